"""How soon the language server's diagnostics follow an edit.

    bench_editor.py SUPLOC MODEL

Each edit adds a line end. It prints the median and the worst of 20, up to the first diagnostics
and up to SUP's size.
"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import IO, Any

EDITS = 20


def send(pipe: IO[bytes], method: str, params: dict[str, Any], **more: int) -> None:
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
    pipe.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    pipe.flush()


def await_text(pipe: IO[bytes], text: bytes) -> None:
    while True:
        length = int(pipe.readline().split(b":")[1])
        pipe.readline()
        if text in pipe.read(length):
            return


def main() -> None:
    model = Path(sys.argv[2]).resolve()
    text, document = model.read_text(), {"uri": model.as_uri()}
    with subprocess.Popen([sys.argv[1], "lsp"], stdin=-1, stdout=-1) as server:
        assert server.stdin and server.stdout
        send(server.stdin, "initialize", {"capabilities": {}}, id=0)
        send(server.stdin, "initialized", {})
        times: dict[bytes, list[float]] = {b"publishDiagnostics": [], b"SUP: ": []}
        for edit in range(1, EDITS + 1):
            start, changes = time.perf_counter(), [{"text": text + "\n" * edit}]
            params = {"textDocument": document, "contentChanges": changes}
            send(server.stdin, "textDocument/didChange", params)
            for awaited, seconds in times.items():
                await_text(server.stdout, awaited)
                seconds.append(time.perf_counter() - start)
            # Let the last diagnostics of this edit pass, so that they do not count for the next.
            time.sleep(1)
            send(server.stdin, "textDocument/documentSymbol", {"textDocument": document}, id=edit)
            await_text(server.stdout, b'"result"')
    for name, seconds in zip(["diagnostics", "SUP's size"], times.values(), strict=True):
        print(f"{name}: median {statistics.median(seconds):.3f} s, worst {max(seconds):.3f} s")


if __name__ == "__main__":
    main()
