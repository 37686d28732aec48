"""A real server on an empty database, for the dashboard and the generated clients."""

import json
import os
import re
import subprocess
import time
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "overfly"
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Server:
    def __init__(self, folder):
        self.folder, self.key, self.url = folder, None, "http://127.0.0.1:0"
        self.start()

    def start(self):
        """On the port that it had before, if it has been stopped."""
        log = self.folder / "log"
        with log.open("w") as stderr:
            arguments = [PROGRAM, "--listen", self.url.removeprefix("http://"), "--workers", "2"]
            self.process = subprocess.Popen(arguments, cwd=self.folder, stderr=stderr)
        while not (found := re.search(r"http://[\d.:]+", log.read_text())):
            assert self.process.poll() is None, log.read_text()
            time.sleep(0.02)
        self.url = found[0]

    def stop(self):
        self.process.kill()
        self.process.wait()

    def command(self, *arguments):
        return subprocess.check_output([PROGRAM, *arguments], cwd=self.folder, text=True).strip()

    def call(self, path, body=None, wait_s=60):
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        headers = {"Prefer": f"wait={wait_s}", "Authorization": f"Bearer {self.key}"}
        with DIRECT.open(urllib.request.Request(self.url + path, data, headers)) as answer:
            return json.load(answer)

    def run(self, aircraft, origin, destination, **more):
        """The plan, with its job's id."""
        ends = {"origin": {"ident": origin}, "destination": {"ident": destination}}
        job = self.call("/v1/jobs", {"aircraft": aircraft} | ends | more)
        return self.call(f"/v1/jobs/{job['id']}/plan") | {"id": job["id"]}


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path)
    yield server
    server.stop()
