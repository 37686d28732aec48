"""Whole flights a second on PostgreSQL: two worker processes, each held to a core, over one."""

import json
import os
import statistics
import sys
import time
from contextlib import ExitStack

from server import Client, database, flight, running

FLIGHTS = [
    flight("A320", "LEMD", "EDDB"),
    flight("B738", "EHAM", "LGAV"),
    flight("E190", "EGLL", "LIRF"),
    flight("A321", "KJFK", "KMIA"),
    flight("B77W", "EGLL", "KJFK"),
] * 40
ROUNDS = 3
LEAST_RATIO = 1.7


def flights_per_s(client: Client, url: str, cores: list[int]) -> float:
    """From starting the workers on a queue of the flights to the end of the last."""
    jobs = [client.queue(request) for request in FLIGHTS]
    with ExitStack() as workers:
        started = time.perf_counter()
        for core in cores:
            workers.enter_context(running("worker", url, core, workers=1))
        for job in jobs[-len(cores) :]:
            client.send("GET", f"{job}/events")
        elapsed_s = time.perf_counter() - started
    ends = [json.loads(client.send("GET", job)[1]) for job in jobs]
    if any((end["status"], end["attempts"]) != ("succeeded", 1) for end in ends):
        raise RuntimeError("a flight was not planned in one attempt")
    return len(jobs) / elapsed_s


def main() -> int:
    cores, ratios = sorted(os.sched_getaffinity(0))[:2], []
    with database("postgres") as url, running("serve", url, workers=0) as server:
        for _ in range(ROUNDS):
            one, two = (flights_per_s(server.client(), url, cores[:count]) for count in (1, 2))
            ratios.append(two / one)
            print(f"one worker {one:.1f} flights a second, two {two:.1f}: {two / one:.2f} times")
    return 0 if statistics.median(ratios) >= LEAST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
