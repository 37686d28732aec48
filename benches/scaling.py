"""The paper's flight with ten times the clusters, the cluster size or the intervals."""

import random
from collections.abc import Iterator
from typing import Any

from mixed_flights import point_between
from server import SOLVES_LOG, reference_request, serving

CRUISE = reference_request("a")
# On the paper's first heading, a waypoint a few miles away could be reached only by a loop.
del CRUISE["profile"]["initial_heading_deg"]
WHOLE = CRUISE | {"aircraft": "A320", "profile": {"kind": "full_flight"}}
# For ten clusters. More are scattered less, so that the turns between them stay as sharp.
SCATTER_NM = 18


def clusters(count: int, size: int, scatter_nm: float) -> list[list[dict[str, float]]]:
    ends = [(CRUISE[end]["lat"], CRUISE[end]["lon"]) for end in ("origin", "destination")]
    draw = random.Random(1)
    shares = [(index + 1) / (count + 1) for index in range(count)]
    return [[point_between(ends, share, draw, scatter_nm) for _ in range(size)] for share in shares]


def choice(count: int, size: int) -> dict[str, Any]:
    return {"kind": "clusters", "clusters": clusters(count, size, SCATTER_NM * 11 / (count + 1))}


def fixed(count: int) -> dict[str, Any]:
    return {"kind": "fixed", "waypoints": [point for (point,) in clusters(count, 1, 0)]}


def measure(request: dict[str, Any]) -> tuple[float, float, int, str]:
    """The seconds, the server's peak memory, the largest solve's intervals, and the status."""
    with serving(log=SOLVES_LOG, workers=1) as server:
        elapsed_s, plan = server.median_plan(request, runs=7)
        intervals = server.largest_solve()["intervals"]
        return elapsed_s, server.memory_mb("VmHWM"), intervals, plan["search"]["status"]


def scaling() -> Iterator[tuple[bool, str]]:
    """The mesh is the planner's own, so more intervals come from more waypoints along one line."""
    for what, base, routes, most in [
        ("a cruise's clusters", CRUISE, (choice(10, 5), choice(100, 5)), 15),
        ("a whole flight's clusters", WHOLE, (choice(10, 5), choice(100, 5)), 15),
        ("a cruise's cluster size", CRUISE, (choice(10, 5), choice(10, 50)), 100),
        ("a whole flight's cluster size", WHOLE, (choice(10, 5), choice(10, 50)), 100),
        ("a cruise's intervals", CRUISE, (fixed(10), fixed(250)), 15),
    ]:
        usual, large = (measure(base | {"route": route}) for route in routes)
        time_ratio, memory_ratio = large[0] / usual[0], large[1] / usual[1]
        is_tenfold = "intervals" not in what or large[2] >= 10 * usual[2]
        yield (
            max(time_ratio, memory_ratio) <= most and is_tenfold and large[3] == "optimal",
            f"ten times {what}: {1000 * usual[0]:.0f} to {1000 * large[0]:.0f} ms,"
            f" {time_ratio:.1f} times; {usual[1]:.0f} to {large[1]:.0f} MB;"
            f" {usual[2]} to {large[2]} intervals; {large[3]}",
        )
