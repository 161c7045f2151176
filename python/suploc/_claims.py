"""Results about the paper's covers and claims."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._errors import NoResult
from ._keywords import FilePath
from ._result import Answer, Result, Verdict, answer_of


def _pair(states: list[int] | None) -> tuple[int, int] | None:
    return None if states is None else (states[0], states[1])


class Cover(Result):
    """A control cover of Definition 2. It is false if there is none, and `reason` says why.

    It is undecided if the time ended first. It may then have `cells` that are not the fewest.
    """

    @property
    def cells(self) -> list[list[int]]:
        """Each cell lists states of SUP. `Model.draw(cells=...)` shows them."""
        return list(self._field("cover"))

    @property
    def covers(self) -> list[list[list[int]]]:
        """The cells of every cover that was listed."""
        return [each["cover"] for each in self._fields.get("covers", [])] or [self.cells]

    @property
    def pair(self) -> tuple[int, int] | None:
        """The ECC pair by which it meets (10)."""
        self._field("cover")
        return _pair(self._fields["pair"])

    @property
    def minimal(self) -> bool:
        """Whether it is proved the smallest under the constraints."""
        return bool(self._field("minimal"))

    def to_slm(self) -> str:
        """The covers in the model language."""
        self._field("cover")
        return self._present(self._outcome.slm())

    def to_dimacs(self) -> str:
        """The problem for a SAT solver, if `formula=True` was given."""
        return self._formula(self._outcome.dimacs())

    def to_smtlib(self) -> str:
        """The problem for an SMT solver, if `formula=True` was given."""
        return self._formula(self._outcome.smtlib())

    def save(self, path: FilePath) -> list[Path]:
        """Writes the covers in the model language."""
        return self._write(path, self.to_slm())

    def _formula(self, text: str | None) -> str:
        if text is None and "supervisor" not in self._fields:
            raise NoResult("the formula is kept only with formula=True")
        return self._present(text)


@dataclass(frozen=True)
class Ruling:
    """One verdict on one claim. It is true or false as its verdict is.

    Attributes:
        covers: "every", "some" or "given".
        cover: The cells of the cover that decides it, if one does and SUP is listed.
        pair: The ECC pair in that cover.
        evidence: In sentences.
    """

    claim: str
    agent: str
    covers: str
    verdict: Verdict
    cover: list[list[int]] | None
    pair: tuple[int, int] | None
    evidence: list[str]

    def __bool__(self) -> bool:
        return bool(self.verdict)


def ruling(fields: dict[str, Any]) -> Ruling:
    """From its JSON."""
    subject = fields["claim"], fields["agent"], fields["covers"]
    cover, pair = fields.get("cover"), _pair(fields.get("pair"))
    return Ruling(*subject, Verdict(fields["verdict"]), cover, pair, fields.get("evidence", []))


class Claims(Result):
    """Verdicts on the paper's claims. It is false if any is refuted."""

    @property
    def rulings(self) -> list[Ruling]:
        """The verdicts, agent by agent."""
        return [ruling(fields) for fields in self._field("claims")]

    def certificate(self) -> str:
        """The evidence, which `Model.verify` rechecks."""
        return self._present(self._outcome.certificate())

    def to_expect_lines(self) -> str:
        """The verdicts as `expect` lines of the model language."""
        self._field("claims")
        return self._present(self._outcome.slm())


class Ignorable(Result):
    """Which events each agent can ignore, one at a time. It is true once all are decided."""

    @property
    def events(self) -> dict[tuple[str, str], Answer]:
        """For each agent and event, whether some controller ignores it."""
        entries = self._field("events")
        return {(each["agent"], each["event"]): answer_of(each["ignorable"]) for each in entries}

    def certificate(self) -> str:
        """The evidence for the events that cannot be ignored, which `Model.verify` rechecks."""
        return self._present(self._outcome.certificate())
