"""What polyhedron.jinja is filled with."""

from functools import cache
from typing import Any

import sympy as sp

from symgrav.theory._polyhedron import field as theory


@cache
def context() -> dict[str, Any]:
    """The derivation's steps as lists of entries, and the series of its two weights."""
    steps = theory.derivation().expressions
    sums = [steps["c"], *steps["b"], *theory.upper(steps["T"])]
    ratio = steps["omega"].subs({theory.y: theory.u, theory.z: 1}).rewrite(sp.atan)
    return {
        "steps": steps,
        "upper": theory.upper,
        "dyad": theory.upper(theory.D),
        "sums": [theory.c, *theory.b, *theory.upper(theory.T)],
        "moments": [term.diff(theory.w) for term in sums],
        "results": [steps["potential"], *steps["acceleration"], *theory.upper(steps["gradient"])],
        "far": theory.point_mass(),
        "small": theory.SMALL,
        "edge_series": theory.series(steps["L"]),
        "face_series": theory.series(ratio),
    }
