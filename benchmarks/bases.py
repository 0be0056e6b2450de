"""Mascons and radial basis functions beside harmonics: the figures of docs/bases.md.

python benchmarks/bases.py [loop] [swarm]
"""

import sys
import time
from dataclasses import replace

import numpy as np
from measure import DATA

import symgrav
from symgrav import parallel
from symgrav.bases.catalogue import choose_functions
from symgrav.bases.local import Local
from symgrav.bodies.earth import EARTH
from symgrav.model.field import starting_field


def drawn_masses(choice, body=EARTH, height=3e5):
    """A field of functions whose values are drawn from their prior, and those values."""
    field = starting_field(body)
    basis = Local.of(choose_functions(choice), field, body.kaula, field.radius + height)
    unknowns = basis.sigma * np.random.default_rng(1).normal(size=basis.size)
    return basis.added(field.resize(basis.degree), unknowns), basis.to_values() @ unknowns


def timed(*arguments, **settings):
    """A recovery in one process, and its CPU time."""
    start = time.process_time()
    with parallel.one_core():
        solution = symgrav.recover(*arguments, **settings)
    return solution, time.process_time() - start


def loop():
    """2,000 mascons, and the 2,021 harmonics of degree 44 on a truth that ends there."""
    truth, masses = drawn_masses("mascons:2000")
    flight = {"duration": "5d", "sampling": "10s", "forces": "none", "noise": 0.01}
    data = symgrav.simulate(field=truth, **flight)
    for settings in ({"degree": 4}, {"basis": "mascons:20"}):  # so that no compiling is timed
        symgrav.recover(symgrav.simulate(degree=4, forces="none"), forces="none", **settings)
    solution, seconds = timed(data, basis="mascons:2000", forces="none")
    ratio = np.mean(((solution.basis.values - masses) / solution.basis.errors) ** 2)
    of_field = symgrav.compare(solution.field, truth).mean_squared_ratio
    print(f"Mean squared ratio: {ratio:.2f} of the masses, {of_field:.2f} of the coefficients")
    data = symgrav.simulate(field=truth.truncate(44), **flight)
    peer = timed(data, 44, forces="none", compress=False)[1]
    print(f"{seconds:.1f} s, or {seconds / peer:.2f} times the {peer:.1f} s of harmonics")


def swarm():
    """Two days of Swarm A with GGM05C held above degree 20, and nothing but C20 below."""
    days = sorted((DATA / "orbits/swarmA_2019-09").iterdir())[:2]
    model = symgrav.read_field(DATA / "models/static/GGM05C.gfc").truncate(90)
    above = np.arange(91)[:, None] > 20
    kept = above | (np.arange(91)[:, None] <= 2) & (np.arange(91) == 0)
    reference = replace(model, c=model.c * kept, s=model.s * above)
    harmonics = symgrav.recover(days, 20, reference=reference, regularise="kaula").field
    print(f"harmonics: {symgrav.compare(harmonics, model).cumulative[-1]:.3f} m", flush=True)
    for choice in ("rbf:600,degree=20", "mascons:1000"):
        field = symgrav.recover(days, 20, reference=reference, basis=choice).field
        off, apart = (symgrav.compare(field, other).cumulative[-1] for other in (model, harmonics))
        print(f"{choice}: {off:.3f} m, and {apart:.3f} m from the harmonics", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("loop", "swarm"):
        {"loop": loop, "swarm": swarm}[name]()
