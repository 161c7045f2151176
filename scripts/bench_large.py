"""The tables for supervisors of any size. CIF's benchmarks and the baseline lie in ../shared."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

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

SHARED = ROOT.parent / "shared"
BASELINE = SHARED / "baseline/symbolic.py"

# (file, states of SUP, the baseline's best flags). It does not finish the wafer scanner.
BENCHMARKS: list[tuple[str, int, str | None]] = [
    ("swarm/swarm_aggregation", 9, ""),
    ("swarm/swarm_clustering", 16, ""),
    ("swarm/swarm_formation", 138, ""),
    ("swarm/swarm_segregation", 128, ""),
    ("dining_philosophers/dining_philosophers", 241, "--fixed"),
    ("multi_agent_formation/multi_agent_formation", 304, "--fixed --forward"),
    ("agv/agv", 4_406, "--fixed --forward"),
    ("cat_mouse_tower/cat_mouse_tower_v1_n3_k2", 8_612, "--fixed"),
    ("cat_mouse_tower/cat_mouse_tower_v2_n3_k1", 303_488, "--fixed"),
    ("mri_state/mri", 27_872, ""),
    ("mri_event/mri", 30_880, ""),
    ("wafer_scanner/wafer_scanner_n1/System", 52_352, None),
    ("cluster_tool/cluster_tool", 2_699_535, "--fixed"),
    ("themepark/themepark", 6_693_120, ""),
    ("sudoku/sudoku", 15_802_049, "--fixed --forward"),
    ("production_cell/production_cell", 114_602_772, ""),
    ("lithography_init/lithography_init", 2_461_826_744, "--fixed --forward"),
    ("adas/adas", 20_384_317_440, "--fixed"),
    ("body_comfort_system/bcs_static", 196_616_134_728_000, "--fixed"),
    ("body_comfort_system/bcs_dynamic", 423_215_219_670_515_712_000, ""),
    ("waterway_lock/waterway_lock", 5_873_187_057_855_186_862_080_000, "--fixed"),
    ("festo/all_stations", 22_213_720_450_066_028_691_456_000, ""),
    ("bridge/requirements", 95_493_984_735_062_702_543_433_891_840, ""),
]
OWN_MODELS = [
    "line_9_3",
    "line_100_3",
    "cells_20",
    "cells_50",
    "philosophers_50",
    "philosophers_100",
]
# (name, file, flags, whether it is localized too)
HARD_MODELS: list[tuple[str, str, list[str], bool]] = [
    ("AT-6-6", "ciolek/AT-6-6.xml", [], False),
    ("CM-5-6", "ciolek/CM-5-6.xml", [], False),
    ("heinenoord", "heinenoord/Tunnel.cif", [], True),
    ("swalmen", "swalmen/Tunnel.cif", [], False),
    ("swalmen, prefix-closed", "swalmen/Tunnel.cif", ["--prefix-closed"], True),
]
SWALMEN = "hard/swalmen/Tunnel.cif"
# (name, file, flags of the model, flags of `distribute`)
NETWORKS: list[tuple[str, str, list[str], str]] = [
    *(
        (stem.split("/")[0], f"corpus/cif/benchmarks/{stem}.cif", [], f"--nodes={nodes}")
        for stem, nodes in [
            ("agv/agv", 5),
            ("production_cell/production_cell", 3),
            ("themepark/themepark", 2),
            ("festo/all_stations", 2),
            ("festo/all_stations", 3),
            ("waterway_lock/waterway_lock", 2),
            ("waterway_lock/waterway_lock", 3),
        ]
    ),
    ("swalmen", SWALMEN, ["--prefix-closed"], f"--placement={SHARED}/hard/swalmen/placement.tsv"),
    ("swalmen", SWALMEN, ["--prefix-closed"], "--nodes=3"),
]
LOCALIZED_OWN_MODELS = ["line_100_3", "cells_20", "philosophers_50"]


def benchmarks(options: argparse.Namespace) -> Iterator[tuple[str, Path, int, str | None]]:
    for stem, states, flags in BENCHMARKS:
        file = SHARED / f"corpus/cif/benchmarks/{stem}.cif"
        folder, *_, last = stem.split("/")
        has_siblings = sum(other.startswith(f"{folder}/") for other, _, _ in BENCHMARKS) > 1
        name = last if has_siblings else folder
        if file.exists() and options.only in name:
            yield name, file, states, flags


def hard_models(options: argparse.Namespace) -> Iterator[tuple[str, list[str], bool]]:
    for name, file, flags, is_localized in HARD_MODELS:
        if (SHARED / "hard" / file).exists() and options.only in name:
            yield name, [str(SHARED / "hard" / file), *flags], is_localized


def magnitude(count: int | None) -> str:
    if count is None:
        return "not counted"
    digits = str(count)
    return f"{count:,}" if len(digits) <= 10 else f"{digits[0]}.{digits[1]}e{len(digits) - 1}"


def cost(measured: Measured) -> list[str]:
    return [measured.failure or duration(measured.seconds), f"{measured.mebibytes:,.0f}"]


def synthesis(options: argparse.Namespace) -> None:
    heading("model", "states of SUP", "`synth`", "MiB", "baseline")
    totals = [0.0, 0.0]
    for name, file, states, flags in benchmarks(options):
        ours = measure([str(SUPLOC), "synth", str(file), "--json"], options)
        if not ours.failure and ours.output["supervisor"]["states"] != states:
            sys.exit(f"{name} has {states} states, and suploc counts otherwise")
        baseline = ""
        if flags is not None and BASELINE.exists():
            script = [sys.executable, str(BASELINE), str(file)]
            theirs = run_once([*script, *flags.split()], options.timeout)
            baseline = theirs.failure or duration(theirs.seconds)
            totals = [totals[0] + ours.seconds, totals[1] + theirs.seconds]
        row(name, magnitude(states), *cost(ours), baseline)
    if totals[1]:
        row("all that the baseline finishes", "", duration(totals[0]), "", duration(totals[1]))
    models = [(name, model_arguments(name, None)) for name in OWN_MODELS if options.only in name]
    for name, model in models + [(name, model) for name, model, _ in hard_models(options)]:
        ours = measure([str(SUPLOC), "synth", *model, "--json"], options)
        size = "" if ours.failure else magnitude(ours.output["supervisor"]["states"])
        row(name, size, *cost(ours), "")


def localization(options: argparse.Namespace) -> None:
    heading("model", "agents", "factored", "foreign", "at least", "`localize`", "MiB", "`verify`")
    models = [(name, [str(file)]) for name, file, _, _ in benchmarks(options)]
    models += [(n, model_arguments(n, None)) for n in LOCALIZED_OWN_MODELS if options.only in n]
    models += [(name, model) for name, model, is_localized in hard_models(options) if is_localized]
    for name, model in models:
        with tempfile.TemporaryDirectory() as folder:
            flags = ["--marking=monitor", "-o", folder, "--json"]
            ours = run_once([str(SUPLOC), "localize", *model, *flags], options.timeout)
            evidence = [f"{folder}/certificate.json", f"--controllers={folder}/controllers.slm"]
            checked = run_once(
                [str(SUPLOC), "verify", *model, *evidence, "--json"], options.timeout
            )
        controllers = ours.output.get("controllers", [])
        counts = [
            len(controllers),
            sum("trackers" in controller for controller in controllers),
            sum(len(controller["foreign"]) for controller in controllers),
            sum(controller["foreign_lower_bound"] for controller in controllers),
        ]
        row(name, *(f"{count:,}" for count in counts), *cost(ours), cost(checked)[0])


def networks(options: argparse.Namespace) -> None:
    counted = ["nodes", "heard", "locked commands", "waiting sensors", "cost", "placement"]
    heading("model", *counted, "`distribute`", "MiB", "`verify`")
    for name, file, flags, placing in NETWORKS:
        if not (SHARED / file).exists() or options.only not in name:
            continue
        model = [str(SHARED / file), *flags, "--json"]
        with tempfile.TemporaryDirectory() as folder:
            ours = run_once(
                [str(SUPLOC), "distribute", *model, placing, "-o", folder], options.timeout
            )
            checked = run_once(
                [str(SUPLOC), "verify", *model, f"{folder}/certificate.json"], options.timeout
            )
        nodes = ours.output.get("nodes", [])
        counts = [
            len(nodes),
            sum(len(node["hears"]) for node in nodes),
            *(len(ours.output.get(key, [])) for key in ("locked_commands", "waiting_sensors")),
            *(ours.output.get(key, "") for key in ("cost", "placement")),
        ]
        row(name, *map(str, counts), *cost(ours), cost(checked)[0])
