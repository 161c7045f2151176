"""Times suploc beside PiTCT and libFAUDES, and prints Markdown tables. Run it through bench.sh.

suploc is timed as a whole process. A peer is timed from its first operation to its last, without
Python's start, on files that were converted beforehand.
"""

import argparse
import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from peers import Converted

ROOT = Path(__file__).resolve().parent.parent
SUPLOC = ROOT / "target/release/suploc"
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
CERTIFIED = [
    ("localize", "agv"),
    ("localize --fast", "cells_4"),
    (MONITOR, "line_7_3"),
    (MONITOR, "line_9_3"),
]


@dataclass
class Measured:
    """The median of several runs. `failure` is set if one of them gave no result."""

    seconds: float = 0.0
    mebibytes: float = 0.0
    output: Any = field(default_factory=dict)
    failure: str = ""


def model_arguments(name: str, folder: Path | None) -> list[str]:
    """`line_7_3` is specs/line.slm with N=7 and SIZE=3, unless `folder` has a file of that name."""
    if folder and (folder / f"{name}.slm").exists():
        return [str(folder / f"{name}.slm")]
    stem, *sizes = name.split("_")
    settings = [f"--set={key}={size}" for key, size in zip(("N", "SIZE"), sizes, strict=False)]
    return [str(ROOT / f"specs/{stem}.slm"), *settings]


def run_once(command: list[str], timeout: float) -> Measured:
    with tempfile.TemporaryFile() as output, tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        # A child of this script would start with the script's own peak; one of GNU time does not.
        timed = ["time", "--quiet", "--format=%M", f"--output={usage.name}", *command]
        process = subprocess.Popen(
            timed, stdout=output, stderr=subprocess.DEVNULL, start_new_session=True
        )
        timer = threading.Timer(timeout, os.killpg, (process.pid, signal.SIGKILL))
        timer.start()
        code = process.wait()
        seconds = time.perf_counter() - start
        timer.cancel()
        if code != 0:
            return Measured(failure=f"over {timeout:.0f} s" if seconds >= timeout else "failed")
        output.seek(0)
        result = json.loads(output.read().splitlines()[-1])
        return Measured(result.get("seconds", seconds), int(usage.read()) / 1024, result)


def measure(command: list[str], options: argparse.Namespace) -> Measured:
    """Short work is repeated more often, and very long work runs once."""
    runs = [run_once(command, options.timeout)]
    count = 1 if runs[0].seconds > 20 else options.runs * (5 if runs[0].seconds < 0.5 else 1)
    while len(runs) < count and not runs[-1].failure:
        runs.append(run_once(command, options.timeout))
    if runs[-1].failure:
        return runs[-1]
    seconds = statistics.median(run.seconds for run in runs)
    return Measured(seconds, statistics.median(run.mebibytes for run in runs), runs[0].output)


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


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def cells(measured: Measured) -> list[str]:
    if measured.failure:
        return [measured.failure, "", ""]
    return [duration(measured.seconds), f"{measured.mebibytes:,.0f}", sizes(measured.output)]


def row(*texts: str) -> None:
    print("| " + " | ".join(texts) + " |", flush=True)


def heading(*texts: str) -> None:
    print()
    row(*texts)
    row(*["---"] * len(texts))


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
                with tempfile.TemporaryDirectory() as folder:
                    arguments = model_arguments(model, options.models)
                    files = Converted.make(SUPLOC, arguments, Path(folder)).arguments()
                    command = [sys.executable, str(ROOT / "scripts/peers.py"), peer, task, *files]
                    known[peer, task, model] = measure(command, options)
            theirs = known[peer, task, model]
            ratio = "" if ours.failure or theirs.failure else f"{theirs.seconds / ours.seconds:.3g}"
            row(f"`{work}`", model, *cells(ours), f"{peer} {task}", *cells(theirs), ratio)


def growth(options: argparse.Namespace) -> None:
    heading("work", "model", "transitions", "ns a transition", "bytes a transition")
    for work in ("synth", MONITOR):
        for model in ("line_6_3", "line_7_3", "line_8_3"):
            ours = suploc(work, model, options)
            count = ours.output["supervisor"]["transitions"]
            nanoseconds, size = ours.seconds * 1e9 / count, ours.mebibytes * 2**20 / count
            row(f"`{work}`", model, f"{count:,}", f"{nanoseconds:.0f}", f"{size:.0f}")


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
    tables = {"peers": compare, "growth": growth, "certificates": certificates}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=tables, help="print only this table")
    parser.add_argument("--only", default="", help="compare only work or models with this text")
    parser.add_argument("--models", type=Path, help="take NAME.slm from here, where it exists")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--timeout", type=float, default=180, help="seconds for each run")
    options = parser.parse_args()
    for name, table in tables.items():
        if options.table in (None, name):
            table(options)


if __name__ == "__main__":
    main()
