"""Types 10,000 edits into `linc lsp`, and watches its answers and its memory. It needs Linux's /proc."""

import json
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

EDITS = 10_000
DOCUMENT = {"uri": "file:///typing/design.lin"}


def source(edit: int) -> str:
    """Each edit renames an item and changes a coefficient, and every third leaves a bracket open."""
    return f"""use std.transforms
let scale{edit} = {2 * edit + 1}
matrix spin(x: signed(8)) -> signed(12, 2) {{ coefficients = dct(8) }}
matrix scaled(x: signed(8)) {{ coefficients = [[scale{edit}, 3]{"]" * (edit % 3 > 0)} }}
"""


class Client:
    def __init__(self, linc: str) -> None:
        self.server = subprocess.Popen([linc, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def send(self, method: str, params: dict[str, Any], **more: int) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more})
        self.server.stdin.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
        self.server.stdin.flush()

    def ask(self, method: str, params: dict[str, Any]) -> None:
        assert self.server.stdout
        self.send(method, params, id=1)
        message: dict[str, Any] = {}
        while "id" not in message:
            length, _ = int(self.server.stdout.readline().split(b":")[1]), self.server.stdout.readline()
            message = json.loads(self.server.stdout.read(length))

    def mebibytes(self) -> float:
        status = Path(f"/proc/{self.server.pid}/status").read_text()
        return round(int(status.split("VmRSS:")[1].split()[0]) / 1024, 1)


def typing_session(linc: str) -> Iterator[list[object]]:
    yield ["edits", "95% answered within, ms", "MiB"]
    client, waits = Client(linc), []
    client.ask("initialize", {"capabilities": {}})
    client.send("textDocument/didOpen", {"textDocument": {**DOCUMENT, "languageId": "lin", "version": 0, "text": ""}})
    everything = {"start": {"line": 0, "character": 0}, "end": {"line": 9, "character": 0}}
    for edit in range(1, EDITS + 1):
        start, changes = time.perf_counter(), [{"text": source(edit)}]
        client.send(
            "textDocument/didChange", {"textDocument": {**DOCUMENT, "version": edit}, "contentChanges": changes}
        )
        client.ask("textDocument/inlayHint", {"textDocument": DOCUMENT, "range": everything})
        waits.append(time.perf_counter() - start)
        # A pause now and then lets searches start and diagnostics go out.
        time.sleep(0.02 * (edit % 20 == 0))
        if edit % (EDITS // 5) == 0:
            yield [edit, f"{1000 * sorted(waits)[len(waits) * 95 // 100]:.1f}", client.mebibytes()]
    client.server.kill()
