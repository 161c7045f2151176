"""Results about controllers and their certificates."""

from functools import cached_property
from pathlib import Path

from typing_extensions import Unpack

from . import _native
from ._automata import Automaton, Controller
from ._keywords import FilePath, Format, Limits, gather
from ._picture import Picture
from ._result import Result


class Localization(Result):
    """Local controllers that are checked to be control equivalent to SUP, by (3) and (4).

    It is false if there are none: SUP is empty, or an agent may not hear enough. `reason` says why.
    """

    @cached_property
    def controllers(self) -> list[Controller]:
        """In the order of the agents."""
        pairs = zip(self._field("controllers"), self._outcome.names(), strict=False)
        return [Controller(name, fields, self._outcome, self._model) for fields, name in pairs]

    @cached_property
    def monitors(self) -> list[Automaton]:
        """The automata that only carry the marking."""
        monitors = self._field("monitors")
        return [Automaton(each["name"], each, self._outcome, self._model) for each in monitors]

    def communication(self) -> Picture:
        """The agents, and the events that pass between them."""
        return Picture(self._found().draw({"communication": True}), self._model)

    def certificate(self) -> str:
        """The evidence for SUP, the controllers and their bounds, which `Model.verify` rechecks."""
        return self._present(self._found().certificate())

    def to_slm(self) -> str:
        """The controllers and monitors in the model language."""
        return self._present(self._found().slm())

    def save(self, folder: FilePath, to: Format | None = None) -> list[Path]:
        """Writes controllers.slm and certificate.json, and the controllers in the format `to`."""
        return self._found().save(folder, {"to": to})

    def _found(self) -> _native.Outcome:
        if not self:
            self._refuse()
        return self._outcome


class Reduction(Result):
    """A small supervisor that controls the plant as SUP does. It is false if SUP is empty."""

    @cached_property
    def reduced(self) -> Automaton:
        """The reduced supervisor."""
        fields = self._field("reduced")
        return Automaton(self._outcome.names()[0], fields, self._outcome, self._model)

    @property
    def states(self) -> int:
        """How many states it has."""
        return self.reduced.states

    @property
    def states_lower_bound(self) -> int:
        """No such supervisor has fewer states."""
        return int(self._field("reduced")["states_lower_bound"])

    @property
    def minimal(self) -> bool:
        """Whether it is proved the smallest."""
        return bool(self._field("reduced")["minimal"])

    def certificate(self) -> str:
        """The evidence for it and its bound, which `Model.verify` rechecks."""
        return self._present(self._outcome.certificate())

    def to_slm(self) -> str:
        """The reduced supervisor in the model language."""
        self._field("reduced")
        return self._present(self._outcome.slm())

    def save(self, path: FilePath, to: Format | None = None) -> list[Path]:
        """Writes it in the format `to`, or else in that of the extension."""
        self._field("reduced")
        return self._outcome.save(path, {"to": to})


class Certification(Result):
    """Whether given controllers are control equivalent to SUP, and given covers meet (10)-(12)."""

    @property
    def witness(self) -> list[str] | None:
        """A shortest string on which the controllers and SUP differ, if they do."""
        witness = self._fields.get("witness")
        return None if witness is None else list(witness["events"])

    def certificate(self) -> str:
        """The evidence, if everything holds, which `Model.verify` rechecks."""
        return self._present(self._outcome.certificate())

    def obligations(self, **limits: Unpack[Limits]) -> dict[str, str]:
        """The invariant's obligations, by file name, as DIMACS with LRAT and as SMT-LIB."""
        return dict(self._outcome.files(gather(Limits, limits)))


class Verification(Result):
    """What a valid certificate proves."""

    @property
    def established(self) -> list[str]:
        """What was checked and found true, one sentence each."""
        return list(self._field("established"))

    @property
    def not_established(self) -> list[str]:
        """What a reader might assume, but the certificate does not prove."""
        return list(self._field("not_established"))
