"""Closed loops whose recovery lacks the ocean tides: the second table of docs/noise.md.

python benchmarks/closed_loops.py MISSION DURATION ARC...
"""

import sys
import warnings

from measure import DATA

import symgrav

DEGREE = 12


def main(mission: str, duration: str, *arcs: str) -> None:
    flown = symgrav.simulate(
        mission=mission, degree=DEGREE, duration=duration, sampling="30s", tracking_sampling="30s",
        forces="sun,moon,drag", unmodelled="ocean-tides",
        ocean_tides=DATA / "tides/fes2004_Cnm-Snm.dat.gz", ocean_tide_degree=DEGREE,
        autoregression={"position": 0.9}, accelerometer_noise=1e-9 * (mission == "grace"),
    )  # fmt: skip
    for arc in arcs:
        with warnings.catch_warnings(action="ignore"):
            solution = symgrav.recover(flown, DEGREE, arc=arc, forces="sun,moon")
        found = symgrav.compare(solution.field, flown.field)
        print(
            f"{arc}: {1e3 * found.cumulative[-1]:.2f} mm, ratio {found.mean_squared_ratio:.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
