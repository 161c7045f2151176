"""Compares how libFAUDES and suploc read the .gen files among the test fixtures."""

import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import faudes

from peers import suploc_json

FIXTURES = Path(__file__).resolve().parent.parent / "tests" / "fixtures"
REFUSED = "refused"


def summary(
    initial: Iterable[int],
    transitions: list[tuple[int, int]],
    marked: Iterable[int],
    events: dict[str, bool],
) -> str:
    """Reachable states/transitions/marked states, then the events, with + if controllable."""
    reached = set(initial)
    while new := {target for source, target in transitions if source in reached} - reached:
        reached |= new
    edges = sum(source in reached for source, _ in transitions)
    names = [name + "+" * controllable for name, controllable in sorted(events.items())]
    return " ".join([f"{len(reached)}/{edges}/{len(reached & set(marked))}", *names])


def faudes_reads(file: Path) -> str:
    try:
        system = faudes.System(str(file))
    except Exception:  # The binding has no type of its own for a refusal.
        return REFUSED
    return summary(
        system.InitStates(),
        [
            (source, target)
            for source in system.States()
            for event in system.Alphabet()
            for target in system.SuccessorStates(source, event)
        ],
        system.MarkedStates(),
        {system.EventName(event): system.Controllable(event) for event in system.Alphabet()},
    )


def suploc_reads(suploc: Path, file: Path) -> str:
    try:
        model = suploc_json(suploc, "convert", str(file))
    except subprocess.CalledProcessError as failure:
        return REFUSED if failure.returncode == 2 else f"exit {failure.returncode}"
    automaton = model["automata"][0]
    return summary(
        {0} - set(automaton["forbidden"]),
        [(source, target) for source, _, target in automaton["transitions"]],
        automaton["marked"],
        {event["name"]: event["controllable"] for event in model["events"]},
    )


def comparisons(suploc: Path) -> Iterator[tuple[str, set[str]]]:
    """Each file's name, and its readings: there is only one if all agree."""
    for file in sorted(FIXTURES.rglob("*.gen")):
        # Today's library no longer reads its old wrapper.
        if b"<cGenerator>" not in file.read_bytes():
            yield file.name, {faudes_reads(file), suploc_reads(suploc, file)}
    with tempfile.TemporaryDirectory() as folder:
        for line in (FIXTURES / "faults" / "faudes_cases.tsv").read_text("utf-8").splitlines():
            name, recorded, text = line.split("\t")
            file = Path(folder) / f"{name}.gen"
            file.write_text(text + "\n", "utf-8")
            yield name, {recorded, faudes_reads(file), suploc_reads(suploc, file)}
