"""The field seen from inertial axes, and the equation of motion in it (eq. 2-6 and 34-38)."""

import sympy as sp

from symgrav.theory._paper import newton
from symgrav.theory._paper.exposition import exposition, line
from symgrav.theory._paper.forms import Partial, subscripted, t
from symgrav.theory._paper.letters import Letters
from symgrav.theory._paper.newton import COEFFICIENTS, PULLS, degree, order, series
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.operators import Int, spread, symbols

GM, R, r, spin = sp.symbols("GM R r omega", positive=True)
longitude, colatitude = sp.symbols("lambda theta", real=True)
alpha, zeta, d_alpha, d_zeta = sp.symbols("alpha zeta δα δζ", real=True)
legendre, legendre_slope = (subscripted(name, 2, True) for name in ("P_lm", "P'_lm"))

_SCALE = GM / r * (R / r) ** degree
TERMS = tuple(
    _SCALE * wave(order * longitude) * legendre(degree, order, sp.cos(colatitude))
    for wave in (sp.cos, sp.sin)
)
_SPHERICAL = (alpha, zeta, r)
_LETTERS: Letters = {
    "alpha": (r"\alpha", "the right ascension"),
    "zeta": (r"\zeta", "the co-declination"),
    "δα": (r"\delta\alpha", "what precession, nutation and polar motion add to the longitude"),
    "δζ": (r"\delta\zeta", "what the same add to the colatitude"),
    "P'_lm": (r"\dot{P}", "the derivative of the Legendre function"),
    "T^c": ("T^c", "the potential of a unit cosine coefficient"),
    "T^s": ("T^s", "the potential of a unit sine coefficient"),
    "T": ("T", "the disturbing potential"),
    "J": (r"\mathbf{R}", "the matrix of the spherical coordinates' gradients"),
    "q": (r"(\alpha, \zeta, r)", "the spherical coordinates"),
    "a_E": (r"\mathbf{a}_E", "the attraction of the Earth"),
    "a_M": (r"\mathbf{a}_M", "the sum of all other forces"),
    "p_M": (r"\mathbf{p}_M", "the parameters of the other forces"),
    **{f"x_{k}": (f"x_{k}", "a component of the position") for k in (1, 2, 3)},
}


def inertial_potential() -> Derivation:
    """From the potential on the turning Earth to the partials of the inertial acceleration."""
    angles = {longitude: alpha + d_alpha - spin * t, colatitude: zeta + d_zeta}
    terms = [term.xreplace(angles) for term in TERMS]
    units = tuple(subscripted(name, 2, True)(degree, order) for name in ("T^c", "T^s"))
    direction = sp.rot_ccw_axis3(alpha) * sp.Matrix([sp.sin(zeta), 0, sp.cos(zeta)])
    gradients = sp.simplify((r * direction).jacobian(_SPHERICAL).inv(method="ADJ").T)
    turn, spherical = symbols("J q")
    steps = [
        Step("potential", "The disturbing potential, on axes that turn with the Earth.", "T",
             series(COEFFICIENTS, TERMS), "2"),
        Step("longitude", "The Earth turns under the inertial axes.", r"\lambda", angles[longitude], "3a"),
        Step("colatitude", "Its pole is not quite theirs.", r"\theta", angles[colatitude], "3b"),
        Step("cosine term", "Put both angles into the factor of a cosine coefficient.", "T^c_{lm}",
             terms[0], "34b"),
        Step("sine term", "And into that of a sine coefficient.", "T^s_{lm}", terms[1], "34c"),
        Step("inertial", "The potential now depends on time, and is still linear in the "
             "coefficients.", "T", series(COEFFICIENTS, units), "34a"),
        Step("cosine slopes", "Differentiate the cosine term by the three spherical coordinates.",
             r"\partial T^c_{lm} / \partial (\alpha, \zeta, r)^T", _slopes(terms[0]), "35e"),
        Step("sine slopes", "And the sine term.",
             r"\partial T^s_{lm} / \partial (\alpha, \zeta, r)^T", _slopes(terms[1]), "35f"),
        Step("position", "The position in those coordinates.", r"\mathbf{x}", r * direction),
        Step("turn", "Invert its Jacobian, and transpose: each column is the gradient of a "
             "coordinate.", r"\mathbf{R}", gradients, "35d"),
        Step("cosine pull", "By the chain rule, this is the gradient of the cosine term.",
             r"\mathbf{p}^c_{lm}", turn * Partial(units[0], spherical), "35b"),
        Step("sine pull", "And this that of the sine term.", r"\mathbf{p}^s_{lm}",
             turn * Partial(units[1], spherical), "35c"),
        Step("gradient", "Their sum is the gradient of the potential.",
             r"\partial T / \partial \mathbf{x}", series(COEFFICIENTS, PULLS), "35a"),
    ]  # fmt: skip
    remark = (
        "This form divides by zero at the poles, and holds the two small angles constant while it "
        "differentiates. It feeds no code: the kernels turn the position with the full rotation "
        "matrix, and run the recursions of the topic harmonics."
    )
    return exposition("The potential on inertial axes (eq. 2, 3, 34, 35)", steps, _LETTERS, remark)


