"""The paper's mixed-integer program in CasADi, solved by Bonmin as the paper did.

It shares no code with Overfly: plain latitude and longitude, and a binary for each candidate.
"""

import contextlib
import io
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import casadi
import eccodes
import numpy
from mixed_flights import distance_nm

RADIUS_M = 6_371_008.8
GRAVITY_M_S2 = 9.80665
KNOT_M_S = 1852 / 3600
# Eight intervals a leg, closer together near the turns.
MESH = [0.0, 0.02, 0.07, 0.2, 0.5, 0.8, 0.93, 0.98, 1.0]
# Longitude and latitude in degrees, speed, heading from east, mass.
STATE_UNITS = casadi.DM([1.0, 1.0, 100.0, 1.0, 10_000.0])
SMOOTHING_KG = 0.5


@dataclass
class Result:
    elapsed_s: float
    cost: float
    route: list[str]


# East and north in m/s, from longitude and latitude in degrees.
Wind = Callable[[Any, Any], list[Any]]


def still_air(_lon_deg: Any, _lat_deg: Any, /) -> list[Any]:
    return [0, 0]


def fitted_wind(grib: Path) -> Wind:
    """Case B's: least squares of degree 4, at 250 hPa from 10°W to 20°E and 35°N to 57.5°N."""

    def terms(lon_deg: Any, lat_deg: Any) -> list[Any]:
        x, y = (lon_deg - 5) / 15, (lat_deg - 46) / 11
        return [x**i * y**j for i in range(5) for j in range(5 - i)]

    weights = {}
    with grib.open("rb") as file:
        while message := eccodes.codes_grib_new_from_file(file):
            name, kind, level = (
                eccodes.codes_get(message, key) for key in ("shortName", "typeOfLevel", "level")
            )
            if name in ("u", "v") and (kind, level) == ("isobaricInhPa", 250):
                lon, lat, values = (
                    eccodes.codes_get_array(message, key)
                    for key in ("longitudes", "latitudes", "values")
                )
                lon = (lon + 180) % 360 - 180
                inside = (abs(lon - 5) <= 15) & (lat >= 35) & (lat <= 57.5)
                basis = numpy.array(terms(lon[inside], lat[inside])).T
                weights[name] = numpy.linalg.lstsq(basis, values[inside])[0]
            eccodes.codes_release(message)
    return lambda *place: [
        casadi.dot(weights[name], casadi.vertcat(*terms(*place))) for name in "uv"
    ]


class Airframe:
    """The A320-ATM2011 at one altitude below the tropopause."""

    def __init__(self, altitude_ft: float, wind: Wind) -> None:
        self.wind = wind
        temperature_k = 288.15 - 0.0065 * 0.3048 * altitude_ft
        pressure_pa = 101_325 * (temperature_k / 288.15) ** 5.25588
        sound_m_s = math.sqrt(1.4 * 287.05287 * temperature_k)
        impact_pa = 101_325 * ((1 + 0.2 * (1.2 * 145 * KNOT_M_S / 340.294) ** 2) ** 3.5 - 1)
        min_mach = math.sqrt(5 * ((impact_pa / pressure_pa + 1) ** (1 / 3.5) - 1))
        self.speeds_m_s = (min_mach * sound_m_s, 0.82 * sound_m_s)
        self.density_kg_m3 = pressure_pa / (287.05287 * temperature_k)
        self.max_thrust_n = 0.95 * 136_000 * (1 - altitude_ft / 52_000 + 2.7e-11 * altitude_ft**2)

    def rates(self, state: Any, control: Any) -> Any:
        lon_deg, lat_deg, speed, heading, mass = casadi.vertsplit(state * STATE_UNITS)
        thrust, bank, lat = control[0] * self.max_thrust_n, control[1], lat_deg * math.pi / 180
        force = 0.5 * self.density_kg_m3 * speed**2 * 122.6
        drag = force * (0.024 + 0.0375 * (mass * GRAVITY_M_S2 / casadi.cos(bank) / force) ** 2)
        east, north = self.wind(lon_deg, lat_deg)
        lon_rate = (speed * casadi.cos(heading) + east) / (RADIUS_M * casadi.cos(lat))
        rates = casadi.vertcat(
            lon_rate * 180 / math.pi,
            (speed * casadi.sin(heading) + north) / RADIUS_M * 180 / math.pi,
            (thrust - drag) / mass,
            GRAVITY_M_S2 * casadi.tan(bank) / speed - lon_rate * casadi.sin(lat),
            -0.945 / 60_000 * (1 + speed / KNOT_M_S / 100_000) * thrust,
        )
        return rates / STATE_UNITS

    def defect(self, left: Any, right: Any, step_s: Any) -> Any:
        """Hermite-Simpson between two nodes, each five states and two controls."""
        start, end = self.rates(left[:5], left[5:]), self.rates(right[:5], right[5:])
        mean = (left + right) / 2
        middle = self.rates(mean[:5] + step_s / 8 * (start - end), mean[5:])
        return right[:5] - left[:5] - step_s / 6 * (start + 4 * middle + end)


