"""Has PiTCT and libFAUDES confirm, by their own operations, the controllers that suploc writes,
and compares how they and suploc read each other's files.

It also compares the supervisors under partial observation, on so many random MODELS.

Usage: check_peers.py SUPLOC [MODELS]
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import faudes
import pitct

import observation_peers
from faudes_reading import FIXTURES, comparisons
from peers import (
    Converted,
    faudes_product,
    faudes_synthesize,
    suploc_json,
    tct_sync,
    tct_synthesize,
)

SPECS = Path(__file__).resolve().parent.parent / "specs"


def tct_agrees(model: Converted, controllers: list[str]) -> bool:
    tct_synthesize(model)
    # The plant comes last, as it has millions of states beside only some of the controllers.
    tct_sync("LOOP", [*controllers, "PLANT"])
    # Equal marked languages give equal closed ones only if the loop does not block.
    pitct.trim("TRIMLOOP", "LOOP")
    if pitct.statenum("TRIMLOOP") != pitct.statenum("LOOP"):
        return False
    pitct.minstate("MINLOOP", "LOOP")
    pitct.minstate("MINSUP", "SUP")
    return bool(pitct.isomorph("MINLOOP", "MINSUP"))


def faudes_agrees(model: Converted, controllers: list[str]) -> bool:
    plant, supervisor = faudes_synthesize(model)
    loop = faudes.System()
    together = faudes_product([model.folder / f"{name}.gen" for name in controllers])
    faudes.Parallel(together, plant, loop)
    marked_equal = faudes.LanguageEquality(loop, supervisor)
    faudes.MarkAllStates(loop)
    faudes.MarkAllStates(supervisor)
    return bool(marked_equal and faudes.LanguageEquality(loop, supervisor))


def tct_results_certify(suploc: Path, file: Path) -> list[bool]:
    """Whether suploc accepts what PiTCT reduces, and what it localizes, from the written files."""
    with tempfile.TemporaryDirectory() as folder:
        model = Converted.make(suploc, [str(file)], Path(folder))
        tct_synthesize(model)
        pitct.condat("DATA", "PLANT", "SUP")
        pitct.supreduce("RSUP", "PLANT", "SUP", "DATA")
        local = [f"LOC_{plant}" for plant in model.plants]
        pitct.localize(local, "PLANT", "SUP", model.plants)
        renaming = model.folder / f"{model.plants[0]}.DES.names.json"
        verdicts = []
        for names in (["RSUP"], local):
            files = [str(model.folder / f"{name}.DES") for name in names]
            for written in files:
                shutil.copy(renaming, f"{written}.names.json")
            run = subprocess.run([suploc, "certify", file, *files], capture_output=True)
            verdicts.append(run.returncode == 0)
        return verdicts


def main() -> int:
    suploc = Path(sys.argv[1])
    results = []
    # The small factory has named events and a `require` line, so it also tests the renaming.
    for name in ("transfer_line", "agv", "small_factory"):
        with tempfile.TemporaryDirectory() as folder:
            file = str(SPECS / f"{name}.slm")
            model = Converted.make(suploc, [file], Path(folder))
            for peer, target, agrees in (
                ("PiTCT", "des", tct_agrees),
                ("libFAUDES", "gen", faudes_agrees),
            ):
                arguments = ["--time-limit", "4", "-o", folder, "--to", target]
                suploc_json(suploc, "localize", file, *arguments)
                controllers = sorted(path.stem for path in Path(folder).glob("LOC_*.DES"))
                results.append(agrees(model, controllers))
                print(f"{name}: {peer} confirms the controllers: {results[-1]}")
                # Without all its controllers, the AGV system has millions of states.
                if name != "agv":
                    results.append(not agrees(model, controllers[1:]))
                    print(f"{name}: {peer} notices a missing controller: {results[-1]}")
    verdicts = tct_results_certify(suploc, FIXTURES / "faults" / "events_above_999.slm")
    print(f"events above 999: PiTCT's reduced and local controllers certify: {verdicts}")
    results.extend(verdicts)
    for name, readings in comparisons(suploc):
        results.append(len(readings) == 1)
        if not results[-1]:
            print(f"{name}: libFAUDES and suploc read it differently: {sorted(readings)}")
    results.append(observation_peers.agree(suploc, int(sys.argv[2]) if sys.argv[2:] else 200))
    print(f"peers: {results.count(True)} passed, {results.count(False)} failed")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
