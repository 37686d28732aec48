"""Release servers and workers on loopback, for the benchmarks."""

import http.client
import io
import json
import os
import re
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
DATABASES = ("sqlite", "postgres")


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

    def client(self, key: str = "") -> "Client":
        return Client(http.client.HTTPConnection("127.0.0.1", self.port, timeout=600), key)

    def memory_mb(self, measure: str = "VmRSS") -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(f"{measure}:")[1].split()[0]) / 1024


@dataclass
class Client:
    """One connection, kept open. It never waits for a job."""

    connection: http.client.HTTPConnection
    key: str

    def open(self, method: str, path: str, body: Any = None) -> http.client.HTTPResponse:
        headers = {"Authorization": f"Bearer {self.key}"} if self.key else {}
        self.connection.request(method, path, body and json.dumps(body).encode(), headers)
        return self.connection.getresponse()

    def send(self, method: str, path: str, body: Any = None) -> tuple[int, bytes]:
        response = self.open(method, path, body)
        return response.status, response.read()

    def queue(self, request: dict[str, Any]) -> str:
        """The path of the new job."""
        status, answer = self.send("POST", "/v1/jobs", request)
        if status != 202:
            raise RuntimeError(f"not queued: {answer!r}")
        return f"/v1/jobs/{json.loads(answer)['id']}"

    def metric(self, series: str) -> float:
        text = self.send("GET", "/metrics")[1].decode()
        return float(text.split(f"\noverfly_{series} ")[1].split()[0])


@contextmanager
def database(kind: str) -> Iterator[str]:
    """The URL of an empty one, which syncs to a real disk even where /tmp is in memory."""
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        if kind == "sqlite":
            yield f"sqlite://{folder}/overfly.db"
            return
        script = ROOT / "scripts" / "postgres"
        url = subprocess.check_output([script, "start", folder], text=True).strip()
        try:
            yield url
        finally:
            subprocess.run([script, "stop", folder], check=True)


def command(url: str, *arguments: str) -> str:
    return subprocess.check_output([PROGRAM, *arguments, "--database", url], text=True).strip()


@contextmanager
def running(role: str, url: str, core: int | None = None, **settings: int) -> Iterator[Server]:
    variables = {f"OVERFLY_{name.upper()}": str(value) for name, value in settings.items()}
    pinning = [] if core is None else ["taskset", "--cpu-list", str(core)]
    arguments = [*pinning, str(PROGRAM), role, "--listen", "127.0.0.1:0", "--database", url]
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(arguments, env=os.environ | variables, stderr=log)
        try:
            while not (port := re.search(r"//[\d.]+:(\d+)", text := Path(log.name).read_text())):
                if process.poll() is not None:
                    raise RuntimeError(f"the {role} did not start: {text}")
                time.sleep(0.01)
            yield Server(process, int(port[1]))
        finally:
            process.terminate()
            process.wait()


@contextmanager
def serving() -> Iterator[Server]:
    with database("sqlite") as url, running("serve", url) as server:
        yield server


def zipped(folder: Path) -> IO[bytes]:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.iterdir():
            archive.write(path, path.name)
    return packed


def reference_request(letter: str) -> dict[str, Any]:
    case = json.loads((ROOT / "tests" / "reference" / f"case-{letter}.json").read_text())
    return dict(case["request"])


def flight(aircraft: str, origin: str, destination: str) -> dict[str, Any]:
    return {
        "aircraft": aircraft,
        "origin": {"ident": origin},
        "destination": {"ident": destination},
    }
