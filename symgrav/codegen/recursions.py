"""The modules that carry the linearised integrators and the integral solutions."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symgrav.codegen import stencils
from symgrav.codegen.kernel import safe_name
from symgrav.codegen.operators import assign
from symgrav.codegen.render import render
from symgrav.theory import classical, volterra
from symgrav.theory import runge_kutta as rk
from symgrav.theory.operators import Int, elapsed, twice

_TAKEN = {"times", "sys", "Floats", "FRACTIONS", "Any", "Callable", "NDArray"}


def function_name(tableau: rk.Tableau) -> str:
    return safe_name(tableau.name.replace("-", "_"), _TAKEN)


def runge_kutta_source(tableaus: Sequence[rk.Tableau]) -> str:
    """For each tableau: the recursion without and with its constants, and the closed form."""
    return render(
        "runge_kutta.py.jinja", _="", methods=[tableau_context(tableau, "") for tableau in tableaus]
    )


def series_of(solution: volterra.Solution) -> tuple[int, bool, int]:
    """Its order, whether its reference is measured, and the degree of its gravity gradient."""
    return solution.order, solution.measured, 2 if solution.gradient.has(volterra.C_20) else 0


def integrals_source() -> str:
    """Picard's iterates and the variation of constants."""
    solutions = {name: series_of(one) for name, one in volterra.SOLUTIONS.items()}
    return render("integrals.py.jinja", _="", c=integrals_context(""), solutions=solutions)


def integrals_context(prefix: str) -> dict[str, Any]:
    v = volterra
    calls = {Int: prefix + "single_integral({}, h)", twice: prefix + "double_integral({}, h)"}
    calls[sp.Mul] = "np.matmul({}, {})"
    names = {
        v.G: "g", v.H: "drag", v.dx: "dx", v.dv: "dv", v.P * v.dp: "forcing", elapsed: "tau",
        v.dx0: "dx0", v.dv0: "dv0", v.drift: "drift", v.drift_rate: "drift_rate",
        v.Phi: "phi", v.Phi_inverse: "phi_inverse", v.F_p * v.dp: "forcing", v.dz0: "dz0",
    }  # fmt: skip
    ends = {classical.dx_end: "dx_end", classical.at_end: "at_end", classical.length: "length"}
    # The columns of the forcing are P Δp themselves, so Δp drops out of an iterate's terms.
    iterates = ([e.subs(v.dp, 1) for e in v.iterate(order, v.G, v.H)] for order in (0, 1))
    return stencils.integral_context() | {
        "picard": assign({"x": v.POSITION, "v": v.VELOCITY}, names, calls),
        "iterates": [
            assign({"x": x, "v": rate}, names | {v.P: "forcing"}, calls) for x, rate in iterates
        ],
        "variational": assign({"z": v.VARIATIONAL}, names, calls),
        "integrals": assign({"at_end": classical.INTEGRALS}, names, calls),
        "boundary": assign(
            {"x": classical.BOUNDARY, "v": classical.BOUNDARY_RATE}, names | ends, calls
        ),
    }


def tableau_context(tableau: rk.Tableau, prefix: str = "_") -> dict[str, Any]:
    calls = {sp.Mul: prefix + "times({}, {})"}
    fractions = sorted({*tableau.c, sp.S.Zero, sp.S.One})
    names: dict[sp.Expr, str] = {rk.dz: "dz", rk.dz0: "start", rk.drift(rk.j): "drift"}
    for i, c in enumerate(fractions):
        at = rk.j + c
        names |= {rk.G_z(at): f"g_z[{i}, j]", rk.G_p(at) * rk.dp: f"forcing[{i}, j]"}
        names |= {rk.nominal(at): f"z[{i}, j]", rk.slope(at): f"g[{i}, j]"}
    names |= {name: f"delta{i}" for i, name in enumerate(tableau.defects)}
    names |= {change: f"k{i}" for i, change in enumerate(list(tableau.stages)[:-1], 1)}
    defects = {names[name]: value for name, value in tableau.defects.items()}
    stages = {names[name]: value for name, value in tableau.stages.items()}
    precise = dict.fromkeys(tableau.defects, sp.S.Zero)
    return {
        "name": function_name(tableau),
        "fractions": fractions,
        "defects": assign(defects, names, calls),
        "recursion": assign(
            {k: value.xreplace(precise) for k, value in stages.items()}, names, calls
        ),
        "with_constants": assign(stages, names, calls),
        "summand": assign({"added": tableau.summand}, names, calls),
    }
