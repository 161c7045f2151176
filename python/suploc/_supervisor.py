"""Results about SUP itself."""

from collections.abc import Mapping
from pathlib import Path

from typing_extensions import Unpack

from . import _native
from ._automata import Automaton
from ._errors import InputError, Undecided
from ._keywords import FilePath, Format, View, gather
from ._picture import Picture
from ._result import Answer, Result, answer_of

# Past this, a picture would show only a neighbourhood, and listing SUP might take long.
MOST_STATES_SHOWN = 50


class Supervisor(Result):
    """SUP, the supremal controllable and nonblocking supervisor. It is false if it is empty.

    A notebook shows it as a picture if it is small.
    """

    def __init__(
        self, outcome: _native.Outcome, model: _native.Model, limits: Mapping[str, object]
    ) -> None:
        super().__init__(outcome, model)
        self._source = model
        self._limits = dict(limits)

    @property
    def answer(self) -> Answer:
        """No if it is empty, although the command then exits with 0."""
        return Answer.NO if self._fields["supervisor"]["states"] == 0 else Answer.YES

    @property
    def is_counted(self) -> bool:
        """Whether its size is known. It is, unless the model is prefix-closed."""
        return self._fields["supervisor"]["states"] is not None

    def _count(self, field: str) -> int:
        if not self.is_counted:
            raise Undecided("SUP's reachable states were too hard to count")
        return int(self._fields["supervisor"][field])

    @property
    def states(self) -> int:
        """How many states it has, exactly."""
        return self._count("states")

    @property
    def transitions(self) -> int:
        """How many transitions it has, exactly."""
        return self._count("transitions")

    @property
    def loses_behaviour(self) -> bool:
        """Whether the model's unobservable events make it allow or mark less."""
        return bool(self._fields.get("loses_behaviour"))

    @property
    def lost(self) -> list[str] | None:
        """If so, a string that is lost. Its text says why."""
        lost = self._fields.get("lost")
        return list(lost["events"]) if lost else None

    def draw(self, **view: Unpack[View]) -> Picture:
        """Its picture. It takes the keywords of `View`."""
        return Picture(self._source.draw(gather(View, view, **self._limits)), self._model)

    def save(self, path: FilePath, to: Format | None = None) -> list[Path]:
        """Writes it in the format `to`, or else in that of the extension."""
        return self._source.job("control_data", self._limits).save(path, {"to": to})

    def _repr_html_(self) -> None:
        return None  # A notebook would prefer it to the picture.

    def _repr_svg_(self) -> str | None:
        is_small = self.is_counted and 0 < self.states <= MOST_STATES_SHOWN
        try:
            return self.draw().render() if is_small else None
        except InputError:
            return None  # It has too many arrows to lay out.


class ControlData(Result):
    """What SUP disables. It has `disabled` if SUP's states are listed, and else `conditions`."""

    @property
    def disabled(self) -> dict[int, list[str]] | None:
        """The events that each state disables. States that disable nothing are left out."""
        rows = self._fields.get("control_data")
        return None if rows is None else {int(state): row for state, row in rows.items()}

    @property
    def conditions(self) -> dict[str, str] | None:
        """When each event is enabled. Others are enabled wherever the plant offers them."""
        conditions: dict[str, str] | None = self._fields.get("conditions")
        return conditions


class Observation(Result):
    """SUP under partial observation. It is true if all three properties hold."""

    @property
    def observable(self) -> Answer:
        """Whether SUP is observable."""
        return self._finding("observable")

    @property
    def relatively_observable(self) -> Answer:
        """Whether SUP is relatively observable."""
        return self._finding("relatively_observable")

    @property
    def normal(self) -> Answer:
        """Whether SUP is normal."""
        return self._finding("normal")

    @property
    def projection(self) -> Automaton:
        """SUP, projected onto the observed events."""
        self._field("observed")
        (name,) = self._outcome.names()
        return Automaton(name, self._field("projection"), self._outcome, self._model)

    def save(self, path: FilePath, to: Format | None = None) -> list[Path]:
        """Writes the projection in the format `to`, or else in that of the extension."""
        self._field("observed")
        return self._outcome.save(path, {"to": to})

    def _finding(self, name: str) -> Answer:
        return answer_of(self._field(name)["holds"])


class Sensors(Result):
    """The cheapest sensors to keep. It is false if unobservable events lose behaviour already."""

    @property
    def kept(self) -> list[str]:
        """The candidates to keep."""
        return [it["name"] for it in self._field("sensors") if it["kept"]]

    @property
    def spare(self) -> list[str]:
        """The candidates that can all go together."""
        return [it["name"] for it in self._field("sensors") if not it["kept"]]

    @property
    def cost(self) -> int:
        """What those to keep cost."""
        return int(self._field("cost"))

    @property
    def is_minimal(self) -> bool:
        """Whether it is proved that no cheaper set is enough."""
        return bool(self._field("minimal"))

    def certificate(self) -> str:
        """The evidence, which `Model.verify` rechecks."""
        return self._present(self._outcome.certificate())
