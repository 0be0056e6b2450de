"""The figure of docs/idea.md: how far two kinds of reference orbit lie from the true one.

python benchmarks/idea.py docs/images/idea.png
"""

import sys
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import symgrav
from symgrav.model.field import flattened_earth


def main() -> None:
    flown = symgrav.simulate(degree=30, duration="10d", sampling="30s", forces="none")
    true, field = flown.true_orbits[0], flown.field
    start = np.r_[true.positions[0], true.velocities[0]]
    errors = 1e-9 * np.random.default_rng(0).normal(size=field.c.shape)
    good = replace(field, c=field.c + np.tril(errors) * (np.arange(len(errors)) >= 2)[:, None])
    references = {
        "integrated in GM and C20 alone": symgrav.propagate(flattened_earth(), start, true.epochs),
        "integrated in a model that is good to 1e-9": symgrav.propagate(good, start, true.epochs),
        "measured, with 1 cm of noise": flown.orbits[0],
    }
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for label, orbit in references.items():
        distance = np.linalg.norm(orbit.positions - true.positions, axis=1)
        axes.loglog(true.epochs.seconds[2:], np.maximum.accumulate(distance)[2:], label=label)
    axes.set_xticks(
        [60, 600, 3600, 6 * 3600, 86400, 864000], ["1m", "10m", "1h", "6h", "1d", "10d"]
    )
    axes.set_xticks([], minor=True)
    axes.set(xlabel="length of the arc", ylabel="largest distance from the true orbit (m)")
    axes.grid(alpha=0.3)
    axes.legend(title="Reference orbit", loc="upper left")
    axes.set_ylim(top=1e6)
    figure.savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
