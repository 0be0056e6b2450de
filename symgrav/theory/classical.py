"""The short-arc, acceleration and energy approaches, which the paper sets its own beside."""

import sympy as sp

from symgrav.constants import EARTH_RATE
from symgrav.theory import quadrature, volterra
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.model import Argument, Model, Output
from symgrav.theory.operators import elapsed, rate, symbols

# Schneider's boundary value problem: the end position takes the place of the initial velocity.
length = sp.Symbol("T", positive=True)
dx_end, at_end = symbols("Δx_T I_T")  # the end's correction, and the integrals' value there
_ITERATE = volterra.POSITION.xreplace(dict.fromkeys((volterra.G, volterra.H), sp.S.Zero))
INTEGRALS = _ITERATE.xreplace(dict.fromkeys((volterra.dx0, volterra.dv0), sp.S.Zero))
_END = sp.expand(_ITERATE - INTEGRALS).subs(elapsed, length) + at_end - dx_end
_START_RATE = sp.expand(-_END.subs(volterra.dv0, 0) / _END.coeff(volterra.dv0))
BOUNDARY = sp.expand(_ITERATE.xreplace({volterra.dv0: _START_RATE}))
BOUNDARY_RATE = rate(BOUNDARY, {volterra.drift: volterra.drift_rate})


def short_arc() -> Derivation:
    s = sp.Symbol("s", positive=True)
    later = -elapsed / length * (length - s)  # what a force at the time s adds through I_T
    kernel = sp.Piecewise((sp.factor(elapsed - s + later), s <= elapsed), (sp.factor(later), True))
    steps = (
        Step(
            "initial value",
            "The forces are taken along the measured orbit (eq. 49).",
            r"\Delta x",
            _ITERATE,
        ),
        Step(
            "start",
            "The initial velocity that reaches the end of the arc.",
            r"\Delta v_0",
            _START_RATE,
        ),
        Step("position", "Put in, it gives Schneider's equation.", r"\Delta x", BOUNDARY),
        Step("velocity", "Its time derivative.", r"\Delta v", BOUNDARY_RATE),
        Step(
            "kernel", "The two integrals as one: the weight of a force at the time s.", "K", kernel
        ),
    )
    return Derivation(
        "The short-arc approach",
        steps,
        meanings={"s": "the time at which a force acts"},
        remark="The kernel is the textbook's form of the same equation, and feeds no code.",
    )


def acceleration(width: int) -> Derivation:
    """For six epochs, which show the pattern."""
    difference = quadrature.stencil(range(-1, 2), lambda f: f.diff().diff().eval(0))
    differences = sp.Matrix(4, 6, lambda r, c: difference[c - r] if 0 <= c - r < 3 else 0)
    covariance, trend = differences * differences.T, sp.Matrix(6, 2, lambda r, c: r**c)
    weight = differences.T * covariance.inv() * differences
    steps = (
        Step("differences", "Second differences of the positions, times h^2.", "D", differences),
        Step(
            "average", "Each equals this mean of the accelerations around it.", r"\beta",
            sp.Matrix([quadrature.cowell(quadrature.windows(width)[width // 2])]),
        ),
        Step("covariance", "White noise in the positions gives them this one.", "D D^T", covariance),
        Step("weight", "Its inverse, as weights on the summed equations.", "W", weight),
        Step(
            "identity",
            "So to weigh them is to sum them twice and fit a line, which takes linear time.",
            "W - I + L (L^T L)^{-1} L^T",
            weight - sp.eye(6) + trend * (trend.T * trend).inv() * trend.T,
        ),
    )  # fmt: skip
    remark = "The average feeds the method. The other steps show why it may sum, and feed no code."
    return Derivation("The acceleration approach", steps, remark=remark)


# The energy approach. Vectors are inertial, and the frame turns about z.
_STATE = tuple(Argument(name, (3,)) for name in ("x", "v", "a"))
x, v, a = (argument.symbolic for argument in _STATE)
spin = sp.Symbol("omega", positive=True)
_CARRIED = sp.Matrix([0, 0, spin]).cross(x)
KINETIC = sp.expand((v - _CARRIED).dot(v - _CARRIED) / 2 - _CARRIED.dot(_CARRIED) / 2)
POWER = sp.expand((sp.Matrix([KINETIC]).jacobian(x) * v + sp.Matrix([KINETIC]).jacobian(v) * a)[0])
RELATIVE = sp.Matrix([POWER]).jacobian(a).T


def energy_model() -> Model:
    values = {"kinetic": sp.Matrix([KINETIC]), "power": sp.Matrix([POWER]), "relative": RELATIVE}
    outputs = (
        Output(k, (3,) if len(e) > 1 else (), tuple(e.subs(spin, EARTH_RATE)))
        for k, e in values.items()
    )
    return Model(
        "jacobi",
        "The kinetic and centrifugal energy, its rate, and that rate's derivative to a.",
        _STATE,
        tuple(outputs),
    )


def energy() -> Derivation:
    t = sp.Symbol("t", real=True)
    potential, fixed = sp.Function("V"), sp.rot_axis3(spin * t) * x
    field, other = potential(*fixed), Argument("f", (3,)).symbolic
    gravity = sp.Matrix([field]).jacobian(x).T
    change = POWER.subs(dict(zip(a, gravity + other, strict=True))) - field.diff(t) - gravity.dot(v)
    steps = (
        Step("kinetic", "The kinetic less the centrifugal energy in the turning frame.", "K", KINETIC),
        Step("power", "Its rate: the work of the whole acceleration.", r"\dot K", POWER),
        Step("velocity", "That work is done along the velocity in the frame.", "u", RELATIVE),
        Step(
            "Jacobi", "Gravity's work is the change of its potential V. The other forces f leave this.",
            r"\dot K - \dot V", sp.collect(sp.expand(change), list(other)),
        ),
    )  # fmt: skip
    meanings = {
        "f": "the acceleration by all but the field",
        "omega": "the Earth's rate of rotation",
    }
    remark = "The last step checks the others, and feeds no code."
    return Derivation("The energy approach", steps, meanings=meanings, remark=remark)
