"""The simulator."""

from . import _native
from ._keywords import Name, Names
from ._result import Result


class Simulator:
    """The plant and its controllers, one event at a time. It prints as where they are."""

    def __init__(self, simulator: _native.Simulator) -> None:
        self._simulator = simulator

    @property
    def trace(self) -> list[str]:
        """The events taken so far."""
        return self._simulator.trace()

    @property
    def enabled(self) -> list[str]:
        """The events that the plant offers and the controllers allow."""
        return self._simulator.enabled()

    @property
    def disabled(self) -> list[str]:
        """The events that the plant offers and a controller disables."""
        return self._simulator.disabled()

    def step(self, *events: Name) -> bool:
        """Takes events until one is not allowed. Returns whether all were taken."""
        return self._simulator.step(events)

    def run(self, events: Names, *, why: Name | None = None) -> Result:
        """Runs a string from the start, and then explains `why`. It is false if one is refused."""
        return Result(self._simulator.run(events, why))

    def why(self, event: Name) -> str:
        """Whether an event can occur now, and if not, why."""
        return self._simulator.why(event)

    def undo(self) -> None:
        """Takes back the last event."""
        self._simulator.rewind(max(len(self.trace) - 1, 0))

    def reset(self) -> None:
        """Goes back to the start."""
        self._simulator.rewind(0)

    def __repr__(self) -> str:
        return self._simulator.text().rstrip()
