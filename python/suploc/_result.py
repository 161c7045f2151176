"""What every job's result has."""

import enum
import json
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from . import _native
from ._errors import NoResult, Undecided
from ._keywords import FilePath

WIDTH = 100
UNWRAPPED = 65_535


class Answer(enum.Enum):
    """The answer to a job's question. Testing `UNDECIDED` for truth raises `Undecided`."""

    YES = "yes"
    NO = "no"
    UNDECIDED = "undecided"

    def __bool__(self) -> bool:
        if self.value == "undecided":
            raise Undecided("the answer is neither yes nor no")
        return self.value == "yes"


def answer_of(holds: bool | None) -> Answer:
    """From JSON, where null is undecided."""
    return {True: Answer.YES, False: Answer.NO, None: Answer.UNDECIDED}[holds]


class Verdict(str, enum.Enum):
    """The verdict on a claim or a link. It equals its word, such as "holds".

    `HOLDS`, `VACUOUS` and `TOLERANT` are true. Testing `UNDECIDED` for truth raises `Undecided`.
    """

    HOLDS = "holds"
    VACUOUS = "vacuous"
    REFUTED = "refuted"
    TOLERANT = "tolerant"
    CRITICAL = "critical"
    INHERENT = "inherent"
    UNDECIDED = "undecided"

    def __bool__(self) -> bool:
        if self == "undecided":
            raise Undecided("the verdict is neither yes nor no")
        return self in ("holds", "vacuous", "tolerant")

    __str__ = str.__str__


class Result:
    """The result of a job. It prints as the command does, and shows as tables in a notebook.

    It is true if the answer is yes, and false if it is a definite no. If it is undecided, testing
    it for truth raises `Undecided`. Asking for a part that it lacks, such as the controllers where
    there are none, raises `NoResult` or `Undecided` with the reason.
    """

    def __init__(self, outcome: _native.Outcome, model: _native.Model | None = None) -> None:
        self._outcome = outcome
        self._model = model

    @property
    def answer(self) -> Answer:
        """Yes, no or undecided, where the command exits with 0, 1 or 3."""
        return Answer(self._outcome.answer())

    @property
    def reason(self) -> str | None:
        """Why there is no result, or why the answer is no, if one sentence says it."""
        reason: str | None = self._fields.get("reason")
        return reason

    @property
    def diagnostics(self) -> str:
        """Places in the input that explain the result. The command prints them first."""
        return self._outcome.diagnostics()

    def to_text(
        self, width: int = WIDTH, *, details: bool = False, agent: str | Iterable[str] = ()
    ) -> str:
        """What the command prints, wrapped to `width` columns.

        With `details`, it leaves nothing out. With `agent`, it says all about that agent, or those.
        """
        agents = [agent] if isinstance(agent, str) else list(agent)
        if details or agents:
            return self._outcome.detailed_text(width, agents)
        return self._outcome.text(width)

    def to_json(self) -> str:
        """What the command prints with `--json`."""
        return self._outcome.json()

    def to_dict(self) -> dict[str, Any]:
        """The same as Python values, with every field that the manual lists for the command."""
        text = self.to_json()
        try:
            fields: dict[str, Any] = json.loads(text)
        except ValueError:
            # int() refuses thousands of digits in a string, but not in a Decimal.
            fields = json.loads(text, parse_int=lambda digits: int(Decimal(digits)))
        return fields

    def __bool__(self) -> bool:
        if self.answer is Answer.UNDECIDED:
            self._refuse()
        return bool(self.answer)

    def __repr__(self) -> str:
        return (self.diagnostics + self.to_text()).rstrip()

    def _repr_html_(self) -> str | None:
        # Diagnostics point at columns, so they need the plain text's even letters.
        return None if self.diagnostics else self._outcome.html()

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def _field(self, name: str) -> Any:
        if self._fields.get(name) is None:
            self._refuse()
        return self._fields[name]

    def _present(self, text: str | None) -> str:
        if text is None:
            self._refuse()
        return text

    def _refuse(self) -> NoReturn:
        kind = Undecided if self.answer is Answer.UNDECIDED else NoResult
        raise kind(self.to_text(UNWRAPPED).rstrip())

    def _write(self, path: FilePath, text: str) -> list[Path]:
        return _native.write(self._model, path, text)
