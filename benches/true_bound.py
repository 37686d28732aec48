"""Whether the bound of a whole flight holds: `true_bound.py [FLIGHTS [SEED]]`.

Each seeded flight is planned again under restrictions. None of those plans may cost less than the
first plan's lower bound.
"""

import random
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from mixed_flights import ROUTE_KINDS, STORM_BOX_DEG, airports, distance_nm, jets, route
from server import GFS, STORM, RefusedError, Server, flight, serving

Json = dict[str, Any]

WORKERS = 2
FORECASTS = {"gfs": GFS, "gfs2011": "grib/gfs_2p5_2011100800_f072.grib2", "storm": STORM}
# South, north, west, east. Only Europe has built-in charges.
REGIONS_DEG = {"world": (-90, 90, -180, 180), "europe": (36, 62, -10, 25), "storm": STORM_BOX_DEG}
# A plan with one of these warnings has left the rules, or the routes, that the bound is for.
OUT_OF_SCOPE = {
    "level_against_rule",
    "level_rule_relaxed",
    "level_held_briefly",
    "step_outside_airway_levels",
    "no_waypoint_route",
}


@dataclass
class Outcome:
    request: Json
    search: Json | None = None
    # For each restricted plan: what was restricted, and its cost over the bound, less one.
    margins: list[tuple[Json, float]] = field(default_factory=list)
    out_of_scope: int = 0


def seeded_request(seed: int, index: int) -> Json:
    draw = random.Random(f"bound {seed} {index}")
    region = draw.choice(["world", "world", "europe", "storm"])
    south, north, west, east = REGIONS_DEG[region]
    places = {
        ident: (lat, lon)
        for ident, (lat, lon) in airports().items()
        if south < lat < north and west < lon < east
    }
    aircraft, idents = draw.choice(jets()), list(places)
    longest_nm = 5000 if region == "world" and aircraft.max_takeoff_kg > 150_000 else 1500
    wanted_nm = 120 * (longest_nm / 120) ** draw.random()
    while True:
        pair = draw.sample(idents, 2)
        ends = [places[ident] for ident in pair]
        if wanted_nm <= distance_nm(*ends) <= 1.2 * wanted_nm:
            break
    # Half of the flights are on the airways, where the search has the most to choose from.
    kind = "airways" if index % 8 < 4 else ROUTE_KINDS[index % 4]
    payload_kg = round(draw.uniform(0, 0.25) * (aircraft.max_takeoff_kg - aircraft.empty_kg))
    costs: Json = {"cost_index_kg_per_min": draw.choice([0, 10, 30, 80])}
    if region != "world" and draw.random() < 0.6:
        costs |= {"fuel_price_per_kg": 0.8, "charges": {"kind": "zones"}}
    has_directs = kind == "airways" and index % 16 == 0
    return flight(aircraft.name, *pair) | {
        "departure_time": "2026-01-15T08:00:00Z",
        "profile": {"kind": "full_flight", "payload_kg": payload_kg},
        "route": route(kind, ends, draw) | ({"max_direct_nm": 150} if has_directs else {}),
        "waypoint_set": "world",
        "wind_fit": "storm" if region == "storm" else draw.choice(["gfs", "gfs2011"]),
        "costs": costs,
    }


def restrictions(request: Json, plan: Json, draw: random.Random) -> list[Json]:
    """Changes to a request that leave it some of the choices that it had."""
    levels = [round(state["altitude_ft"] / 100) for state in plan["trajectory"]]
    top = max(levels)
    changes = [
        {"profile": request["profile"] | limit}
        for limit in ({"max_flight_level": top - 10}, {"flight_level": top + draw.choice([0, 20])})
    ]
    kind, points = request["route"]["kind"], plan["waypoints"][1:-1]
    if kind == "free":
        changes += [{"route": {"kind": "corridor"}}, {"route": {"kind": "airways"}}]
    if kind in ("airways", "corridor") and points:
        avoided = draw.sample(points, min(2, len(points)))
        changes += [{"avoid": [{"kind": "fix", "ident": point["ident"]}]} for point in avoided]
    if kind == "airways" and (airways := sorted({point["via"] for point in points} - {"DCT"})):
        changes.append({"avoid": [{"kind": "airway", "name": draw.choice(airways)}]})
    return changes


def plan_or_none(server: Server, request: Json) -> Json | None:
    try:
        _, job = server.run(request)
    except RefusedError:
        return None
    path = f"/v1/jobs/{job['id']}/plan"
    return dict(server.call("GET", path)) if job["status"] == "succeeded" else None


def test_flight(server: Server, request: Json) -> Outcome:
    if not (plan := plan_or_none(server, request)):
        return Outcome(request)
    outcome = Outcome(request, plan["search"])
    known = {warning["code"] for warning in plan["warnings"]} - {"level_against_rule"}
    changes = restrictions(request, plan, random.Random(str(request)))
    for change in changes:
        if not (other := plan_or_none(server, request | change)):
            continue
        if {warning["code"] for warning in other["warnings"]} & (OUT_OF_SCOPE - known):
            outcome.out_of_scope += 1
            continue
        margin = other["totals"]["cost"] / plan["search"]["lower_bound"] - 1
        outcome.margins.append((change, margin))
        if change is changes[-1] and "avoid" in change and request["route"]["kind"] == "airways":
            changes.append({"route": {"kind": "fixed", "text": other["route_text"]}})
    return outcome


def main() -> int:
    count, seed = (int(word) for word in [*sys.argv[1:], *["1000", "0"][len(sys.argv) - 1 :]])
    with serving(workers=WORKERS) as server, ThreadPoolExecutor(WORKERS) as pool:
        server.add_world()
        for name, path in FORECASTS.items():
            server.add_forecast(name, path)
        requests = [seeded_request(seed, index) for index in range(count)]
        outcomes = list(pool.map(lambda request: test_flight(server, request), requests))
    searches = [own.search for own in outcomes if own.search]
    statuses = Counter(search["status"] for search in searches)
    margins = [(margin, change, own) for own in outcomes for change, margin in own.margins]
    broken = [entry for entry in margins if entry[0] < 0]
    for margin, change, own in broken:
        print(f"{-margin:.3%} below the bound with {change}: {own.request}")
    print(f"{len(searches)} of {count} flights planned: {dict(statuses)}")
    print(f"the widest gap is {max(search['relative_gap'] for search in searches):.3%}")
    left_out = sum(own.out_of_scope for own in outcomes)
    print(f"{len(margins)} restricted plans, and {left_out} more that gave up a rule")
    print(f"{len(broken)} are below the bound; the least is {min(m[0] for m in margins):+.3%}")
    return 0 if not broken and statuses["optimal"] >= 0.99 * len(searches) else 1


if __name__ == "__main__":
    sys.exit(main())
