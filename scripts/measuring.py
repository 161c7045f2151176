"""Times commands, and prints the rows of Markdown tables."""

import argparse
import json
import os
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SUPLOC = ROOT / "target/release/suploc"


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


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def row(*texts: str) -> None:
    print("| " + " | ".join(texts) + " |", flush=True)


def heading(*texts: str) -> None:
    print()
    row(*texts)
    row(*["---"] * len(texts))
