"""The closed loop of docs/missions.md with two-way Doppler alone, through the command line.

python benchmarks/doppler_loop.py spoiled|rough FOLDER [SEED]
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import command

import symgrav
from symgrav.bodies.catalogue import find_body
from symgrav.model.field import starting_field
from symgrav.simulation.truth import kaula_field

DEGREE = 20
FLIGHT = (
    "--body moon --observe two_way_doppler --altitude 200e3 --duration 14d --sampling 60s "
    f"--tracking-sampling 60s --degree {DEGREE}"
)
WRONG = 0.1  # the spoiled model's errors, as a part of Kaula's rule
LOOSE = "--noise-model white --process-noise 1e-4 --sigma two_way_doppler=1e-2 --no-robust"


def spoiled(truth: symgrav.GravityField, seed: int) -> symgrav.GravityField:
    moon = find_body("moon")
    drawn, plain = kaula_field(DEGREE, seed, moon), starting_field(moon).resize(DEGREE)
    return replace(truth, c=truth.c + WRONG * (drawn.c - plain.c), s=truth.s + WRONG * drawn.s)


def main(begin: str, folder: str, seed: str = "0") -> None:
    data, run, predicted = (Path(folder, name) for name in ("data", "run", "predicted"))
    flight, start = [*FLIGHT.split(), "--seed", seed], Path(folder, "start", "field.gfc")
    command("simulate", *flight, "--out", data)
    truth = symgrav.read_field(data / "truth.gfc")
    rule = ["--regularise", "kaula"]
    fixed = [*rule, "--regularisation-weight", {"spoiled": WRONG**-2, "rough": 1}[begin]]
    recover = ["recover", data, "--degree", DEGREE]
    if begin == "rough":
        command(*recover, *fixed, *LOOSE.split(), "--out", start.parent)
    else:
        start.parent.mkdir(exist_ok=True)
        symgrav.write_field(spoiled(truth, int(seed) + 99), start)
    prior = fixed if begin == "rough" else rule
    cost = command(*recover, "--reference", start, *prior, "--out", run)
    command("predict", *flight, *fixed, "--out", predicted)

    field, summary = symgrav.read_field(run / "field.gfc"), (run / "summary.json").read_text()
    comparison = symgrav.compare(field, truth)
    print(f"The recovery took {cost.seconds:.0f} s and {cost.gigabytes:.2f} GB.")
    print(*json.loads(summary)["warnings"], sep="\n")
    for name, error in (("start", symgrav.compare(start, truth)), ("estimate", comparison)):
        print(f"Error of the {name}'s selenoid: {error.cumulative[-1]:.3g} m")
    print(f"Mean squared ratio of true to formal errors: {comparison.mean_squared_ratio:.2f}")
    (foreseen,) = (symgrav.read_field(path).c_error for path in predicted.rglob("field.gfc"))
    ratios = np.percentile(field.c_error[foreseen > 0] / foreseen[foreseen > 0], [0, 50, 100])
    print("Formal over predicted errors, least, median and greatest:", *ratios.round(2))


if __name__ == "__main__":
    main(*sys.argv[1:])
