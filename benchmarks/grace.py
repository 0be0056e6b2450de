"""Closed loops of a GRACE-like pair at full size, and a real day: the figures of docs/tracking.md.

python benchmarks/grace.py [real | loop]
"""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
from measure import DATA

import symgrav

recover, fit = (partial(f, noise_model="white") for f in (symgrav.recover, symgrav.fit))


def closed_loop(degree: int = 60, duration: str = "30d") -> None:
    flown = symgrav.simulate(mission="grace", degree=degree, duration=duration)
    for arc in ("30m", "1d"):
        solution = recover(flown, degree, arc=arc)
        found = symgrav.compare(solution.field, flown.field)
        print(
            f"{arc}: mean squared ratio {found.mean_squared_ratio:.3f}, geoid error "
            f"{1e3 * found.cumulative[-1]:.3f} mm, {solution.summary['passes']} passes, "
            f"noise {solution.summary['sigma']}",
            flush=True,
        )


def real_day() -> None:
    files = sorted((DATA / "l1b/grace_2014-01-15").glob("[GK]*.dat"))
    model = symgrav.read_field(DATA / "models/static/GGM05C.gfc").truncate(180)
    tides = {"ocean_tides": DATA / "tides/fes2004_Cnm-Snm.dat.gz"}
    for settings in ({}, tides, {"empirical": "linear"}, {"sigma": 0.1}, {"sigma": 0.01}):
        rms = fit(files, model, arc="15m", **settings).summary["residual_rms"]
        print(f"{settings}: {1e6 * rms['range_rate']:.3f} um/s, {1e3 * rms['position']:.1f} mm")
    n, m = np.indices(model.c.shape)
    shift = 1e-8 * ((n >= 2) & (n <= 8) & (m <= n))
    shifted = replace(model, c=model.c + shift, s=model.s + shift * (m > 0))
    for settings in ({}, {"sigma": 0.01}):
        field = recover(files, 8, reference=shifted, arc="15m", **settings).field
        left = np.r_[field.c - model.c[:9, :9], field.s - model.s[:9, :9]]
        print(f"{settings}: of a shift of 1e-8, {np.sqrt((left**2).sum() / 77):.2g} is left")


if __name__ == "__main__":
    for name, run in (("real", real_day), ("loop", closed_loop)):
        if name in (sys.argv[1:] or [name]):
            run()
