"""Whole flights on the X-Plane network in a real forecast, by each kind of route.

It needs the real data, in the folder named by OVERFLY_TEST_DATA.
"""

import sys
from typing import Any

from server import GFS, Server, flight, serving

FLIGHTS = [
    ("A320", "LEMD", "EDDB", 1),
    ("A320", "EHAM", "LGAV", 1),
    ("B77W", "EGLL", "KJFK", 3),
    ("B77W", "KJFK", "EGLL", 3),
    ("B789", "EHAM", "KIAH", 3),
]


def request(aircraft: str, origin: str, destination: str, kind: str) -> dict[str, Any]:
    return flight(aircraft, origin, destination) | {
        "route": {"kind": kind},
        "waypoint_set": "world",
        "wind_fit": "gfs",
    }


def time_flights(server: Server) -> bool:
    are_quick = True
    for aircraft, origin, destination, most_s in FLIGHTS:
        runs = {
            kind: server.median_plan(request(aircraft, origin, destination, kind), runs=7)
            for kind in ("airways", "corridor", "free")
        }
        free_s, free = runs["free"]
        print(f"{aircraft} {origin}-{destination}, to be under {most_s} s on the airways")
        for kind, (time_s, plan) in runs.items():
            excess = plan["totals"]["cost"] / free["totals"]["cost"] - 1
            print(
                f"  {kind:9}{time_s:6.3f} s, {time_s / free_s:4.1f} times a free path's,"
                f" for {excess:.2%} more cost; {plan['search']['status']}"
            )
        are_quick &= runs["airways"][0] < most_s
    return are_quick


def main() -> int:
    with serving() as server:
        server.add_world()
        server.add_forecast("gfs", GFS)
        are_quick = time_flights(server)
    return 0 if are_quick else 1


if __name__ == "__main__":
    sys.exit(main())
