"""Runs PiTCT and libFAUDES on models that suploc has converted for them.

As a program, it times one piece of work and prints the result as JSON.
"""

import json
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Converted:
    """A folder with one .DES and one .gen file for each plant and spec."""

    folder: Path
    plants: list[str]
    specs: list[str]

    @staticmethod
    def make(suploc: Path, model: Sequence[str], folder: Path) -> "Converted":
        for target in ("des", "gen"):
            written = suploc_json(suploc, "convert", *model, "--to", target, "-o", str(folder))
        stems = [Path(file).stem for file in written["files"] if file.endswith(".gen")]
        plant_count = len(
            [a for a in suploc_json(suploc, "convert", *model)["automata"] if a["kind"] == "plant"]
        )
        return Converted(folder, stems[:plant_count], stems[plant_count:])

    def arguments(self) -> list[str]:
        return [str(self.folder), ",".join(self.plants), ",".join(self.specs)]


def suploc_json(suploc: Path, *arguments: str) -> Any:
    command = [str(suploc), *arguments, "--json"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def tct_sync(name: str, parts: Sequence[str]) -> None:
    import pitct

    # sync needs two automata, and one beside itself is itself.
    pitct.sync(name, *(parts if len(parts) > 1 else [parts[0], parts[0]]))


def tct_synthesize(model: Converted) -> None:
    """Leaves PLANT and SUP in the folder. The specs already have self-loops on free events."""
    import pitct

    pitct.init(str(model.folder), overwrite=True)
    tct_sync("PLANT", model.plants)
    tct_sync("SPEC", model.specs)
    pitct.supcon("SUP", "PLANT", "SPEC")


def faudes_product(files: Sequence[Path]) -> Any:
    import faudes

    faudes.StateNamesOff()
    product = faudes.System(str(files[0]))
    for file in files[1:]:
        larger = faudes.System()
        faudes.Parallel(product, faudes.System(str(file)), larger)
        product = larger
    return product


def faudes_plant_and_spec(model: Converted) -> tuple[Any, Any]:
    import faudes

    plant = faudes_product([model.folder / f"{name}.gen" for name in model.plants])
    spec = faudes_product([model.folder / f"{name}.gen" for name in model.specs])
    faudes.InvProject(spec, plant.Alphabet())
    return plant, spec


def faudes_synthesize(model: Converted, operation: str = "SupCon") -> tuple[Any, Any]:
    """The plant and the supervisor."""
    import faudes

    plant, spec = faudes_plant_and_spec(model)
    supervisor = faudes.System()
    getattr(faudes, operation)(plant, spec, supervisor)
    return plant, supervisor


def time_blind_tct(operation: str, hidden: list[int], model: Converted) -> dict[str, float]:
    """It is given SUP as the spec, which gives the same result sooner."""
    import pitct

    start = time.perf_counter()
    tct_synthesize(model)
    getattr(pitct, operation)("BLIND", "PLANT", "SUP", hidden)
    return {"seconds": time.perf_counter() - start, "states": pitct.statenum("BLIND")}


def time_tct(work: str, model: Converted) -> dict[str, float]:
    import pitct

    controllers = [f"LOC{index}" for index in range(len(model.plants))]
    start = time.perf_counter()
    tct_synthesize(model)
    if work == "reduce":
        pitct.condat("DATA", "PLANT", "SUP")
        pitct.supreduce("RSUP", "PLANT", "SUP", "DATA", slb_flg=False)
    elif work == "localize":
        pitct.localize(controllers, "PLANT", "SUP", model.plants)
    result = {"seconds": time.perf_counter() - start}
    names = {"synth": ["SUP"], "reduce": ["RSUP"], "localize": controllers}[work]
    result["states"] = sum(pitct.statenum(name) for name in names)
    if work == "localize":
        result["foreign"] = sum(
            len(set(pitct.events(controller)) - set(pitct.events(plant)))
            for controller, plant in zip(controllers, model.plants, strict=True)
        )
    return result


def time_faudes(operation: str, model: Converted) -> dict[str, float]:
    import faudes  # noqa: F401  (so that the import is not timed)

    start = time.perf_counter()
    _, supervisor = faudes_synthesize(model, operation)
    return {"seconds": time.perf_counter() - start, "states": supervisor.Size()}


def main() -> None:
    peer, work, folder, plants, specs, *hidden = sys.argv[1:]
    model = Converted(Path(folder), plants.split(","), specs.split(","))
    if peer == "libFAUDES":
        result = time_faudes(work if hidden else "SupCon", model)
    elif hidden:
        result = time_blind_tct(work, [int(event) for event in hidden], model)
    else:
        result = time_tct(work, model)
    print(json.dumps(result))


if __name__ == "__main__":
    main()
