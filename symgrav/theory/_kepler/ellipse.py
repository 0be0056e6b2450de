"""Kepler's equation, and the conversions between a state and its elements.

A step that is named as a symbol defines it for the later ones, and the kernels run those steps.
"""

from functools import cache

import sympy as sp

from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.model import Argument

_NAMES = "gm a e i Omega omega M E D f u n r p r_p"
gm, a, e, i, node, perigee, anomaly, eccentric, excess, true, latitude, n, r, p, r_p = (
    Argument(name, ()).symbols[0] for name in _NAMES.split()
)
x, v, h = (sp.Matrix(Argument(name, (3,)).symbols) for name in "xvh")
ELEMENTS = sp.Matrix([a, e, i, node, perigee, anomaly])
MEAN_MOTION = sp.sqrt(gm / a) / a
# From the focus, towards the perigee and at right angles to it.
IN_PLANE = sp.Matrix([a * (sp.cos(eccentric) - e), a * sp.sqrt(1 - e**2) * sp.sin(eccentric), 0])
_SWEPT = IN_PLANE.cross(IN_PLANE.diff(eccentric))[2] / (a**2 * sp.sqrt(1 - e**2))
AREA_RATE = sp.trigsimp(sp.expand(_SWEPT))
MEAN_ANOMALY = sp.integrate(AREA_RATE, (eccentric, 0, eccentric))
_TERMS = 9  # below 1, the rest of the series of E - sin(E) is lost in rounding


def _by_element(vector: sp.Matrix, element: sp.Symbol) -> sp.Matrix:
    """A derivative, with E following e and M through Kepler's equation."""
    kepler = MEAN_ANOMALY - anomaly
    along = vector.diff(eccentric) * kepler.diff(element) / kepler.diff(eccentric)
    return vector.diff(element) - along


@cache
def state() -> tuple[sp.Matrix, sp.Matrix]:
    """Position and velocity, and their derivatives to the elements, at the eccentric anomaly E."""
    turn = sp.rot_ccw_axis3(node) * sp.rot_ccw_axis1(i) * sp.rot_ccw_axis3(perigee)
    position = turn * IN_PLANE
    z = sp.Matrix.vstack(position, MEAN_MOTION * _by_element(position, anomaly))
    return z, sp.Matrix.hstack(*(_by_element(z, element) for element in ELEMENTS))


def true_anomaly() -> sp.Expr:
    return sp.atan2(IN_PLANE[1] / a, IN_PLANE[0] / a)


def eccentric_anomaly() -> sp.Expr:
    """The inverse of `true_anomaly`, which is the same function with the opposite eccentricity."""
    return true_anomaly().xreplace({eccentric: true, e: -e})


def newton_start() -> sp.Expr:
    """Up to pi, M is at least (1 - e) E and at least E^3 / pi^2, and each bounds E from above."""
    return sp.Min(anomaly / (1 - e), sp.cbrt(sp.pi**2 * anomaly), sp.pi)


def newton_steps() -> tuple[Step, ...]:
    """M and its slope are each split into terms that do not cancel as e nears 1 and E nears 0."""
    k, sine = sp.Symbol("k", integer=True), sp.sin(eccentric)
    term = (-1) ** (k + 1) * eccentric ** (2 * k + 1) / sp.factorial(2 * k + 1)
    rest = sp.collect(MEAN_ANOMALY - (eccentric - sine), sine)
    slope = rest.diff(eccentric) + 2 * sp.sin(eccentric / 2) ** 2
    return (
        Step(
            "D", "Near the perigee, E - sin E loses its digits unless it is summed as a series.", "D",
            sp.Piecewise((sp.Sum(term, (k, 1, _TERMS)), eccentric < 1), (eccentric - sine, True)),
        ),
        Step(
            "newton", "M = (1 - e) sin E + D is convex, so Newton's steps descend to the root. "
            "The slope of D is 1 - cos E, or 2 sin²(E / 2).",
            r"E_{\mathrm{next}}", eccentric - (rest + excess - anomaly) / slope,
        ),
    )  # fmt: skip


