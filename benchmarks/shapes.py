"""Eros as a polyhedron, beside ESA's polyhedral-gravity. All times are CPU times on one thread."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import numpy as np
import polyhedral_gravity as peer
from measure import DATA, Row

import symgrav

EROS = DATA / "bodies/shapes/eros007790.tab.gz"
_FIRST_USE = f"""
import time, symgrav
symgrav.read_shape({str(EROS)!r}, density=2670, units="km").acceleration([2e4, 0, 0])
print(time.process_time())
"""


def polyhedron() -> Iterator[Row]:
    shape = symgrav.read_shape(EROS, density=2670, units="km")
    unchecked = peer.PolyhedronIntegrity.DISABLE
    theirs = peer.GravityEvaluable(
        peer.Polyhedron((shape.vertices, shape.faces), 2670, integrity_check=unchecked)
    )
    points = 1.2e4 * np.random.default_rng(0).normal(size=(100, 3))
    works = {"ours": lambda: shape.evaluate(points), "peer": lambda: theirs(points, parallel=False)}
    best = dict.fromkeys(works, math.inf)
    for _ in range(8):
        for name, work in works.items():
            start = time.process_time()
            work()
            best[name] = min(best[name], time.process_time() - start)
    details = ", ".join(f"{name}: {1e3 * best[name] / len(points):.2f} ms a point" for name in best)
    yield Row("polyhedral-gravity's time over ours", best["peer"] / best["ours"], ">=", 5, details)
    potential, pull, gradient = works["ours"]()
    ours = potential[:, None], pull, gradient[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    others = zip(*works["peer"](), strict=True)
    for name, values, other in zip(
        ("potential", "attraction", "gradient"), ours, others, strict=True
    ):
        apart = np.linalg.norm(values - np.reshape(other, values.shape), axis=1)
        apart /= np.linalg.norm(values, axis=1)
        details = f"median {np.median(apart):.1g}; {(apart > 1e-10).sum()} of 100 points miss"
        yield Row(f"Largest relative difference in the {name}", apart.max(), "<=", 1e-10, details)
    with tempfile.TemporaryDirectory() as empty:
        cold = os.environ | {"NUMBA_CACHE_DIR": empty, "SYMGRAV_CACHE": empty}
        seconds = subprocess.check_output([sys.executable, "-c", _FIRST_USE], env=cold)
    yield Row("Seconds to the first value, with empty caches", float(seconds), "<=", 10)
