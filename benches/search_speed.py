"""The route search beside another build's, in CPU time of the server: `search_speed.py OTHER`.

OTHER is the path of that build's program. Further arguments choose the cases whose names have them.
"""

import math
import random
import statistics
import sys
from pathlib import Path
from typing import Any

from mixed_flights import airports, point_between
from server import GFS, STORM, Server, flight, reference_request, serving
from whole_flights import FLIGHTS, request

Json = dict[str, Any]


def with_directs(aircraft: str, origin: str, destination: str) -> Json:
    route = {"kind": "airways", "max_direct_nm": 200}
    return request(aircraft, origin, destination, "airways") | {"route": route}


def polygon(centre: dict[str, float], radii_nm: list[float], angles: list[float]) -> Json:
    per_lon = 1 / math.cos(math.radians(centre["lat"]))
    vertices = [
        {
            "lat": centre["lat"] + radius_nm / 60 * math.cos(angle),
            "lon": centre["lon"] + radius_nm / 60 * math.sin(angle) * per_lon,
        }
        for radius_nm, angle in zip(radii_nm, angles, strict=True)
    ]
    return {"kind": "polygon", "vertices": vertices}


def among_polygons(kind: str, count: int) -> Json:
    """Madrid to Berlin past hexagons 10 NM wide, scattered more widely when there are more."""
    draw, ends = random.Random(count), [airports()[ident] for ident in ("LEMD", "EDDB")]
    scatter_nm = 12 * math.sqrt(count)
    centres: list[dict[str, float]] = []
    while len(centres) < count:
        centre = point_between(ends, draw.uniform(0.1, 0.9), draw, scatter_nm)
        if all(math.dist(end, (centre["lat"], centre["lon"])) > 0.7 for end in ends):
            centres.append(centre)
    angles = [corner * math.tau / 6 for corner in range(6)]
    avoid = [polygon(centre, [5] * 6, angles) for centre in centres]
    return flight("A320", "LEMD", "EDDB") | {"route": {"kind": kind}, "avoid": avoid}


def walled_in() -> Json:
    """Two half rings round Berlin leave no way in."""
    centre = dict(zip(("lat", "lon"), airports()["EDDB"], strict=True))
    halves = [[(start + step / 9) * math.pi for step in range(11)] for start in (0, 1)]
    avoid = [polygon(centre, [40.0] * 11 + [60.0] * 11, half + half[::-1]) for half in halves]
    return request("A320", "LEMD", "EDDB", "airways") | {"avoid": avoid}


def cruise(aircraft: str, origin: str, destination: str, route: Json, mass_kg: float) -> Json:
    profile = {"kind": "level_cruise", "altitude_ft": 34000, "initial_mass_kg": mass_kg}
    return flight(aircraft, origin, destination) | {"profile": profile, "route": route}


def cases() -> dict[str, Json]:
    corridor = {"kind": "corridor"}
    storm = {"wind_fit": "storm"}
    return (
        {f"airways {own[1]}-{own[2]}": request(*own[:3], "airways") for own in FLIGHTS}
        | {
            "directs LEMD-EDDB": with_directs("A320", "LEMD", "EDDB"),
            "directs KJFK-KLAX": with_directs("B738", "KJFK", "KLAX"),
            "directs YPPH-EGLL": with_directs("B789", "YPPH", "EGLL"),
            "remote CYUL-CYFB": request("B738", "CYUL", "CYFB", "airways"),
            "walled in": walled_in(),
        }
        | {f"corridor, {n} polygons": among_polygons("corridor", n) for n in (0, 10, 100, 1000)}
        | {f"free, {n} polygons": among_polygons("free", n) for n in (0, 1000)}
        | {
            "cruise in the storm": cruise("B752", "LKPR", "LPGR", corridor, 90_000) | storm,
            "cruise in still air": cruise("B752", "LKPR", "LPGR", corridor, 90_000),
            "cruise, 100 clusters": cruise(
                "A320", "LEMD", "EDDB", corridor | {"cluster_count": 100}, 68_000
            ),
        }
        | {f"paper {letter}": reference_request(letter) for letter in "abc"}
    )


def measure(server: Server, body: Json) -> tuple[float, str]:
    """The median CPU time of up to a second's runs after the first, and how the job ended."""
    times_s: list[float] = []
    while len(times_s) < 2 or (sum(times_s[1:]) < 1 and len(times_s) < 12):
        before_s = server.cpu_s()
        _, job = server.run(body)
        times_s.append(server.cpu_s() - before_s)
        if times_s[0] > 3:
            times_s.append(times_s[0])
    if job["status"] != "succeeded":
        return statistics.median(times_s[1:]), job["error"]["code"]
    plan = server.call("GET", f"/v1/jobs/{job['id']}/plan")
    ending = f"{plan['search']['status']} {plan['totals']['cost']:.1f}"
    return statistics.median(times_s[1:]), ending


def main() -> None:
    other, words = Path(sys.argv[1]), sys.argv[2:] or [""]
    with serving(workers=1) as ours, serving(other, workers=1) as theirs:
        for server in (ours, theirs):
            server.add_world()
            server.add_forecast("gfs", GFS)
            server.add_forecast("storm", STORM)
        for name, body in cases().items():
            if any(word in name for word in words):
                (own_s, own), (others_s, others) = (measure(on, body) for on in (ours, theirs))
                print(
                    f"{name:26}{1000 * own_s:7.0f} ms {own:20}{1000 * others_s:7.0f} ms"
                    f" {others:20}{others_s / own_s:6.1f} times as fast",
                    flush=True,
                )


if __name__ == "__main__":
    main()