class Program:
    def __init__(self) -> None:
        self.symbols: list[Any] = []
        self.columns: dict[str, list[float]] = {"lbx": [], "ubx": [], "x0": []}
        self.discrete: list[bool] = []

    def add(
        self, low: list[float], high: list[float], guess: list[float], binary: bool = False
    ) -> Any:
        self.symbols.append(casadi.SX.sym(f"v{len(self.symbols)}", len(guess)))
        for column, values in zip(self.columns.values(), [low, high, guess], strict=True):
            column.extend(values)
        self.discrete.extend([binary] * len(guess))
        return self.symbols[-1]


def service_units(request: dict[str, Any]) -> float:
    """Charged at each waypoint: the paper's share of the direct distance, for 77 tonnes."""
    ends = [(request[end]["lat"], request[end]["lon"]) for end in ("origin", "destination")]
    return 1.852 * distance_nm(*ends) / 100 / len(request["route"]["clusters"]) * math.sqrt(77 / 50)


def solve(request: dict[str, Any], wind: Wind) -> Result:
    profile, clusters = request["profile"], request["route"]["clusters"]
    airframe, program = Airframe(profile["altitude_ft"], wind), Program()
    origin, end = (
        [request[name]["lon"], request[name]["lat"]] for name in ("origin", "destination")
    )
    mass, bank = profile["initial_mass_kg"] / 10_000, math.radians(35)
    slow, fast = (speed / 100 for speed in airframe.speeds_m_s)
    heading = math.radians(90 - profile["initial_heading_deg"])
    first = [*origin, profile["initial_tas_kt"] * KNOT_M_S / 100, heading, mass]
    node = program.add([*first, 0, -bank], [*first, 1, bank], [*first, 0.85, 0])

    equalities, choices, smoothing, charges = [], [], 0, 0
    legs = len(clusters) + 1
    for leg in range(legs):
        duration_ks = program.add([0.02], [4.0], [8.0 / legs])
        for before, after in zip(MESH, MESH[1:], strict=False):
            flown = (leg + after) / legs
            place = [a + (b - a) * flown for a, b in zip(origin, end, strict=True)]
            previous, node = (
                node,
                program.add(
                    [-30, 20, slow, -3, 3.9, 0, -bank],
                    [40, 70, fast, 3, 7.7, 1, bank],
                    [*place, 2.3, 0.8, mass - 0.52 * flown, 0.85, 0],
                ),
            )
            equalities.append(
                airframe.defect(previous, node, 1000 * duration_ks * (after - before))
            )
            smoothing += SMOOTHING_KG * casadi.sumsqr(node[5:] - previous[5:])
        if leg < len(clusters):
            size = len(clusters[leg])
            choices.append(program.add([0] * size, [1] * size, [1 / size] * size, binary=True))
            places = casadi.DM([[point["lon"], point["lat"]] for point in clusters[leg]])
            equalities += [node[:2] - places.T @ choices[-1], casadi.sum1(choices[-1]) - 1]
            rates = casadi.DM([point.get("unit_rate", 0) for point in clusters[leg]])
            charges += service_units(request) * casadi.dot(rates, choices[-1])
    equalities.append(node[:2] - casadi.DM(end))

    cost, variables = (mass - node[4]) * 10_000 + charges, casadi.vertcat(*program.symbols)
    problem = {"x": variables, "f": (cost + smoothing) / 1000, "g": casadi.vertcat(*equalities)}
    options = {
        "algorithm": "B-BB",
        # The same gap as Overfly's default.
        "allowable_fraction_gap": 1e-3,
        "mu_strategy": "monotone",
        "mu_init": 1e-3,
        "bb_log_level": 0,
        "nlp_log_level": 0,
        "print_level": 0,
        "sb": "yes",
    }
    settings: dict[str, Any] = {
        "discrete": program.discrete,
        "bonmin": options,
        "print_time": False,
    }
    solver = casadi.nlpsol("paper", "bonmin", problem, settings)
    started = time.perf_counter()
    # Bonmin logs each solve whatever its settings.
    with contextlib.redirect_stdout(io.StringIO()):
        solution = solver(**program.columns, lbg=0, ubg=0)["x"]
    elapsed_s = time.perf_counter() - started
    if not solver.stats()["success"]:
        raise RuntimeError(f"Bonmin ended with {solver.stats()['return_status']}")

    least, *weights = casadi.Function("read", [variables], [cost, *choices])(solution)
    route = [c[int(w.full().argmax())]["ident"] for c, w in zip(clusters, weights, strict=True)]
    return Result(elapsed_s, float(least), route)
