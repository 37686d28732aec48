"""What listing and claiming cost with 1,000,000 stored jobs, over what they cost with 1,000.

The stored jobs are copies of a real one, with its request and its events but no plan, which neither
listing nor claiming reads. The two servers take turns, so that both meet the same conditions.
"""

import json
import sqlite3
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial

from server import DATABASES, Client, database, reference_request, running

SIZES = (1000, 1_000_000)
ROUNDS = 300
MOST_RATIO = 2
# The oldest 100 have failed, so that a rare status is at the far end of the table.
COPY = """
WITH RECURSIVE numbers (n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM numbers WHERE n < {size})
INSERT INTO jobs (id, status, flight, created_ms, started_ms, ended_ms, attempt, progress, totals)
SELECT n || id, CASE WHEN n <= 101 THEN 'failed' ELSE status END, flight, created_ms, started_ms,
    ended_ms + n, attempt, progress, totals FROM numbers, jobs WHERE seq = 1 ORDER BY n;
INSERT INTO job_requests (job, resolved)
SELECT seq, resolved FROM jobs, job_requests WHERE seq > 1 AND job = 1;
INSERT INTO job_events (job, number, name, data)
SELECT seq, number, name, data FROM jobs, job_events
WHERE seq > 1 AND job = 1 AND name <> 'incumbent';
"""
QUICK = reference_request("a") | {"route": {"kind": "free"}}


def fill(url: str, size: int) -> None:
    with running("serve", url) as server:
        server.plan(QUICK)
    sql = COPY.format(size=size)
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite://"))) as connection:
            connection.executescript(sql)
    else:
        # Its own upkeep would do these in time, and meanwhile share the machine with the benchmark.
        steps = ["-c", sql, "-c", "VACUUM ANALYZE", "-c", "CHECKPOINT"]
        subprocess.run(["psql", "--quiet", "--set", "ON_ERROR_STOP=1", *steps, url], check=True)


def time_list_s(query: str, client: Client) -> float:
    started = time.perf_counter()
    answer = client.send("GET", f"/v1/jobs?{query}")[1]
    elapsed_s = time.perf_counter() - started
    if len(json.loads(answer)["items"]) != (0 if "cancelled" in query else 100):
        raise RuntimeError(f"{query}: {answer[:200]!r}")
    return elapsed_s


def time_claim_s(client: Client) -> float:
    """From the POST of a job to its `running` event."""
    started = time.perf_counter()
    stream = client.open("GET", f"{client.queue(QUICK)}/events")
    next(line for line in stream if line.startswith(b"event: running"))
    elapsed_s = time.perf_counter() - started
    stream.read()
    return elapsed_s


def measure(kind: str) -> bool:
    queries = ["limit=100", "cursor=500", "status=succeeded", "status=failed", "status=cancelled"]
    works: dict[str, Callable[[Client], float]] = {
        f"list {query}": partial(time_list_s, query) for query in queries
    }
    works["submit and claim"] = time_claim_s
    with ExitStack() as stack:
        urls = [stack.enter_context(database(kind)) for _ in SIZES]
        for url, size in zip(urls, SIZES, strict=True):
            fill(url, size)
        clients = [stack.enter_context(running("serve", url)).client() for url in urls]
        print(f"{kind}: median ms with {SIZES[0]:,} and with {SIZES[1]:,} jobs")
        ratios: list[float] = []
        for name, work in works.items():
            rounds = [[work(client) for client in clients] for _ in range(ROUNDS)]
            few_s, many_s = map(statistics.median, zip(*rounds, strict=True))
            ratios.append(many_s / few_s)
            print(f"  {name:24}{1000 * few_s:6.2f}{1000 * many_s:6.2f}  {ratios[-1]:.2f} times")
    return max(ratios) <= MOST_RATIO


if __name__ == "__main__":
    outcomes = [measure(kind) for kind in sys.argv[1:] or DATABASES]
    sys.exit(0 if all(outcomes) else 1)
