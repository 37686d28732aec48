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
GFS = "grib/gfs_2p5_2017032200_f000.grib2"
STORM = "grib/ecmwf_natl_europe_0p75_joachim_uv.grib1"
SOLVES_LOG = "info,overfly::trajectory::optimiser=debug"


class RefusedError(Exception):
    """Its arguments are a description and the problem's code."""


@dataclass
class Server:
    process: subprocess.Popen[bytes]
    port: int
    log: Path

    def call(self, method: str, path: str, body: bytes | IO[bytes] | None = None) -> Any:
        connection = http.client.HTTPConnection(
            "127.0.0.1", self.port, timeout=600, blocksize=1 << 20
        )
        connection.request(method, path, body, {"Prefer": "wait=590"})
        response = connection.getresponse()
        answer = json.load(response)
        connection.close()
        if response.status >= 300:
            raise RefusedError(f"{method} {path}: {answer}", answer["code"])
        return answer

    def run(self, request: dict[str, Any]) -> tuple[float, Any]:
        """The seconds from the POST to the ended job, and the job."""
        body = json.dumps(request).encode()
        started = time.perf_counter()
        job = self.call("POST", "/v1/jobs", body)
        return time.perf_counter() - started, job

    def plan(self, request: dict[str, Any]) -> tuple[float, Any]:
        elapsed_s, job = self.run(request)
        return elapsed_s, self.call("GET", f"/v1/jobs/{job['id']}/plan")

    def median_plan(self, request: dict[str, Any], runs: int = 21) -> tuple[float, Any]:
        return sorted((self.plan(request) for _ in range(runs)), key=lambda run: run[0])[runs // 2]

    def add_world(self) -> None:
        """X-Plane's network, as the waypoint set `world`."""
        self.call("POST", "/v1/waypoint-sets?name=world", zipped_world().getvalue())

    def add_forecast(self, name: str, path: str, query: str = "") -> None:
        self.call("POST", f"/v1/wind-fits?name={name}&{query}", real_data(path).read_bytes())

    def largest_solve(self) -> dict[str, Any]:
        """Of the last job, with its intervals and its time. Start the server with `SOLVES_LOG`."""
        lines = [json.loads(line) for line in self.log.read_text().split("\n")[:-1]]
        solves = [line for line in lines if line["message"] == "solved"]
        own = [line for line in solves if line["span"] == solves[-1]["span"]]
        return dict(max(own, key=lambda line: line["intervals"]))

    def cpu_s(self) -> float:
        """The CPU time of all its threads so far. Linux derives that clock's id from the pid."""
        return time.clock_gettime(~self.process.pid << 3 | 2)

    def forget_peak_memory(self) -> None:
        Path(f"/proc/{self.process.pid}/clear_refs").write_text("5")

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
def running(
    role: str, url: str, core: int | None = None, program: Path = PROGRAM, /, **settings: int | str
) -> Iterator[Server]:
    variables = {f"OVERFLY_{name.upper()}": str(value) for name, value in settings.items()}
    pinning = [] if core is None else ["taskset", "--cpu-list", str(core)]
    arguments = [*pinning, str(program), role, "--listen", "127.0.0.1:0", "--database", url]
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(arguments, env=os.environ | variables, stderr=log)
        try:
            while not (port := re.search(r"//[\d.]+:(\d+)", text := Path(log.name).read_text())):
                if process.poll() is not None:
                    raise RuntimeError(f"the {role} did not start: {text}")
                time.sleep(0.01)
            yield Server(process, int(port[1]), Path(log.name))
        finally:
            process.terminate()
            process.wait()


@contextmanager
def serving(program: Path = PROGRAM, /, **settings: int | str) -> Iterator[Server]:
    with database("sqlite") as url, running("serve", url, None, program, **settings) as server:
        yield server


def real_data(path: str) -> Path:
    if "OVERFLY_TEST_DATA" not in os.environ:
        raise SystemExit("This needs the real data: see OVERFLY_TEST_DATA in docs/development.md.")
    return Path(os.environ["OVERFLY_TEST_DATA"], path)


def zipped_world() -> io.BytesIO:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in real_data("nav/xplane-2013.10").iterdir():
            archive.write(path, path.name)
    return packed


def reference_case(letter: str) -> dict[str, Any]:
    return dict(json.loads((ROOT / "tests" / "reference" / f"case-{letter}.json").read_text()))


def reference_request(letter: str) -> dict[str, Any]:
    return dict(reference_case(letter)["request"])


def flight(aircraft: str, origin: str, destination: str) -> dict[str, Any]:
    return {
        "aircraft": aircraft,
        "origin": {"ident": origin},
        "destination": {"ident": destination},
    }
