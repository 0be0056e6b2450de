"""The short-arc, acceleration and energy approaches, which the paper sets its own beside."""

import sympy as sp

from symgrav.constants import EARTH_RATE
from symgrav.theory import quadrature, volterra
from symgrav.theory._paper import newton
from symgrav.theory._paper.exposition import exposition, line
from symgrav.theory._paper.forms import subscripted, t, t_0, timed
from symgrav.theory._paper.letters import MEASURED, Letters
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.model import Argument, Model, Output
from symgrav.theory.operators import Int, coefficients, elapsed, rate, symbols

# Schneider's boundary value problem: the end position takes the place of the initial velocity.
length = sp.Symbol("T", positive=True)
dx_end, at_end = symbols("Δx_T I_T")  # the end's correction, and the integrals' value there
_ITERATE = volterra.POSITION.xreplace(dict.fromkeys((volterra.G, volterra.H), sp.S.Zero))
INTEGRALS = _ITERATE.xreplace(dict.fromkeys((volterra.dx0, volterra.dv0), sp.S.Zero))
_END = sp.expand(_ITERATE - INTEGRALS).subs(elapsed, length) + at_end - dx_end
_START_RATE = sp.expand(-_END.subs(volterra.dv0, 0) / _END.coeff(volterra.dv0))
BOUNDARY = sp.expand(_ITERATE.xreplace({volterra.dv0: _START_RATE}))
BOUNDARY_RATE = rate(BOUNDARY, {volterra.drift: volterra.drift_rate})


_LETTERS: Letters = MEASURED | {
    "T": ("T", "the length of the arc"),
    "s": ("s", "the time since the start at which a force acts"),
    "Δx_T": (r"\Delta\mathbf{x}_T", "the correction to the arc's last position"),
    "I_T": (r"\mathbf{J}_T", "the value of the known terms at the arc's end"),
    "a_#": (r"\mathbf{a}", "the acceleration at a node"),
    "x_#": (r"\mathbf{x}", "the position at a node"),
    "v_#": (r"\mathbf{v}", "the velocity at a node"),
}


def short_arc() -> Derivation:
    s = sp.Symbol("s", positive=True)
    # A force at the time s moves the end by T - s, and any later position by t - t0 - s.
    later = coefficients(BOUNDARY, [at_end])[0] * (length - s)
    kernel = sp.Piecewise((sp.factor(elapsed - s + later), s <= elapsed), (sp.factor(later), True))
    steps = (
        line("initial value",
             "The quasi-linear solution takes the forces along the measured orbit.",
             r"\Delta\mathbf{x}(t)", _ITERATE, "49"),
        line("integrals", "At the end of the arc, name the terms that are free of the initial "
             "state.", r"\mathbf{J}_T", INTEGRALS, form=lambda terms: timed(terms, t_0 + length)),
        line("end", "There the solution must reach the last position.", r"\mathbf{0}", _END),
        line("start", "Solve that for the initial velocity.", r"\Delta\mathbf{v}_0", _START_RATE),
        line("position", "Put it into the first line: this is Schneider's equation.",
             r"\Delta\mathbf{x}(t)", BOUNDARY),
        line("velocity", "Differentiate by time.", r"\Delta\mathbf{v}(t)", BOUNDARY_RATE),
        line("kernel", "A double integral is a single one that weighs each force with the time "
             "since it acted. The two of the position add up to this weight.", "K(t, s)", kernel),
    )  # fmt: skip
    remark = "The kernel is the textbook's form of the same equation, and feeds no code."
    return exposition("The short-arc approach", steps, _LETTERS, remark)


