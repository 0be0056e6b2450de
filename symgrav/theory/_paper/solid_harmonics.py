"""From the paper's series to solid harmonics, and the two facts that their recursions rest on."""

from collections.abc import Mapping

import sympy as sp

from symgrav.theory._paper import motion, newton
from symgrav.theory._paper.exposition import line
from symgrav.theory._paper.forms import subscripted
from symgrav.theory._paper.letters import Letters
from symgrav.theory.derivation import Step

n, m = sp.symbols("n m", integer=True, nonnegative=True)
# Legendre's recurrence is P_n = FIRST t P_(n-1) - SECOND P_(n-2).
FIRST, SECOND = (2 * n - 1) / (n - m), (n + m - 1) / (n - m)
KINDS = sp.Function("V"), sp.Function("W")
_WRITTEN = subscripted("V_lm", 2, True), subscripted("W_lm", 2, True)
LETTERS: Letters = {
    **{axis: (axis, "a body-fixed coordinate") for axis in "xyz"},
    **{f"u_{axis}": (f"u_{axis}", f"{axis} / r^2") for axis in "xy"},
    "u_z": ("u_z", "2 z / r^2"),
    "inverse_square": (r"\rho", "1 / r^2"),
    "n": ("l", "the degree"),
    "V_lm": ("V", "the solid harmonic with the cosine"),
    "W_lm": ("W", "the solid harmonic with the sine"),
    "N_lm": ("N", "the factor that normalises"),
    "Y_lm": ("Y", "the complex harmonic V + i W"),
    "plain": (r"\tilde{P}", "Legendre's function at z / r before it is normalised"),
    "Q_lm": ("Q", "the rescaled function"),
    "damping": ("d_{lm}", "that constant"),
    "q1": ("Q_{l-1,m}", "the value of the last degree"),
    "q2": ("Q_{l-2,m}", "that of the degree before"),
    "w_cos": ("w^c_{m-1}", "the last order's real part"),
    "w_sin": ("w^s_{m-1}", "its imaginary part"),
}


def series_steps(scale: sp.Expr) -> list[Step]:
    """Eq. 2 with lengths in reference radii, where `scale` gives it its unit."""
    r, paper = motion.r, newton.series(newton.COEFFICIENTS, motion.TERMS)
    harmonics = [sp.powsimp(term.subs(r, r * motion.R) / scale) for term in motion.TERMS]
    c, s = (sp.Function(name)(n, m) for name in "CS")
    whole = sp.Sum(c * KINDS[0](n, m) + s * KINDS[1](n, m), (m, 0, n), (n, 0, sp.Symbol("N")))
    written = newton.series(newton.COEFFICIENTS, tuple(f(newton.degree, m) for f in _WRITTEN), 0)
    return [
        Step("series", "The disturbing potential.", "T", paper, "2"),
        Step("cosine harmonic", "Measure lengths in reference radii. But for GM / R, the factor "
             "of a cosine coefficient is a solid harmonic.", "V_{lm}", harmonics[0]),
        Step("sine harmonic", "So is that of a sine coefficient.", "W_{lm}", harmonics[1]),
        line("potential", "The sum from degree 0 takes in the central term too.", "U",
             scale * whole, form=lambda _: scale * written),
    ]  # fmt: skip


def degree_steps(z: sp.Symbol) -> list[Step]:
    """Legendre's recurrence, and the same without a factor that depends on the degree."""
    r, plain, rescaled = motion.r, subscripted("plain", 2, True), subscripted("Q_lm", 2, True)
    legendre = FIRST * z / r * plain(n - 1, m) - SECOND * plain(n - 2, m)
    growth = FIRST * r / 2
    scales = {1: 1 / growth, 2: 1 / (growth * growth.subs(n, n - 1))}
    moved = legendre.xreplace({plain(n - k, m): scales[k] * rescaled(n - k, m) for k in scales})
    return [
        Step("Legendre", "Legendre's recurrence in the degree is the first of two facts to start "
             "from.", r"\tilde{P}_{lm}", legendre),
        Step("growth", "Write the function as Q times a scale that grows by this with each degree.",
             r"\sigma_{lm} / \sigma_{l-1,m}", growth),
        Step("rescaled", "Put that in, and divide by the scale.", "Q_{lm}",
             sp.Add(*map(sp.factor, moved.args))),
    ]  # fmt: skip


def ladder_steps(ratios: Mapping[int, sp.Expr]) -> list[Step]:
    """What each derivative makes of a complex harmonic, given the ratios of Maxwell's factors."""
    raised, kept, lowered = (
        ratios[shift] * subscripted("Y_lm", 2, True)(n + 1, m + shift) for shift in (1, 0, -1)
    )
    maxwell = (
        "The second fact is Maxwell's: a complex harmonic is 1 / r, differentiated m times by the "
        "operator of the next line and l - m times by z, and multiplied by this."
    )
    factor = (-1) ** n * subscripted("N_lm", 2, True)(n, m) / sp.factorial(n - m)
    return [
        Step("Maxwell", maxwell, "k_{lm}", factor),
        Step("raised", "So the operator raises degree and order, and leaves the ratio of two such "
             "factors.", r"(\partial_x + i\,\partial_y)\, Y_{lm}", raised),
        Step("kept", "The derivative by z raises the degree alone.", r"\partial_z Y_{lm}", kept),
        Step("lowered", "By Laplace's equation, the conjugate operator turns one of the first "
             "into minus two by z.", r"(\partial_x - i\,\partial_y)\, Y_{lm}", -lowered),
    ]  # fmt: skip


def gradient_steps(gradients: sp.Matrix) -> list[Step]:
    """The columns of `gradients`, which are in `KINDS`."""

    def written(column: sp.Matrix) -> sp.Matrix:
        return column.replace(KINDS[0], _WRITTEN[0]).replace(KINDS[1], _WRITTEN[1])

    return [
        line("cosine gradient", "Solve the three for the gradient, and take its real part.",
             r"\nabla V_{lm}", gradients[:, 0], "35b", written),
        line("sine gradient", "And its imaginary part. Both hold harmonics again, so that a "
             "second application gives the gravity gradients of eq. 38e and 38f.", r"\nabla W_{lm}",
             gradients[:, 1], "35c", written),
    ]  # fmt: skip