def _slopes(term: sp.Expr) -> sp.Matrix:
    """The derivatives of a term to the spherical coordinates."""
    (function,) = term.atoms(legendre)
    value, argument = sp.Dummy(), function.args[-1]
    plain = term.xreplace({function: value})
    chained = plain.diff(value) * legendre_slope(*function.args)
    slopes = (sp.factor_terms(plain.diff(q) + chained * argument.diff(q)) for q in _SPHERICAL)
    return sp.Matrix([slope.xreplace({value: function}) for slope in slopes])


def equation_of_motion() -> Derivation:
    """From Newton's law with all forces to the integral equations in the Earth's field."""
    x, v, p = newton.x, newton.v, newton.p
    earth = sp.Function("a_E", commutative=False)(t, x, p)
    others = sp.Function("a_M", commutative=False)(t, x, v, symbols("p_M"))
    components = sp.Matrix(sp.symbols("x_1:4", real=True))
    square = components.dot(components)
    pull = sp.Matrix([GM / sp.sqrt(square)]).jacobian(components).T
    curvature = (-pull.jacobian(components)).subs(square, r**2)
    central = pull[0].subs(square, r**2).xreplace({components[0]: x})
    disturbing = Partial(*sp.symbols("T x"))
    attraction = central + disturbing
    field = attraction.xreplace({disturbing: series(COEFFICIENTS, PULLS)})
    steps = [
        Step("forces", "Newton's law, with the Earth's attraction apart from all other forces.",
             r"\ddot{\mathbf{x}}", earth + others, "4"),
        Step("attraction", "The attraction is the gradient of GM / r and of the disturbing "
             "potential.", r"\mathbf{a}_E", attraction, "5"),
        Step("earth alone", "The paper goes on without the other forces. The methods keep them.",
             r"\ddot{\mathbf{x}}", (earth + others).xreplace({others: 0}), "6"),
        Step("field", "Put in the attraction, with the potential's gradient from eq. 35a.",
             r"\ddot{\mathbf{x}}", field, "36"),
        line("velocity", "Integrate from the start of the arc.", r"\mathbf{v}(t)",
             _integrated(newton.VELOCITY, central), "42"),
        line("position", "Integrate again. The position stands on both sides, as in any Volterra "
             "equation.", r"\mathbf{x}(t)", _integrated(newton.POSITION, central), "37"),
        Step("distance", "To linearise the central term, write out the distance.", "r",
             sp.sqrt(square), "38d"),
        Step("central gradient", "Differentiate that term by the position, and change the sign.",
             r"\mathbf{A}^x", curvature, "38c"),
    ]  # fmt: skip
    remark = "This feeds no code. The topics harmonics and local-linear lead from here to kernels."
    return exposition("The equation of motion (eq. 4-6, 36, 37, 42)", steps, _LETTERS, remark)


def _integrated(equation: sp.Expr, central: sp.Expr) -> sp.Expr:
    """An integral equation in the Earth's field, with the coefficients before their integrals."""
    integral = sp.Add(*(term for term in equation.args if isinstance(term, Int)))
    first, *others = (
        spread(integral.xreplace({newton.ACCELERATION: part})) for part in (central, *PULLS)
    )
    return equation - integral + first + series(COEFFICIENTS, tuple(others))
