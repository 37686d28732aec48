"""A server with a full queue, 200 open streams and 50 clients polling, until 10,000 jobs have run.

Every request carries a key. The workers, the database and the clients all share the machine.
"""

import random
import statistics
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from server import DATABASES, Server, command, database, reference_request, running

CAPACITY = 10_000
JOBS = 10_000
STREAMS = 200
POLLERS = 50
POLL_INTERVAL_S = 0.1
MOST_S = 1800
MOST_P99_MS = 50
# From the 2,000th job, by when the caches are warm, to the last.
MOST_GROWTH = 1.1


@dataclass
class Load:
    server: Server
    key: str
    jobs: list[str]
    over: threading.Event = field(default_factory=threading.Event)

    def keep_full(self) -> int:
        client, request, refusals = self.server.client(self.key), reference_request("a"), 0
        while not self.over.is_set():
            status, answer = client.send("POST", "/v1/jobs", request)
            if status == 429:
                refusals += 1
                time.sleep(0.05)
            elif status != 202:
                raise RuntimeError(answer)
        return refusals

    def follow(self, first: int) -> None:
        """Follows one job to its end and then a later one, so that streams open and close."""
        client = self.server.client(self.key)
        for job in self.jobs[first::STREAMS]:
            if self.over.is_set():
                return
            if b"event: succeeded" not in client.send("GET", f"{job}/events")[1]:
                raise RuntimeError(f"the stream of {job} ended early")

    def poll(self, seed: int) -> list[float]:
        """Timed from when each request was due, so that a stall counts for all that it delays."""
        client, draw, times_ms = self.server.client(self.key), random.Random(seed), []
        due = time.perf_counter() + draw.random() * POLL_INTERVAL_S
        while not self.over.wait(max(0, due - time.perf_counter())):
            status, answer = client.send("GET", draw.choice(self.jobs))
            if status != 200:
                raise RuntimeError(answer)
            times_ms.append(1000 * (time.perf_counter() - due))
            due += POLL_INTERVAL_S
        return times_ms

    def watch(self) -> tuple[dict[int, float], list[float], list[float]]:
        """The memory at each 1,000 jobs, and the open streams and waiting jobs each second."""
        client, started = self.server.client(self.key), time.monotonic()
        memory_mb: dict[int, float] = {}
        streams, queued = [], []
        while JOBS not in memory_mb:
            time.sleep(1)
            if time.monotonic() - started > MOST_S:
                raise TimeoutError
            ended = int(client.metric('jobs_ended_total{status="succeeded"}'))
            memory_mb.setdefault(ended // 1000 * 1000, self.server.memory_mb())
            streams.append(client.metric("open_streams"))
            queued.append(client.metric('jobs{status="queued"}'))
        return memory_mb, streams, queued


def measure(kind: str) -> bool:
    with database(kind) as url:
        key = command(url, "key", "create", "benchmark")
        with running("serve", url, workers=0) as filling:
            client, request = filling.client(key), reference_request("a")
            jobs = [client.queue(request) for _ in range(CAPACITY)]
        with running("serve", url) as server, ThreadPoolExecutor(STREAMS + POLLERS + 1) as threads:
            load, started = Load(server, key, jobs), time.monotonic()
            try:
                refusals = threads.submit(load.keep_full)
                followers = threads.map(load.follow, range(STREAMS))
                pollers = threads.map(load.poll, range(POLLERS))
                memory_mb, streams, queued = load.watch()
                elapsed_s = time.monotonic() - started
            finally:
                load.over.set()
            times_ms = [time_ms for times in pollers for time_ms in times]
            list(followers)
    centiles_ms = statistics.quantiles(times_ms, n=100)
    growth = memory_mb[JOBS] / memory_mb[2000]
    print(f"{kind}: {JOBS} jobs in {elapsed_s:.0f} s, and {refusals.result()} refused")
    waiting, open_streams = statistics.median(queued), statistics.median(streams)
    print(f"  a median of {waiting:.0f} jobs waiting and {open_streams:.0f} streams open")
    print(
        f"  {len(times_ms)} polls: p50 {centiles_ms[49]:.1f} ms, p99 {centiles_ms[98]:.1f} ms,"
        f" worst {max(times_ms):.0f} ms"
    )
    sizes = " ".join(f"{size_mb:.0f}" for size_mb in memory_mb.values())
    print(f"  MB at each 1,000 jobs: {sizes}; {growth:.2f} times that at 2,000")
    return centiles_ms[98] < MOST_P99_MS and growth < MOST_GROWTH


if __name__ == "__main__":
    outcomes = [measure(kind) for kind in sys.argv[1:] or DATABASES]
    sys.exit(0 if all(outcomes) else 1)
