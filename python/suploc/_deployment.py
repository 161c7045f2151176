"""Results about late events, and generated code."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._keywords import FilePath
from ._result import Result, Verdict


@dataclass(frozen=True)
class Link:
    """Whether an agent may hear events late. It is true or false as its verdict is.

    Attributes:
        events: One event; or in `Delays.together`, several that are late at once.
        witness: For a critical or inherent verdict, a run that ends in the fault. The simulator
            takes it.
    """

    agent: str
    events: list[str]
    verdict: Verdict
    witness: list[str] | None

    def __bool__(self) -> bool:
        return bool(self.verdict)


def _link(fields: dict[str, Any], events: list[str]) -> Link:
    return Link(fields["agent"], events, Verdict(fields["verdict"]), fields["witness"])


class Delays(Result):
    """Which events may reach the controllers late. It is true if every link is tolerant."""

    @property
    def links(self) -> list[Link]:
        """Each foreign event of each agent, late by itself."""
        return [_link(fields, [fields["event"]]) for fields in self._verdicts("links")]

    @property
    def together(self) -> list[Link]:
        """For each agent with several tolerant links, those late all at once."""
        return [_link(fields, fields["events"]) for fields in self._verdicts("together")]

    def _verdicts(self, name: str) -> list[dict[str, Any]]:
        # An empty list would make all(...) true of controllers that are wrong.
        if not self._field("equivalent"):
            self._refuse()
        return list(self._field(name))


class Code(Result):
    """Source code for each agent. It is false if there are no right controllers to write."""

    @property
    def files(self) -> dict[str, str]:
        """The text of each file, by name."""
        self._field("files")
        return dict(self._outcome.files({}))

    def save(self, folder: FilePath) -> list[Path]:
        """Writes the files."""
        self._field("files")
        return self._outcome.save(folder, {})