def acceleration(width: int) -> Derivation:
    """For six epochs, which show the pattern."""
    difference = quadrature.stencil(range(-1, 2), lambda f: f.diff().diff().eval(0))
    differences = sp.Matrix(4, 6, lambda r, c: difference[c - r] if 0 <= c - r < 3 else 0)
    covariance, trend = differences * differences.T, sp.Matrix(6, 2, lambda r, c: r**c)
    weight = differences.T * covariance.inv() * differences
    window, h = quadrature.windows(width)[width // 2], sp.Symbol("h", positive=True)
    average = sp.Matrix([quadrature.cowell(window)])
    mean = sp.Add(*(h**2 * w * subscripted("a_#")(k) for w, k in zip(average, window, strict=True)))
    middle = {newton.x_0: subscripted("x_#")(0), newton.v_0: subscripted("v_#")(0)}
    ahead, behind = (timed(newton.POSITION.xreplace(middle), t_0 + side * h) for side in (1, -1))
    second = r"\mathbf{x}_{1} - 2\mathbf{x}_0 + \mathbf{x}_{-1}"
    steps = (
        Step("ahead", "Integrate Newton's law twice, from any node to the next.", r"\mathbf{x}_{1}",
             ahead, "37"),
        Step("behind", "And to the one before.", r"\mathbf{x}_{-1}", behind),
        Step("sum", "Add the two. The velocity drops out.", second, ahead + behind - 2 * middle[newton.x_0]),
        line("average", f"Integrate the polynomial through the accelerations at {width} nodes.",
             second, average, form=lambda _: mean),
        Step("differences", "The left sides of six epochs, as a matrix on their positions.",
             r"\mathbf{D}", differences),
        Step("covariance", "White noise in the positions gives them this covariance.",
             r"\mathbf{D}\mathbf{D}^T", covariance),
        Step("weight", "Weigh them with its inverse. On the positions, that is this matrix W.",
             r"\mathbf{D}^T (\mathbf{D}\mathbf{D}^T)^{-1} \mathbf{D}", weight),
        Step("line", "A straight line through the epochs has this design matrix.", r"\mathbf{L}^T", trend.T),
        Step(
            "identity", "W only takes out that line. So to weigh the differences is to sum them "
            "twice and fit a line, which takes linear time.",
            r"\mathbf{W} - \mathbf{I} + \mathbf{L} (\mathbf{L}^T \mathbf{L})^{-1} \mathbf{L}^T",
            weight - sp.eye(6) + trend * (trend.T * trend).inv() * trend.T,
        ),
    )  # fmt: skip
    remark = "The average feeds the method. The later steps show why it may sum, and feed no code."
    letters = _LETTERS | {"t_0": ("t_0", "the time of the middle node")}
    return exposition("The acceleration approach", steps, letters, remark)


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


_COMPONENTS: Letters = {
    name: (latex, f"a component of {meaning}")
    for letter, meaning in (
        ("x", "the position"), ("v", "the velocity"), ("a", "the acceleration"),
        ("g", "the field's attraction"), ("f", "the acceleration by all other forces"),
    )
    for name, latex in [(letter, f"{letter}_k"), *((f"{letter}[{k}]", f"{letter}_{k + 1}") for k in range(3))]
}  # fmt: skip


def energy() -> Derivation:
    gravity, other = (Argument(name, (3,)).symbolic for name in "gf")
    turn = sp.rot_axis3(spin * t)
    # The potential depends on the Earth-fixed position alone, and its gradient there is turn g.
    fixed_rate = turn.diff(t) * x + turn * v
    potential_rate = sp.expand(sp.trigsimp(sp.expand((turn * gravity).dot(fixed_rate))))
    change = POWER.subs(dict(zip(a, gravity + other, strict=True))) - potential_rate
    work = sp.collect(sp.expand(change), list(other))
    (u, f), start = symbols("u f_all"), sp.Symbol("E_0")
    along = (sp.Function(vector.name, commutative=False)(t) for vector in (u, f))
    steps = (
        Step("carried", "The Earth's axes carry a point along with this velocity.", r"\mathbf{w}", _CARRIED),
        Step("kinetic", "The kinetic energy on those axes is half the square of v - w. Take away "
             "the centrifugal one, half the square of w.", "K", KINETIC),
        Step("power", "Differentiate by time.", r"\dot{K}", POWER),
        Step("velocity",
             "Collect the acceleration. Its factor is the velocity on the turning axes.",
             r"\mathbf{u}", RELATIVE),
        Step("potential", "The potential depends on the Earth-fixed position alone. Differentiate "
             "it by time, through that position.", r"\dot{V}",
             sp.collect(potential_rate, list(gravity))),
        Step("Jacobi", "Split the acceleration into the field's and the rest, and subtract.",
             r"\dot{K} - \dot{V}", work),
        line("integral", "Integrate: this is the Jacobi integral.", "K - V", start + Int(sp.Mul(*along))),
    )  # fmt: skip
    letters = _COMPONENTS | {
        "u": (r"\mathbf{u}^T", "that velocity as a row"),
        "f_all": (r"\mathbf{f}", "the acceleration by all other forces"),
        "E_0": ("E_0", "the Jacobi constant"),
    }
    remark = "The code holds K, its rate and u. The last three steps say why, and feed no code."
    return exposition("The energy approach", steps, letters, remark)
