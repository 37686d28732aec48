"""Real-sized data: a global 0.25° forecast beside a 2.5° one, and the whole X-Plane set.

The forecasts are generated. The X-Plane part runs if OVERFLY_TEST_DATA names the real data.
"""

import os
import sys
import tempfile
import time
from typing import IO, Any

import eccodes
import numpy as np
from server import PROGRAM, Server, serving, zipped_world

LEVELS_HPA = [100, 150, 200, 250, 300, 350, 400, 500, 700, 850]
HOURS = range(0, 24, 3)
FLIGHT = {
    "aircraft": "B789",
    "origin": {"ident": "EGLL"},
    "destination": {"ident": "LTFM"},
    "profile": {"kind": "level_cruise", "altitude_ft": 35000, "initial_mass_kg": 190000},
}


def weather(name: str, level_hpa: int, hour: int, lats: Any, lons: Any) -> Any:
    """A drifting, meandering jet in each hemisphere, and eddies some 800 km across."""
    lat, lon = np.radians(lats)[:, None], np.radians(lons)[None, :] - hour / 120
    strength = np.exp(-(np.log(level_hpa / 250) ** 2))
    jet = strength * np.exp(-(((np.abs(lat) - 0.8 - 0.12 * np.sin(6 * lon)) / 0.13) ** 2))
    eddies = np.cos(lat) ** 2 * np.sin(40 * lon + level_hpa) * np.sin(50 * lat)
    if name == "t":
        return np.maximum(288 * (level_hpa / 1013) ** 0.19, 217) + 8 * np.cos(2 * lat) + eddies
    return 60 * jet + 2 * eddies if name == "u" else 25 * jet * np.cos(6 * lon) - 2 * eddies


def write_forecast(step_deg: float, file: IO[bytes]) -> None:
    lats, lons = np.arange(90, -90.001, -step_deg), np.arange(0, 360, step_deg)
    message = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
    keys = {
        "Ni": len(lons),
        "Nj": len(lats),
        "latitudeOfFirstGridPointInDegrees": 90,
        "latitudeOfLastGridPointInDegrees": -90,
        "longitudeOfFirstGridPointInDegrees": 0,
        "longitudeOfLastGridPointInDegrees": float(lons[-1]),
        "iDirectionIncrementInDegrees": step_deg,
        "jDirectionIncrementInDegrees": step_deg,
        "bitsPerValue": 16,
    }
    eccodes.codes_set_key_vals(message, keys)
    for hour, level_hpa, name in ((h, p, n) for h in HOURS for p in LEVELS_HPA for n in "uvt"):
        eccodes.codes_set_key_vals(message, {"shortName": name, "level": level_hpa, "step": hour})
        eccodes.codes_set_values(message, weather(name, level_hpa, hour, lats, lons).ravel())
        file.write(eccodes.codes_get_message(message))


def upload_s(server: Server, path: str, body: IO[bytes]) -> float:
    body.seek(0)
    started = time.perf_counter()
    server.call("POST", path, body)
    return time.perf_counter() - started


def peak_gb(server: Server) -> float:
    return server.memory_mb("VmHWM") * 2**20 / 1e9


def main() -> int:
    results = []
    with serving() as server:
        for name, step_deg in [("coarse", 2.5), ("fine", 0.25)]:
            with tempfile.TemporaryFile(dir=PROGRAM.parent) as file:
                write_forecast(step_deg, file)
                size_mb, load_s = (
                    file.tell() / 1e6,
                    upload_s(server, f"/v1/wind-fits?name={name}", file),
                )
        results.append((f"load 0.25° ({size_mb:.0f} MB), s", load_s, 60.0))
        results.append(("peak memory, GB", peak_gb(server), 2.0))
        coarse_s, fine_s = (
            server.median_plan(FLIGHT | {"wind_fit": name})[0] for name in ("coarse", "fine")
        )
        results.append(
            (f"plan at 0.25° ({fine_s:.3f} s) over 2.5° ({coarse_s:.3f} s)", fine_s / coarse_s, 2.0)
        )
        if "OVERFLY_TEST_DATA" in os.environ:
            packed = zipped_world()
            results.append(("load X-Plane, s", upload_s(server, "/v1/waypoint-sets", packed), 3.0))
        else:
            print("SKIPPED the X-Plane set: OVERFLY_TEST_DATA is not set")
    for label, figure, target in results:
        print(f"{label}: {figure:.2f} (target {target:g})")
    return 0 if all(figure <= target for _, figure, target in results) else 1


if __name__ == "__main__":
    sys.exit(main())
