"""A release server on loopback, for the benchmarks."""

import http.client
import io
import json
import os
import subprocess
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "overfly"


@dataclass
class Server:
    process: subprocess.Popen[bytes]
    port: int

    def call(self, method: str, path: str, body: bytes | IO[bytes] | None = None) -> Any:
        connection = http.client.HTTPConnection(
            "127.0.0.1", self.port, timeout=600, blocksize=1 << 20
        )
        connection.request(method, path, body, {"Prefer": "wait=590"})
        response = connection.getresponse()
        answer = json.load(response)
        connection.close()
        if response.status >= 300:
            raise RuntimeError(f"{method} {path}: {answer}")
        return answer

    def plan(self, request: dict[str, Any]) -> tuple[float, Any]:
        """The seconds from the POST to the ended job, and the plan."""
        body = json.dumps(request).encode()
        started = time.perf_counter()
        job = self.call("POST", "/v1/jobs", body)
        elapsed_s = time.perf_counter() - started
        return elapsed_s, self.call("GET", f"/v1/jobs/{job['id']}/plan")

    def median_plan(self, request: dict[str, Any], runs: int = 21) -> tuple[float, Any]:
        return sorted((self.plan(request) for _ in range(runs)), key=lambda run: run[0])[runs // 2]


@contextmanager
def serving() -> Iterator[Server]:
    # Under target/, so that the database syncs to a real disk even where /tmp is in memory.
    with tempfile.TemporaryDirectory(dir=PROGRAM.parent) as folder:
        log = Path(folder) / "log"
        with log.open("w") as stderr:
            command = [str(PROGRAM), "--listen", "127.0.0.1:0"]
            process = subprocess.Popen(command, cwd=folder, stderr=stderr)
        try:
            while "started" not in (text := log.read_text()):
                if process.poll() is not None:
                    raise RuntimeError(f"the server did not start: {text}")
                time.sleep(0.05)
            yield Server(process, int(text.split("http://127.0.0.1:")[1].split()[0]))
        finally:
            process.terminate()
            process.wait()


def zipped(folder: Path) -> IO[bytes]:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.iterdir():
            archive.write(path, path.name)
    return packed


def reference_request(letter: str) -> dict[str, Any]:
    case = json.loads((ROOT / "tests" / "reference" / f"case-{letter}.json").read_text())
    return dict(case["request"])
