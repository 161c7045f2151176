"""A small PLC for the tests. Each line of its standard input is one scan, and gets one line back.

    run_st.py FILE.st...

Function blocks are called in the order of the files. A line is a JSON object that sets inputs by
name, or `null` to reset the PLC. An input `ev_E` is wired to the output `do_E` of any block that
has one. The answer is a list with every block's outputs.

If the one file has a configuration, its program is run. A line is then `restart`, or else the time
in milliseconds, each input's value, and `frames_in` in hex. The answer is `running`, `cause`,
`culprit`, the outputs as digits, `frames_out` in hex, and the events taken, between commas.
"""

import json
import sys

from structured_text import CLOCK, File, Memory


def run_blocks(files: list[File]) -> None:
    names = [pou.name for file in files for pous in file.declared.values() for pou in pous]
    assert len(set(names)) == len(names), f"one of {names} is declared twice"
    blocks = [block for file in files for block in file.declared["function_block"]]
    memories = [block.new() for block in blocks]
    signals: Memory = {}
    for line in sys.stdin:
        if (scan := json.loads(line)) is None:
            memories, signals = [block.new() for block in blocks], {}
            continue
        signals |= scan
        results = []
        for block, memory in zip(blocks, memories, strict=True):
            pins = block.sections.get("var_input", [])
            block.call(memory, {}, {pin.lower(): signals[pin] for pin in pins if pin in signals})
            outputs = {pin: bool(memory[pin.lower()]) for pin in block.sections["var_output"]}
            signals |= {f"ev{pin[2:]}": on for pin, on in outputs.items() if pin.startswith("do_")}
            results.append(outputs)
        print(json.dumps(results), flush=True)


def run_node(file: File) -> None:
    [configuration], [program] = file.declared["configuration"], file.declared["program"]
    for pou in file.pous.values():
        assert all(pou.kinds[name] == configuration.kinds[name] for name in pou.externals)
    shared, own = configuration.new(), program.new()
    inputs, outputs = ([it for it in shared if it.startswith(start)] for start in ("in_", "out_"))
    for line in sys.stdin:
        if line == "restart\n":
            shared = configuration.new()
            own = program.new() | {name: own[name] for name in program.retained}
            print("ok", flush=True)
            continue
        *numbers, frames = line.rstrip("\n").split(" ")
        shared |= dict(zip([CLOCK, *inputs], map(int, numbers), strict=True))
        shared["frames_in"] = dict(enumerate(bytes.fromhex(frames)))
        program.run(own, shared)
        answer = [int(shared[name]) for name in ("running", "cause", "culprit")]
        digits = "".join(str(int(shared[name])) for name in outputs)
        taken = [own["own_event"][at] for at, is_taken in shared["taken"].items() if is_taken]
        sent = bytes(shared.get("frames_out", {}).values()).hex()
        print(*answer, digits, sent, *taken, sep=",", flush=True)


def main() -> None:
    files = [File(path) for path in sys.argv[1:]]
    if "configuration" in files[0].declared:
        run_node(files[0])
    else:
        run_blocks(files)


if __name__ == "__main__":
    main()
