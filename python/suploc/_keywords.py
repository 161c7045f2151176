"""The keyword arguments that several calls share."""

import difflib
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict

Name: TypeAlias = str | int
Names: TypeAlias = Name | Iterable[Name]
FilePath: TypeAlias = str | os.PathLike[str]
Format: TypeAlias = Literal["slm", "ads", "des", "gen", "wmod", "fsm", "xmd", "json", "cif"]
Claim: TypeAlias = Literal["prop1", "lemma1", "theorem1", "prop2", "fewer-events", "fewer-states"]
Quantifier: TypeAlias = Literal["every", "some"]
Marking: TypeAlias = Literal["each", "monitor"]
Ecc: TypeAlias = Literal["one", "all", "loose"]
# Keys are invariant, so `Name` as a key would refuse a plain dict[str, ...].
Key: TypeAlias = Any


class Limits(TypedDict, total=False):
    """The keyword arguments of every job.

    time_limit: Seconds for the call. Without it, only searches are limited, to 10.
    solver: The SAT or SMT solver. Z3 needs a build with it.
    engine: How SUP is computed.
    max_states: List no automaton with more states.
    max_memory: Give up when the process holds more MiB. By default, most of what is free.
    threads: By default, one for each core.
    progress: Whether to show progress, or a function that gets each line. By default, it shows
        in notebooks and terminals.
    """

    time_limit: float | None
    solver: Literal["varisat", "z3"]
    engine: Literal["auto", "explicit", "symbolic"]
    max_states: int
    max_memory: int | None
    threads: int | None
    progress: bool | Callable[[str], object] | None


class Search(Limits, total=False):
    """How controllers are found, wherever some are needed; and `Limits`.

    fast: Take the first good result, with no search for a proof that it is the best.
    minimize: The first objective. The other breaks ties.
    marking: Who carries the marking.
    per_event: One controller for each controllable event, not for each agent.
    factored: Give every controller as trackers and guards, however small it is.
    never_hear: Agents, each with events to keep from its controller.
    late: Agents, each with events that its controller must tolerate hearing late; or "all".
    depth: The most copies of one late event that are on the way at once; 1 by default.
    ecc: The reading of Definition 1 by which (10) is judged.
    """

    fast: bool
    minimize: Literal["events", "states"]
    marking: Marking | None
    per_event: bool
    factored: bool
    never_hear: Mapping[Key, Names]
    late: Mapping[Key, Names] | Literal["all"]
    depth: int
    ecc: Ecc


class Placing(TypedDict, total=False):
    """How agents are put on the nodes of a network.

    nodes: Place them on so many nodes. By default, each agent that is not pinned is a node.
    pin: Nodes, each with agents, plants and inputs that must be on it.
    placement: A table of more pins, with the columns `node` and `agent`.
    node_size: The fewest and the most plants on a node; or nodes, each with such a pair.
    urgent: Signals that must never wait for a lock.
    """

    nodes: int | None
    pin: Mapping[Key, Names]
    placement: FilePath | None
    node_size: tuple[int, int] | Mapping[Key, tuple[int, int]] | None
    urgent: Names


class Distributing(Limits, Placing, total=False):
    """Both, for `distribute`."""


class Deploying(Search, Placing, total=False):
    """`Search`, for a job on local controllers; or `Placing`, for one on a network.

    network: Take the network that `distribute` finds. Each keyword of `Placing` implies it.
    """

    network: bool


class Reading(Limits, total=False):
    """How the paper's Definition 2 is read; and `Limits`.

    overlap: Let cells overlap. Otherwise covers are partitions.
    ecc: The reading of part (ii) of Definition 1.
    marking: With "monitor", covers need not meet (8).
    """

    overlap: bool
    ecc: Ecc
    marking: Marking | None


class View(TypedDict, total=False):
    """How much of an automaton a picture shows, and what stands out.

    highlight: States to highlight.
    witness: A string of events whose path to highlight.
    around: Draw only the neighbourhood of this state, or in a communication graph of this agent.
    radius: How many steps the neighbourhood reaches; 2 by default, and 1 for an agent.
    whole: Draw every state, however many.
    all_loops: Also draw a controller's self-loops on events that it never disables.
    """

    highlight: Names
    witness: Names
    around: Name
    radius: int
    whole: bool
    all_loops: bool


class Drawing(Deploying, View, total=False):
    """Both, for a picture that may need controllers."""


class Loading(TypedDict, total=False):
    """How to take what a model's files leave open.

    set: Other values for the model's parameters, as in `set={"N": 8}`.
    controllable: Make exactly these events controllable.
    owner: Shared events, each with the plant that owns it.
    group: Agents, each with its plants, groups of plants, or patterns with `*`.
    group_depth: Make one agent of the plants whose dotted names agree in so many parts.
    components: Use only these components of a Supremica file.
    accepting: The proposition that marks states in a Supremica module.
    mark_all: Mark every state of an imported automaton that marks none.
    prefix_closed: Ignore the marking. The supervisor is then safe and controllable, and may block.
    unobservable: Events and inputs that no controller can see, beyond what the model says.
    observation: Which supervisor is meant, if some events are unobservable.
    read_unobservable: Take the events that other tools' files mark as unobservable to be so.
    forbid_omitted: Forbid the events that TCT and UMDES files omit.
    free_spec_events: Let the events that only imported specs have occur whenever the specs allow.
    with_supervisors: Also read the supervisors saved in the file, so that `convert` keeps them.
    """

    set: Mapping[str, int]
    controllable: Names | None
    owner: Mapping[Key, Name]
    group: Mapping[Key, Names]
    group_depth: int | None
    components: Names
    accepting: str | None
    mark_all: bool
    prefix_closed: bool
    unobservable: Names
    observation: Literal["relative", "normal"]
    read_unobservable: bool
    forbid_omitted: bool
    free_spec_events: bool
    with_supervisors: bool


def gather(kind: type, shared: Mapping[str, object], /, **own: object) -> dict[str, object]:
    """All of a call's keywords. Python checks the names of its own, and this checks the rest."""
    for key in shared:
        if key not in kind.__annotations__:
            near = difflib.get_close_matches(key, [*kind.__annotations__, *own], 1)
            hint = "".join(f"; did you mean {word!r}?" for word in near)
            raise TypeError(f"unexpected keyword argument {key!r}{hint}")
    return {**shared, **own}


def exclusive(**choices: object) -> None:
    """Refuses keywords that exclude each other, as their flags do."""
    given = [key for key, value in choices.items() if value is not None and value is not False]
    if len(given) > 1:
        raise TypeError(f"{given[0]!r} cannot be used with {given[1]!r}")


def paths(files: FilePath | Iterable[FilePath]) -> list[FilePath]:
    """One file or several, as a list."""
    return [files] if isinstance(files, str | os.PathLike) else list(files)
