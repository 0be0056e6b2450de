"""The least weighted squares under the linearised conditions (eq. 65 and 66)."""

import sympy as sp

from symgrav.theory._paper.exposition import exposition
from symgrav.theory._paper.letters import Letters
from symgrav.theory.derivation import Derivation, Step

# Any three sizes that differ would do. They only keep a product from being turned round.
_MEASUREMENTS, _CONDITIONS, _UNKNOWNS = 7, 5, 3
A = sp.MatrixSymbol("A", _CONDITIONS, _MEASUREMENTS)
B = sp.MatrixSymbol("B", _CONDITIONS, _UNKNOWNS)
W = sp.MatrixSymbol("W", _MEASUREMENTS, _MEASUREMENTS)
M = sp.MatrixSymbol("M", _CONDITIONS, _CONDITIONS)
xi, beta = sp.MatrixSymbol("xi", _MEASUREMENTS, 1), sp.MatrixSymbol("beta", _UNKNOWNS, 1)
u, k = (sp.MatrixSymbol(name, _CONDITIONS, 1) for name in "uk")
_LETTERS: Letters = {
    "A": (r"\mathbf{A}", "the conditions' derivative to the measurements"),
    "B": (r"\mathbf{B}", "the conditions' derivative to the unknowns"),
    "W": (r"\mathbf{W}", "the symmetric weight matrix of the measurements"),
    "M": (r"\mathbf{M}", "the covariance of the misclosures"),
    "u": (r"\mathbf{u}", "the misclosures"),
    "k": (r"\mathbf{k}", "Lagrange's multipliers"),
    "xi": (r"\boldsymbol{\xi}", "the corrections to the measurements"),
    "beta": (r"\boldsymbol{\beta}", "the unknowns"),
}


def derivation() -> Derivation:
    """By Lagrange's multipliers."""
    conditions, squares = A * xi + B * beta + u, xi.T * W * xi
    lagrangian = squares - 2 * k.T * conditions
    by_corrections, by_unknowns = (_half_slope(lagrangian, vector) for vector in (xi, beta))
    corrections = _solved(by_corrections, xi)
    closed = _put(conditions, xi, corrections)
    covariance = _factor(closed, k)
    multipliers = _solved(closed.xreplace({covariance * k: M * k}), k)
    normal = _put(-by_unknowns, k, multipliers)
    unknowns = _solved(normal, beta)
    to_misclosures = _factor(unknowns, u)
    steps = [
        Step("conditions", "All linearised conditions, of the orbit and of the tracking.",
             r"\mathbf{0}", conditions, "65"),
        Step("objective", "The weighted squares of the corrections are to be least.", r"\Omega",
             squares, "66"),
        Step("Lagrangian", "Add the conditions, each with a multiplier.", "L", lagrangian),
        Step("by corrections", "At the minimum, its derivative to the corrections vanishes.",
             r"\mathbf{0}", by_corrections),
        Step("by unknowns", "So does that to the unknowns.", r"\mathbf{0}", by_unknowns),
        Step("corrections", "Solve the first of the two.", r"\boldsymbol{\xi}", corrections),
        Step("closed", "Put that into the conditions.", r"\mathbf{0}", closed),
        Step("covariance", "Give the factor of the multipliers a name.", r"\mathbf{M}", covariance),
        Step("multipliers", "Solve for them.", r"\mathbf{k}", multipliers),
        Step("normal equations", "Put them into the derivative to the unknowns.", r"\mathbf{0}", normal),
        Step("unknowns", "Solve. Going back up gives the multipliers, and then the corrections.",
             r"\hat{\boldsymbol{\beta}}", unknowns),
        Step("errors", "The covariance of the misclosures, carried through that solution.",
             r"\mathrm{cov}\,\hat{\boldsymbol{\beta}}", _propagated(to_misclosures)),
    ]  # fmt: skip
    remark = (
        "This form feeds no code. The method solve of symgrav.condition_equations reaches the same "
        "numbers by orthogonal factors, and the condition method in time linear in the arc."
    )
    return exposition("The solution of the adjustment (eq. 65, 66)", steps, _LETTERS, remark)


def _half_slope(scalar: sp.MatrixExpr, vector: sp.MatrixSymbol) -> sp.MatrixExpr:
    return (scalar.expand().diff(vector) / 2).xreplace({W.T: W}).doit().expand()


def _put(expression: sp.MatrixExpr, vector: sp.MatrixExpr, value: sp.MatrixExpr) -> sp.MatrixExpr:
    return expression.xreplace({vector: value}).doit().expand()


def _factor(expression: sp.MatrixExpr, vector: sp.MatrixSymbol) -> sp.MatrixExpr:
    """The matrix before `vector`, which stands last in one term."""
    terms = expression.args if expression.is_MatAdd else [expression]
    (term,) = (term for term in terms if term.has(vector))
    return sp.MatMul(*term.args[:-1]).doit()


def _solved(zero: sp.MatrixExpr, vector: sp.MatrixSymbol) -> sp.MatrixExpr:
    number, matrix = _factor(zero, vector).as_coeff_mmul()
    rest = _put(zero, vector, sp.ZeroMatrix(*vector.shape))
    return (sp.Inverse(matrix.doit()) * (-rest / number)).doit().expand()


def _propagated(gain: sp.MatrixExpr) -> sp.MatrixExpr:
    """`gain M gain^T`, for a gain that starts with the inverse of the normal matrix."""
    (inverse,) = (factor for factor in gain.atoms(sp.Inverse) if factor.arg != M)
    normal = sp.MatrixSymbol("N", *inverse.shape)
    named = gain.xreplace({inverse: normal.I})
    symmetric = {M.I.T: M.I, M.T.I: M.I, normal.I.T: normal.I, normal.T.I: normal.I}
    first, *middle, last = (named * M * named.T.xreplace(symmetric)).doit().args
    inner = sp.MatMul(*middle).xreplace({inverse.arg: normal})
    return (first * inner * last).doit().xreplace({normal.I: inverse})