def from_state() -> tuple[Step, ...]:
    """No step divides by e or sin(i). A node or a perigee that is not there gets some angle, and the
    later angles count from it."""
    line = sp.Matrix([sp.cos(node), sp.sin(node), 0])
    return (
        Step("r", "Back from a state: its distance.", "r", sp.sqrt(x.dot(x))),
        Step("h", "Its angular momentum, which is constant.", r"\mathbf{h}", x.cross(v)),
        Step("p", "That fixes the parameter of the conic r = p / (1 + e cos f).", "p", h.dot(h) / gm),
        Step(
            "e", "The conic gives e cos f, and its rate e sin f.", "e",
            sp.sqrt((p / r - 1) ** 2 + p / gm * (x.dot(v) / r) ** 2),
        ),
        Step("r_p", "The perigee lies at f = 0.", "r_p", p / (1 + e)),
        Step("a", "The energy is -GM / 2a.", "a", 1 / (2 / r - v.dot(v) / gm)),
        Step(
            "E", "The ellipse has r = a (1 - e cos E), which gives e cos E, and its rate e sin E.",
            "E", sp.atan2(x.dot(v) / sp.sqrt(gm * a), 1 - r / a),
        ),
        Step("M", "Kepler's equation then gives the mean anomaly.", "M", MEAN_ANOMALY),
        Step("f", "The true anomaly is the direction within the plane.", "f", true_anomaly()),
        Step(
            "i", "The momentum is the plane's normal, so its tilt is the inclination.", "i",
            sp.atan2(sp.sqrt(h[0] ** 2 + h[1] ** 2), h[2]),
        ),
        Step("Omega", "The node is at right angles to it.", r"\Omega", sp.atan2(h[0], -h[1])),
        Step(
            "u", "The position's angle from the node, about the normal.", "u",
            sp.atan2(x.dot(h.cross(line)) / sp.sqrt(gm * p), x.dot(line)),
        ),
        Step("omega", "The perigee lies f behind the position.", r"\omega", latitude - true),
    )  # fmt: skip


def _to_state() -> tuple[Step, ...]:
    angle = sp.Symbol("s", real=True)
    swept = sp.Integral(AREA_RATE.subs(eccentric, angle), (angle, 0, eccentric))
    return (
        Step(
            "mean_motion", "On a circle, gravity GM / a² is the centripetal n² a. Every ellipse "
            "with that a has the same mean motion.", "n", MEAN_MOTION,
        ),
        Step(
            "ellipse", "The position from the focus: a circle of radius a, flattened.",
            r"\mathbf{q}", IN_PLANE,
        ),
        Step(
            "area", "The mean anomaly grows as the swept area does. This is the cross product of "
            "q and dq/dE, over both semi-axes, summed from the perigee.", "M", swept,
        ),
        Step("equation", "The integral gives Kepler's equation.", "M", swept.doit()),
        Step(
            "start", "From 0 to π, M is at least (1 - e) E and E³ / π², so E is at most this.",
            "E_0", newton_start(),
        ),
        *newton_steps(),
        Step(
            "position", "Turn q by ω about z, by i about x, and by Ω about z.",
            r"\mathbf{x}", state()[0][:3, :],
        ),
        Step(
            "velocity", "Differentiate. By Kepler's equation, dE/dt is n / (1 - e cos E).",
            r"\mathbf{v}", state()[0][3:, :].applyfunc(sp.factor_terms),
        ),
    )  # fmt: skip


_MEANINGS = {
    "gm": "the body's GM", "a": "the semi-major axis", "e": "the eccentricity",
    "i": "the inclination", "Omega": "the node", "omega": "the argument of perigee",
    "M": "the mean anomaly", "E": "the eccentric anomaly", "s": "the variable of integration",
    "h": "the angular momentum", "k": "the number of a term",
}  # fmt: skip


def derivation() -> Derivation:
    steps = (*_to_state(), *from_state())
    return Derivation("Keplerian motion", steps, meanings=_MEANINGS, notation={"gm": "GM"})
