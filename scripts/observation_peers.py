"""Compares both supervisors under partial observation with the peers', on seeded random models.

libFAUDES does the operations on languages. Where a peer differs, its result must show the fault
that docs/methods/observation.md names.
"""

import multiprocessing
import random
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import faudes
import umsgpack

from peers import Converted, faudes_plant_and_spec, suploc_json, tct_synthesize

# As in TCT, the odd ones are controllable.
EVENTS = range(1, 7)
# supscop hangs on a few models.
PATIENCE_SECONDS = 3
# More than any of these models needs.
ROUNDS = 10
EQUAL = "equal"
UNEXPLAINED = "DIFFERS WITH NO KNOWN CAUSE"


def automaton(chance: random.Random, states: int, odds: tuple[float, float], marked: float) -> str:
    """`odds` has the chance of a transition on an uncontrollable and on a controllable event."""
    steps = [
        f"{source} -> {chance.randrange(states)} on {event}"
        for source in range(states)
        for event in EVENTS
        if chance.random() < odds[event % 2]
    ]
    marks = [0, *(state for state in range(1, states) if chance.random() < marked)]
    return "; ".join([f"alphabet {list(EVENTS)}", "initial 0", f"marked {marks}", *steps])


def random_model(chance: random.Random) -> str:
    plant = automaton(chance, chance.randint(3, 7), (0.25, 0.5), 0.4)
    spec = automaton(chance, chance.randint(2, 3), (0.9, 0.85), chance.choice([0.5, 1.0]))
    events = "controllable 1, 3, 5; uncontrollable 2, 4, 6"
    return f"plant G {{ {events}; {plant} }}\nspec E {{ {spec} }}\n"


def from_tct(file: Path) -> Any:
    states = umsgpack.unpackb(file.read_bytes())["states"] or {}
    generator = faudes.Generator()
    for event in EVENTS:
        generator.InsEvent(str(event))
    for number, state in states.items():
        generator.InsState(f"s{number}")
        if state["marked"]:
            generator.SetMarkedState(f"s{number}")
    for number, state in states.items():
        for event, target in state["next"] or []:
            generator.SetTransition(f"s{number}", str(event), f"s{target}")
    if states:
        generator.SetInitState("s0")
    return generator


def run_tct(model: Converted, operation: str, hidden: list[int]) -> None:
    import pitct

    tct_synthesize(model)
    if operation != "rounds":
        getattr(pitct, operation)(operation, "PLANT", "SPEC", hidden)
        return
    pitct.supcon("rounds", "PLANT", "SPEC")
    for _ in range(ROUNDS):
        pitct.suprobs("observable", "PLANT", "rounds", hidden)
        pitct.supcon("rounds", "PLANT", "observable")


def tct_finishes(model: Converted, operation: str, hidden: list[int]) -> bool:
    process = multiprocessing.Process(target=run_tct, args=(model, operation, hidden))
    process.start()
    process.join(PATIENCE_SECONDS)
    process.kill()
    return process.exitcode == 0


def is_within(small: Any, large: Any) -> bool:
    if faudes.IsEmptyLanguage(small) or faudes.IsEmptyLanguage(large):
        return bool(faudes.IsEmptyLanguage(small))
    return bool(faudes.LanguageInclusion(small, large))


def are_equal(first: Any, second: Any) -> bool:
    return is_within(first, second) and is_within(second, first)


def marks_by_what_it_sees(plant: Any, supervisor: Any) -> bool:
    seen, alike = faudes.Generator(), faudes.Generator()
    if not faudes.IsEmptyLanguage(supervisor):
        faudes.Project(supervisor, plant.ObservableEvents(), seen)
        faudes.Parallel(seen, plant, alike)
    return is_within(alike, supervisor)


def normal_part(plant: Any, language: Any) -> Any:
    """SupConNorm would take the plant to be trim, and so miss the ways in which it blocks."""
    closed, legal, result = faudes.System(plant), faudes.System(), faudes.System()
    faudes.MarkAllStates(closed)
    if not faudes.IsEmptyLanguage(language):
        faudes.Parallel(plant, language, legal)
        faudes.SupConNorm(closed, legal, result)
    return result


def compare(suploc: Path, file: Path, hidden: list[int]) -> dict[str, str]:
    """What each peer's operation comes to beside suploc's, and whether behaviour is lost."""
    arguments = [str(file), "--unobservable", ",".join(map(str, hidden))]
    model, ours, found = Converted.make(suploc, arguments, file.parent), {}, {}
    for kind in ("normal", "relative"):
        written = str(file.with_name(f"{kind}.gen"))
        result = suploc_json(suploc, "synth", *arguments, "--observation", kind, "-o", written)
        ours[kind] = faudes.Generator(written)
        is_empty = result["supervisor"]["states"] == 0
        found[kind] = "empty" if is_empty else "smaller" if result["loses_behaviour"] else "whole"
    plant, spec = faudes_plant_and_spec(model)
    normal, theirs = ours["normal"], normal_part(plant, spec)
    is_valid = are_equal(normal_part(plant, normal), normal)
    is_valid = is_valid and marks_by_what_it_sees(plant, normal)

    found["SupConNorm"] = UNEXPLAINED
    if are_equal(normal, theirs):
        found["SupConNorm"] = EQUAL
    elif is_valid and is_within(normal, theirs) and not marks_by_what_it_sees(plant, theirs):
        found["SupConNorm"] = "marks by what it cannot see"

    found["supconrobs"] = found["supscop"] = "does not finish"
    if tct_finishes(model, "supconrobs", hidden):
        theirs = from_tct(file.with_name("supconrobs.DES"))
        found["supconrobs"] = EQUAL if are_equal(ours["relative"], theirs) else UNEXPLAINED
    if (
        found["supconrobs"] == UNEXPLAINED
        and tct_finishes(model, "rounds", hidden)
        and are_equal(ours["relative"], from_tct(file.with_name("rounds.DES")))
    ):
        found["supconrobs"] = "differs from the rounds of TCT's own supcon and suprobs"
    if tct_finishes(model, "supscop", hidden):
        theirs = from_tct(file.with_name("supscop.DES"))
        found["supscop"] = UNEXPLAINED
        if are_equal(normal, theirs):
            found["supscop"] = EQUAL
        elif not is_within(theirs, spec):
            found["supscop"] = "breaks the spec"
        elif is_valid and not is_within(normal, theirs):
            found["supscop"] = "lacks a string of a normal supervisor"
    return found


def agree(suploc: Path, models: int) -> bool:
    chance, tally = random.Random(1), Counter[tuple[str, str]]()
    while tally.total() < 5 * models:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "model.slm"
            file.write_text(random_model(chance))
            hidden = sorted(chance.sample(EVENTS, chance.randint(1, 2)))
            if suploc_json(suploc, "synth", str(file))["supervisor"]["states"] < 4:
                continue
            found = compare(suploc, file, hidden)
            if UNEXPLAINED in found.values():
                print(f"with {hidden} unobservable: {found}\n{file.read_text()}")
            tally.update(found.items())
    for (subject, outcome), count in sorted(tally.items()):
        print(f"partial observation: {subject}: {outcome}: {count}")
    # Else the models are too easy, or a peer has hardly been heard.
    wanted = [("relative", "smaller"), ("normal", "smaller"), ("relative", "whole")]
    is_varied = all(tally[it] >= models // 10 for it in wanted)
    peers = ("SupConNorm", "supconrobs", "supscop")
    are_heard = all(tally[peer, EQUAL] >= 0.7 * models for peer in peers)
    return is_varied and are_heard and not any(tally[peer, UNEXPLAINED] for peer in peers)
