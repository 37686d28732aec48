"""opentop's whole flight of least fuel, as JSON: `opentop_model.py TYPE ORIGIN DESTINATION`."""

import json
import sys
import time

import opentop


def main() -> None:
    started = time.perf_counter()
    flight = opentop.CompleteFlight(*sys.argv[1:4], m0=0.85).trajectory(objective="fuel")
    elapsed_s = time.perf_counter() - started
    result = {"elapsed_s": elapsed_s}
    if flight is not None:
        first, last = flight.iloc[0], flight.iloc[-1]
        result |= {"takeoff_kg": first.mass, "fuel_kg": first.mass - last.mass, "time_s": last.ts}
    print(json.dumps(result))


if __name__ == "__main__":
    main()
