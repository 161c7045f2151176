"""The automata in results."""

from decimal import Decimal
from typing import Any

from typing_extensions import Unpack

from . import _native
from ._errors import InputError, NoResult
from ._keywords import View, gather
from ._picture import Picture


class Automaton:
    """An automaton in a result. A notebook shows it as a picture.

    Attributes:
        name: As it is called in files.
        states: How many it has. They are numbered from 0, the initial state.
        alphabet: The events that it uses.
        is_factored: Whether it has `trackers` and `guards`, and not `transitions` and `marked`.
    """

    def __init__(
        self,
        name: str,
        fields: dict[str, Any],
        outcome: _native.Outcome,
        model: _native.Model | None,
    ) -> None:
        self._fields = fields
        self._outcome = outcome
        self._model = model
        self.name = name
        self.states: int = fields["states"]
        self.alphabet: list[str] = fields["alphabet"]
        self.is_factored = "trackers" in fields

    @property
    def transitions(self) -> list[tuple[int, str, int]]:
        """Each is (state, event, next state)."""
        return [tuple(transition) for transition in self._field("transitions")]

    @property
    def marked(self) -> list[int]:
        """The marked states."""
        return list(self._field("marked"))

    @property
    def trackers(self) -> list[dict[str, Any]]:
        """The variables of a factored controller, as in the JSON."""
        return list(self._field("trackers"))

    @property
    def guards(self) -> dict[str, str]:
        """The condition under which a factored controller allows each event."""
        return dict(self._field("guards"))

    def draw(self, **view: Unpack[View]) -> Picture:
        """Its picture. It takes the keywords of `View`."""
        return Picture(self._outcome.draw(gather(View, view, controller=self.name)), self._model)

    def to_slm(self) -> str:
        """In the model language. It may be handed in wherever controllers are taken."""
        return self._outcome.slm_of(self.name)

    def __repr__(self) -> str:
        # str() refuses an int of thousands of digits.
        return f"<suploc.{type(self).__name__} {self.name!r}, states={Decimal(self.states)}>"

    def _repr_svg_(self) -> str | None:
        try:
            return self.draw().render()
        except InputError:
            return None  # It is too large to lay out, so the notebook shows the text.

    def _field(self, name: str) -> Any:
        if name not in self._fields:
            form = "factored" if self.is_factored else "a plain automaton"
            raise NoResult(f"{self.name!r} is {form}, so it has no {name}")
        return self._fields[name]


class Controller(Automaton):
    """A local controller.

    Attributes:
        agent: Whose it is.
        event: Its one controllable event under `per_event`, and otherwise None.
        foreign: The events that it must hear from others.
        disables: The events that it ever disables.
        cost: What hearing its foreign events costs.
        minimal: Whether it is proved the best in both objectives.
        foreign_lower_bound, cost_lower_bound, states_lower_bound: What is proved.
    """

    def __init__(
        self,
        name: str,
        fields: dict[str, Any],
        outcome: _native.Outcome,
        model: _native.Model | None,
    ) -> None:
        super().__init__(name, fields, outcome, model)
        self.agent: str | None = fields["agent"]
        self.event: str | None = fields.get("event")
        self.foreign: list[str] = fields["foreign"]
        self.disables: list[str] = fields["disables"]
        self.cost: int = fields["cost"]
        self.minimal: bool = fields["minimal"]
        self.foreign_lower_bound: int = fields["foreign_lower_bound"]
        self.cost_lower_bound: int = fields["cost_lower_bound"]
        self.states_lower_bound: int = fields["states_lower_bound"]
