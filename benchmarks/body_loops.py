"""The closed loops about the Moon and Eros of docs/missions.md, through the command line.

python benchmarks/body_loops.py grail|eros FOLDER
"""

import json
import math
import sys
from pathlib import Path

from measure import command

import symgrav
from symgrav.bodies.catalogue import find_body

_EROS = find_body("eros").rotation.parameters
# For each: what is flown, to which degree, what is estimated, and true values that the recovery lacks.
LOOPS = {
    "grail": (
        "--mission grail --duration 15d --sampling 30s --tracking-sampling 10s",
        60,
        ["k2"],
        {"solid-tides.k2": 0.03},
    ),
    "eros": (
        "--body eros --altitude 19e3 --duration 20d --sampling 2min",
        8,
        ["pole", "spin"],
        {
            "body.pole_ra": _EROS["pole_ra"] + math.radians(0.5),
            "body.pole_dec": _EROS["pole_dec"] - math.radians(0.5),
            "body.spin": _EROS["spin"] * (1 + 1e-5),
        },
    ),
}


def main(name: str, folder: str) -> None:
    (flight, degree, unknowns, truth), data, run = (
        LOOPS[name],
        *(Path(folder, d) for d in ("data", "run")),
    )
    values = [f"--parameter={label}={value!r}" for label, value in truth.items()]
    command("simulate", *flight.split(), *values, "--degree", degree, "--out", data)
    estimates = [f"--estimate={unknown}" for unknown in unknowns]
    cost = command("recover", data, *estimates, "--degree", degree, "--out", run)
    comparison = symgrav.compare(run / "field.gfc", data / "truth.gfc")
    summary = json.loads((run / "summary.json").read_text())
    print(
        f"The recovery took {cost.seconds:.0f} s and {cost.gigabytes:.2f} GB.", *summary["warnings"]
    )
    print(f"Error of the {comparison.surface}: {1e3 * comparison.cumulative[-1]:.3g} mm")
    print(f"Mean squared ratio of true to formal errors: {comparison.mean_squared_ratio:.2f}")
    for label, value in truth.items():
        estimate = summary["parameters"][label]
        print(
            f"{label}: off by {estimate['value'] - value:.2g}, formal error {estimate['error']:.2g}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
