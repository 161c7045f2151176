"""Results about late events, networks and generated code."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._keywords import FilePath
from ._picture import Picture
from ._result import Answer, Result, Verdict, answer_of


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


@dataclass(frozen=True)
class Node:
    """One computer of a network.

    Attributes:
        takes: The signals that it starts or accepts itself.
        hears: The signals that other nodes send it.
        hears_lower_bound: No controller for this node can hear fewer.
    """

    name: str
    agents: list[str]
    takes: list[str]
    hears: list[str]
    hears_lower_bound: int


@dataclass(frozen=True)
class Lock:
    """A token that a node must hold to take one of `signals`. It rests with the first node."""

    name: str
    nodes: list[str]
    signals: list[str]


class Distribution(Result):
    """Nodes, links and locks that behave as SUP does. It is false if the wishes cannot be met."""

    @property
    def nodes(self) -> list[Node]:
        """Those that were given names, and then the others in the order of their agents."""
        keys = Node.__annotations__
        return [Node(**{key: node[key] for key in keys}) for node in self._field("nodes")]

    @property
    def locks(self) -> list[Lock]:
        """The locks, in the order of their names."""
        return [Lock(**lock) for lock in self._field("locks")]

    @property
    def waiting_sensors(self) -> list[str]:
        """The uncontrollable signals that need a lock."""
        return list(self._field("waiting_sensors"))

    @property
    def cost(self) -> int:
        """20 for each waiting sensor, 3 for each locked command, and 1 for each heard signal."""
        return int(self._field("cost"))

    @property
    def is_minimal(self) -> bool:
        """Whether a search had a choice, and has proved that no other placement costs less."""
        return bool(self._field("placement") == "minimal")

    def certificate(self) -> str:
        """The text of its certificate, which `Model.verify` takes."""
        self._field("nodes")
        return self._present(self._outcome.certificate())

    def draw(self) -> Picture:
        """The nodes, and what passes between them."""
        self._field("nodes")
        return Picture(self._outcome.draw({}), self._model)

    def save(self, folder: FilePath) -> list[Path]:
        """Writes certificate.json, placement.csv and nodes.svg."""
        self._field("nodes")
        return self._outcome.save(folder, {})


def wiring_keywords(wiring: FilePath | None) -> dict[str, object]:
    """A table's text has several lines, and the name of its file has one."""
    return {"wiring_text" if isinstance(wiring, str) and "\n" in wiring else "wiring": wiring}


class ScanChecks(Result):
    """The three checks of the commands that start by themselves. It is true if all hold."""

    @property
    def bounded_response(self) -> Answer:
        """Whether every chain of such commands ends."""
        return answer_of(self._field("bounded_response")["holds"])

    @property
    def longest_chain(self) -> int | None:
        """If the response is bounded, no chain is longer."""
        longest: int | None = self._field("bounded_response")["longest"]
        return longest

    @property
    def confluence(self) -> Answer:
        """Whether all their orders come to rest in one state."""
        return answer_of(self._field("confluence")["holds"])

    @property
    def nonblocking_under_control(self) -> Answer:
        """Whether a marked state stays within reach, if other events occur only at rest."""
        return answer_of(self._field("nonblocking_under_control")["holds"])


class Code(Result):
    """Source code for each agent or node. It is false if there is no right code to write."""

    @property
    def files(self) -> dict[str, str]:
        """The text of each file, by name."""
        self._field("files")
        return dict(self._outcome.files({}))

    def save(self, folder: FilePath) -> list[Path]:
        """Writes the files."""
        self._field("files")
        return self._outcome.save(folder, {})
