"""Times suploc beside its peers, and prints Markdown tables. Run it through bench.sh.

suploc is timed as a whole process. A peer is timed from its first operation to its last, without
Python's start, on files that were converted beforehand.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

import bench_large
from measuring import (
    ROOT,
    SUPLOC,
    Measured,
    duration,
    heading,
    measure,
    model_arguments,
    row,
    run_once,
)
from peers import Converted

MONITOR = "localize --marking monitor"

# (suploc's command, model, [(peer, its work)])
CASES: list[tuple[str, str, list[tuple[str, str]]]] = [
    *[("localize --fast", m, [("PiTCT", "localize")]) for m in ("agv", "line_5_3", "cells_3")],
    *[("reduce --fast", m, [("PiTCT", "reduce")]) for m in ("agv", "line_5_3", "cells_3")],
    ("synth", "line_7_3", [("libFAUDES", "synth")]),
    ("synth", "cells_4", [("PiTCT", "synth"), ("libFAUDES", "synth")]),
    ("synth", "philosophers_13", [("PiTCT", "synth"), ("libFAUDES", "synth")]),
    (MONITOR, "line_7_3", [("libFAUDES", "synth")]),
    (MONITOR, "line_9_3", []),
    *[("localize --fast", m, []) for m in ("line_7_3", "cells_4", "philosophers_13")],
]
# (model, its unobservable events, by the numbers that TCT has too)
BLIND = [("agv", "13,23,31,42,53"), ("agv", "42"), ("agv", "12,28")]
BLIND_PEERS = [
    ("relative", "PiTCT", "supconrobs"),
    ("normal", "PiTCT", "supscop"),
    ("normal", "libFAUDES", "SupConNorm"),
]
CERTIFIED = [
    ("localize", "agv"),
    ("localize --fast", "cells_4"),
    (MONITOR, "line_7_3"),
    (MONITOR, "line_9_3"),
]


def suploc(work: str, model: str, options: argparse.Namespace, *more: str) -> Measured:
    arguments = model_arguments(model, options.models)
    return measure([str(SUPLOC), *work.split(), *arguments, *more, "--json"], options)


def sizes(output: Any) -> str:
    if "controllers" in output:
        controllers = output["controllers"]
        proof = ", minimal" if all(c["minimal"] for c in controllers) else ""
        foreign = sum(len(c["foreign"]) for c in controllers)
        return f"{sum(c['states'] for c in controllers):,} / {foreign}{proof}"
    if "foreign" in output:
        return f"{output['states']:,} / {output['foreign']}"
    return f"{output.get('reduced', output.get('supervisor', output))['states']:,}"


def cells(measured: Measured) -> list[str]:
    if measured.failure:
        return [measured.failure, "", ""]
    return [duration(measured.seconds), f"{measured.mebibytes:,.0f}", sizes(measured.output)]


def time_peer(
    peer: str, task: str, model: list[str], options: argparse.Namespace, hidden: list[str]
) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        files = Converted.make(SUPLOC, model, Path(folder)).arguments()
        script = str(ROOT / "scripts/peers.py")
        return measure([sys.executable, script, peer, task, *files, *hidden], options)


def ratio(ours: Measured, theirs: Measured) -> str:
    return "" if ours.failure or theirs.failure else f"{theirs.seconds / ours.seconds:,.0f}"


def compare(options: argparse.Namespace) -> None:
    sizing = ["MiB", "states / foreign"]
    heading("work", "model", "suploc", *sizing, "peer", "time", *sizing, "ratio")
    known: dict[tuple[str, str, str], Measured] = {}
    for work, model, peers in CASES:
        if options.only not in f"{work} {model}":
            continue
        ours = suploc(work, model, options)
        if not peers:
            row(f"`{work}`", model, *cells(ours), "", "", "", "", "")
        for peer, task in peers:
            if (peer, task, model) not in known:
                arguments = model_arguments(model, options.models)
                known[peer, task, model] = time_peer(peer, task, arguments, options, [])
            theirs = known[peer, task, model]
            row(
                f"`{work}`",
                model,
                *cells(ours),
                f"{peer} {task}",
                *cells(theirs),
                ratio(ours, theirs),
            )


def observation(options: argparse.Namespace) -> None:
    sizing = ["MiB", "states"]
    heading("model", "unobservable", "SUP", "suploc", *sizing, "peer", "time", *sizing, "ratio")
    for model, hidden in BLIND:
        for kind, peer, task in BLIND_PEERS:
            if options.only not in f"{model} {hidden} {kind}":
                continue
            flags = ["--unobservable", hidden, "--observation", kind]
            ours = suploc("synth", model, options, *flags)
            theirs = time_peer(
                peer,
                task,
                [*model_arguments(model, options.models), *flags],
                options,
                hidden.split(","),
            )
            row(
                model,
                hidden,
                kind,
                *cells(ours),
                f"{peer} {task}",
                *cells(theirs),
                ratio(ours, theirs),
            )


def certificates(options: argparse.Namespace) -> None:
    heading("work", "model", "certificate", "`verify`", "MiB")
    for work, model in CERTIFIED:
        with tempfile.TemporaryDirectory() as folder:
            arguments = model_arguments(model, options.models)
            run_once([str(SUPLOC), *work.split(), *arguments, "-o", folder, "--json"], 600)
            file = Path(folder) / "certificate.json"
            checked = suploc("verify", model, options, str(file))
            size, memory = f"{file.stat().st_size / 1024:,.0f} KiB", f"{checked.mebibytes:,.0f}"
            row(f"`{work}`", model, size, checked.failure or duration(checked.seconds), memory)


def main() -> None:
    tables = {
        "synthesis": bench_large.synthesis,
        "localization": bench_large.localization,
        "networks": bench_large.networks,
        "peers": compare,
        "observation": observation,
        "certificates": certificates,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=tables, help="print only this table")
    parser.add_argument("--only", default="", help="take only work or models with this text")
    parser.add_argument("--models", type=Path, help="take NAME.slm from here, where it exists")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--timeout", type=float, default=180, help="seconds for each run")
    options = parser.parse_args()
    for name, table in tables.items():
        if options.table in (None, name):
            table(options)


if __name__ == "__main__":
    main()
