"""The hunt for counterexamples, which needs no model."""

from functools import cached_property
from pathlib import Path

from typing_extensions import Unpack

from . import _native
from ._claims import Ruling, ruling
from ._keywords import Claim, FilePath, Quantifier, Reading, gather
from ._model import Model
from ._read import parse
from ._result import Result


class Hunt(Result):
    """The end of a hunt. Its answer is whether the claim stands, so a counterexample is a no."""

    @cached_property
    def counterexample(self) -> Model | None:
        """The model found, with an `expect` line that replays the refutation."""
        return parse(self._fields["model"]) if self._fields["found"] else None

    @property
    def ruling(self) -> Ruling | None:
        """The verdict on that model."""
        return ruling(self._fields) if self._fields["found"] else None

    def save(self, path: FilePath) -> list[Path]:
        """Writes the model found."""
        return self._write(path, self._field("model"))

    def _repr_html_(self) -> None:
        return None  # The text is a model's file, which is best shown as it is.


def hunt(
    claim: Claim,
    *,
    covers: Quantifier = "every",
    agents: int | None = None,
    plant_states: int | None = None,
    events: int | None = None,
    states: int | None = None,
    cyclic: bool = False,
    disables: bool = False,
    no_deadlock: bool = False,
    random: int | None = None,
    seed: int | None = None,
    shard: tuple[int, int] = (1, 1),
    **reading: Unpack[Reading],
) -> Hunt:
    """Looks for a smallest model that refutes a claim. It also takes the keywords of `Reading`.

    Args:
        covers: Refute it over every cover, as printed, or even over some.
        agents: At most this many; by default 2, or 3 at random.
        plant_states: At most this many in each plant; by default 2, or 3 at random.
        events: At most this many in all; by default 3, or 5 at random.
        states: At most this many in SUP; by default 3, or 8 at random.
        cyclic: Every agent must be able to return to its initial state.
        disables: The agent must really disable something.
        no_deadlock: SUP must have no state without a transition.
        random: Try this many random models, and not every one in turn.
        seed: The seed of a random hunt. It implies one.
        shard: Take only part i of n, counting from 1.
    """
    space = dict(agents=agents, plant_states=plant_states, events=events, states=states)
    demands = dict(cyclic=cyclic, disables=disables, no_deadlock=no_deadlock)
    method = dict(random=random, seed=seed, shard=shard)
    keywords = gather(Reading, reading, claim=claim, covers=covers, **space, **demands, **method)
    return Hunt(_native.hunt(keywords))
