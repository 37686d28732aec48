"""Whole flights on the X-Plane network in a real forecast: their time, and how good the bound is.

It needs the real data, in the folder named by OVERFLY_TEST_DATA.
"""

import random
import sys
from typing import Any

from mixed_flights import table
from server import GFS, Server, flight, serving

FLIGHTS = [
    ("A320", "LEMD", "EDDB", 1),
    ("A320", "EHAM", "LGAV", 1),
    ("B77W", "EGLL", "KJFK", 3),
    ("B77W", "KJFK", "EGLL", 3),
    ("B789", "EHAM", "KIAH", 3),
]
BOUND_TRIALS = 100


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


def test_the_bound(server: Server) -> None:
    """Holds each plan against a far wider search, with no gap and ten other routes flown."""
    airports = [
        row["icao"]
        for row in table("airspace/tables/airports.csv")
        if row["iata"] and 36 < float(row["lat_deg"]) < 62 and -10 < float(row["lon_deg"]) < 25
    ]
    draw, excesses = random.Random(1), []
    for _ in range(BOUND_TRIALS):
        origin, destination = draw.sample(airports, 2)
        aircraft = draw.choice(["A320", "B738", "E190", "A333", "B789"])
        usual = request(aircraft, origin, destination, "airways") | {
            "profile": {"kind": "full_flight", "payload_kg": 5000},
            "costs": {"cost_index_kg_per_min": draw.choice([0, 30])},
        }
        wide = usual | {"solver": {"relative_gap": 0, "other_routes": 10, "time_limit_s": 4}}
        plan, least = server.plan(usual)[1], server.plan(wide)[1]["totals"]["cost"]
        excesses.append(
            (plan["totals"]["cost"] / least - 1, plan["search"]["lower_bound"] / least - 1)
        )
    costs, bounds = zip(*excesses, strict=True)
    print(f"{BOUND_TRIALS} European flights on the airways, against a wider search")
    print(f"  over the gap: {sum(cost > 1e-3 for cost in costs)}, by {max(costs):.3%} at most")
    print(f"  bound too high: {sum(bound > 0 for bound in bounds)}, by {max(bounds):.3%} at most")


def main() -> int:
    with serving() as server:
        server.add_world()
        server.add_forecast("gfs", GFS)
        are_quick = time_flights(server)
        test_the_bound(server)
    return 0 if are_quick else 1


if __name__ == "__main__":
    sys.exit(main())
