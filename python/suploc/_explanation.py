"""What SUP lacks, and which specs and rules are to blame."""

from dataclasses import dataclass
from typing import Any

from ._result import Result


@dataclass(frozen=True)
class Constraint:
    """A spec or a rule.

    Attributes:
        name: That of its automaton. A rule has none.
    """

    name: str | None
    file: str
    line: int | None
    text: str


def constraints(places: list[dict[str, Any]]) -> list[Constraint]:
    return [Constraint(it["name"], it["file"], it["line"], it["text"]) for it in places]


class Explanation(Result):
    """The events and states that SUP lacks, and the specs and rules that remove nothing."""

    @property
    def never(self) -> dict[str, list[Constraint]]:
        """Each event that never occurs, with the specs and rules that are enough for that."""
        return {it["event"]: constraints(it["because"]) for it in self._field("never")}

    @property
    def unreached(self) -> dict[tuple[str, str], list[Constraint]]:
        """The same for each automaton's states."""
        states = self._field("unreached")
        return {(it["automaton"], it["state"]): constraints(it["because"]) for it in states}

    @property
    def redundant(self) -> list[Constraint]:
        """Any one of these could be dropped, and SUP would stay the same."""
        return constraints(self._field("redundant"))

    @property
    def conditions(self) -> dict[str, str]:
        """For each event that was asked about and can occur, when it is allowed."""
        return {it["event"]: it["condition"] for it in self._field("events")}
