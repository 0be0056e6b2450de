"""The potential and its derivatives as Cartesian recursions, for symbolic degree and order.

Lengths are in units of the reference radius. Everything follows from two facts about the solid
harmonics `Y_nm = r^-(n+1) P_nm(z/r) exp(i m lambda)`: Legendre's recurrence, and Maxwell's
representation of `Y_nm` as a derivative of `1/r`. Neither divides by `cos(latitude)`.
"""

from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from symgrav.theory._paper import solid_harmonics
from symgrav.theory._paper.exposition import exposition
from symgrav.theory._paper.solid_harmonics import FIRST, SECOND, m, n
from symgrav.theory.derivation import Derivation, Step

x, y, z = sp.symbols("x y z", real=True)
GM, R = sp.symbols("GM R", positive=True)
POSITION = sp.Matrix([x, y, z])
_r2 = x**2 + y**2 + z**2


def normalisation(degree: sp.Expr, order: sp.Expr) -> sp.Expr:
    """The square of the 4-pi normalisation factor. Any order but a literal 0 counts as m > 0."""
    kinds = 1 if order == 0 else 2
    return kinds * (2 * degree + 1) * sp.gamma(degree - order + 1) / sp.gamma(degree + order + 1)


def solid_harmonic(degree: int, order: int, point: sp.Matrix = POSITION) -> sp.Matrix:
    """The cosine and the sine harmonic of one literal degree and order, in closed form."""
    t = sp.Symbol("t")
    square = point.dot(point)
    legendre = sp.Poly(sp.legendre(degree, t).diff(t, order), t)
    polynomial = sum(
        factor * point[2] ** power * square ** ((degree - order - power) // 2)
        for (power,), factor in legendre.terms()
    )
    longitude = sp.Matrix(sp.expand((x + sp.I * y) ** order).as_real_imag())
    longitude = longitude.xreplace(dict(zip(POSITION, point, strict=True)))
    scale = sp.sqrt(normalisation(sp.Integer(degree), sp.Integer(order)))
    return scale * polynomial * longitude / square ** (degree + sp.S.Half)


def potential(degree: int) -> sp.Expr:
    """The potential to a literal degree, in metres and symbols `C_n_m`, `S_n_m` (eq. 2)."""
    terms = [
        sp.Matrix(sp.symbols(f"C_{i}_{j} S_{i}_{j}")).dot(solid_harmonic(i, j)) * R**i
        for i in range(degree + 1)
        for j in range(i + 1)
    ]
    return GM * sp.Add(*terms)


def derivative_scale(count: int) -> sp.Expr:
    """What turns the `count`-th derivative of a series in unit lengths into SI units."""
    return GM / R * (x / R).diff(x) ** count


class Recurrence(NamedTuple):
    """`Y_nm = scale_nm Q_nm W_m`, where `Q` is real and `W_m` is complex.

    `W_m = rotate(W_(m-1))` from `W_0 = inverse_radius`, and `Q_nm = step` from `Q_mm = 1`. The
    scale is moved onto the coefficients, which saves a product in every step and keeps `Q` within
    the range of a double.
    """

    point: dict[sp.Symbol, sp.Expr]  # what is computed once for a point
    rotate: tuple[sp.Expr, sp.Expr]
    step: sp.Expr
    damping: sp.Expr  # the one constant of a step
    degree_ratio: sp.Expr  # scale_nm / scale_(n-1)m
    order_ratio: sp.Expr  # scale_mm / scale_(m-1)(m-1), for m > 1
    first_order_ratio: sp.Expr  # the same for m = 1


u_x, u_y, u_z, inverse_square, inverse_radius = sp.symbols(
    "u_x u_y u_z inverse_square inverse_radius", real=True
)
w_cos, w_sin, q1, q2, damping = sp.symbols("w_cos w_sin q1 q2 damping", real=True)


def _norm_ratio(upper: tuple[sp.Expr, sp.Expr], lower: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    return sp.gammasimp(normalisation(*upper) / normalisation(*lower))


@cache
def recurrence() -> Recurrence:
    """Normalise and rescale `(n - m) P_n = (2n - 1) t P_(n-1) - (n + m - 1) P_(n-2)`."""
    sectoral = (2 * m - 1) ** 2  # P_mm = (2m - 1) cos(latitude) P_(m-1)(m-1)
    one, zero = sp.S.One, sp.S.Zero
    return Recurrence(
        point={
            inverse_square: 1 / _r2,
            inverse_radius: sp.sqrt(inverse_square),
            u_x: x * inverse_square,
            u_y: y * inverse_square,
            u_z: 2 * z * inverse_square,
        },
        rotate=sp.expand((u_x + sp.I * u_y) * (w_cos + sp.I * w_sin)).as_real_imag(),
        step=u_z * q1 - damping * inverse_square * q2,
        # Dividing each step by FIRST / 2 leaves 2 z / r^2 as the factor of Q_(n-1), for every n.
        damping=sp.factor(4 * SECOND / (FIRST * FIRST.subs(n, n - 1))),
        degree_ratio=sp.sqrt(sp.factor(FIRST**2 * _norm_ratio((n, m), (n - 1, m)))) / 2,
        order_ratio=sp.sqrt(sp.factor(sectoral * _norm_ratio((m, m), (m - 1, m - 1)))),
        first_order_ratio=sp.sqrt(sectoral.subs(m, 1) * _norm_ratio((one, one), (zero, zero))),
    )


class Rung(NamedTuple):
    """d/d`axis` of a harmonic of degree n holds `factor` times one of degree n + 1."""

    axis: int
    part: int  # 0 for the cosine harmonic, 1 for the sine
    shift: int  # of the order
    target_part: int
    factor: sp.Expr


def _maxwell_ratio(order: sp.Expr, shift: int) -> sp.Expr:
    """`k_nm / k_(n+1)(m+shift)`, where `Y_nm = k_nm (d/dx + i d/dy)^m (d/dz)^(n-m) (1/r)`."""
    factorials = sp.gamma(n + 1 - order - shift + 1) / sp.gamma(n - order + 1)
    square = _norm_ratio((n, order), (n + 1, order + shift)) * sp.gammasimp(factorials) ** 2
    return -sp.sqrt(sp.factor(square))


@cache
def ladder(order: sp.Expr = m) -> tuple[Rung, ...]:
    """The gradient of the harmonics of degree `n` (eq. 35), for the order 0, 1 or `m` > 1.

    Applied once it gives the acceleration (eq. 5), and twice the gravity gradient (eq. 38).
    """
    order = sp.sympify(order)
    parts = {shift: sp.symbols(f"cos{shift} sin{shift}", real=True) for shift in (-1, 0, 1)}
    above = {
        shift: cos + (0 if order + shift == 0 else sp.I * sin)
        for shift, (cos, sin) in parts.items()
    }
    ratios = {shift: sp.Symbol(f"ratio{shift}", real=True) for shift in parts}
    raised, along_z = ratios[1] * above[1], ratios[0] * above[0]
    # By Laplace's equation (d/dx - i d/dy)(d/dx + i d/dy) = -(d/dz)^2. A zonal harmonic is real.
    lowered = sp.conjugate(raised) if order == 0 else -ratios[-1] * above[-1]
    gradient = [(raised + lowered) / 2, (raised - lowered) / (2 * sp.I), along_z]
    return tuple(
        Rung(axis, part, shift, target, factor.subs(ratios[shift], _maxwell_ratio(order, shift)))
        for axis, derivative in enumerate(gradient)
        for part, component in enumerate(sp.expand(derivative).as_real_imag())
        for shift, symbols in parts.items()
        for target, symbol in enumerate(symbols)
        if (factor := component.diff(symbol)) != 0
    )


class Cylindrical(NamedTuple):
    """The gradient of a series from two sets of its coefficients, where the ladder needs three.

    Each order m > 0 has the sums `value` of the series itself and `polar` of its derivative along z.
    The order gives the derivative by longitude, and Euler's theorem on homogeneous functions that
    along the radius. The latter weighs each term with its degree, which takes additions alone:
    `running` is the sum of the partial sums of `value`, up to the degree `top` (Abel's summation).
    An order may be summed in several such pieces. The factors W are divided by `axial` from the
    start, so nothing is singular at the poles. Order 0 holds the central term, and keeps the
    ladder: its sums are `zonal_polar`, and `zonal_level` over order 1.
    """

    point: dict[sp.Symbol, sp.Expr]
    first: tuple[sp.Expr, sp.Expr]  # W_1 over `axial`
    order: dict[sp.Symbol, sp.Expr]  # what an order adds to each of three totals
    gradient: tuple[sp.Expr, ...]
    zonal_factor: sp.Expr  # from a zonal coefficient of degree n to that of `zonal_level`


top = sp.Symbol("top", positive=True)
# Gives a point on the axis a longitude. It is too small to move any other.
_OFF_AXIS = sp.sqrt(2) / 10**100


@cache
def cylindrical() -> Cylindrical:
    """Solve Euler's theorem, `x . grad Y_nm = -(n + 1) Y_nm`, for the derivative off the axis."""
    shifted, axial, cos, sin, angle = sp.symbols("shifted axial cos sin angle", real=True)
    outward, east, north, away = sp.symbols("outward east north away", real=True)
    value, running, polar = (
        sp.Matrix(sp.symbols(f"{name}_cos {name}_sin", real=True))
        for name in ("value", "running", "polar")
    )
    steps, w = recurrence(), sp.Matrix([w_cos, w_sin])
    turned = sp.rot_ccw_axis3(m * angle)[:2, :2] * w
    # A term of degree n is in top + 1 - n partial sums.
    radial = running - sp.expand((n + 1) + (top + 1 - n)) * value
    (height,) = sp.solve(steps.point[u_z] - u_z, z)
    distance = axial / inverse_square  # from the axis
    (off_axis,) = sp.solve(distance * away + height * axial * north - axial * outward, away)
    plane = sp.Matrix([[cos, -sin], [sin, cos]]) * sp.Matrix([off_axis, axial * east / distance])

    def first_order(along_x: sp.Expr, along_y: sp.Expr) -> sp.Matrix:
        start = {w_cos: inverse_radius, w_sin: 0, u_x: along_x, u_y: along_y}
        return sp.Matrix(steps.rotate).xreplace(start)

    zonal_level, zonal_polar = sp.symbols("zonal_level zonal_polar", real=True)
    plane += zonal_level * first_order(u_x, u_y)
    return Cylindrical(
        point={
            shifted: u_x + _OFF_AXIS.evalf(),
            axial: sp.sqrt(shifted**2 + u_y**2),
            cos: shifted / axial,
            sin: u_y / axial,
        },
        first=tuple(first_order(cos, sin)),
        order={
            outward: w.dot(radial),
            east: sp.factor(turned.dot(value).diff(angle).subs(angle, 0)),
            north: w.dot(polar),
        },
        gradient=(*plane, axial * north + inverse_radius * zonal_polar),
        zonal_factor=next(rung.factor for rung in ladder(0) if rung.axis == 0),
    )


def gradient_series(series: dict[tuple[int, int, int], sp.Expr], axis: int) -> dict[Any, sp.Expr]:
    """Differentiate a sum of harmonics, given by (degree, order, part), along one axis."""
    found: dict[Any, sp.Expr] = {}
    for (degree, order, part), weight in series.items():
        for rung in ladder(order if order < 2 else m):
            if (rung.axis, rung.part) == (axis, part):
                key = (degree + 1, order + rung.shift, rung.target_part)
                found[key] = found.get(key, 0) + weight * rung.factor.subs({n: degree, m: order})
    return found


def derivation() -> Derivation:
    """From the potential to the recursions that the kernels run."""
    steps, kinds = recurrence(), solid_harmonics.KINDS
    gradients = sp.zeros(3, 2)
    for rung in ladder():
        harmonic = kinds[rung.target_part](n + 1, m + rung.shift)
        gradients[rung.axis, rung.part] += rung.factor * harmonic
    lines = (
        *solid_harmonics.series_steps(derivative_scale(0)),
        Step("example", "The two of degree 2 and order 1 are polynomials over a power of the "
             "distance, as all are.", "(V_{21}, W_{21})^T", solid_harmonic(2, 1)),
        *solid_harmonics.degree_steps(z),
        Step("damping", "Name the one constant of that step.", "d_{lm}", steps.damping),
        Step("degrees", "This is the step that the kernels run, from 1 at the degree m.", "Q_{lm}",
             steps.step),
        Step("normalisation", "The square of the factor that normalises a function with m > 0.",
             "N_{lm}^2", normalisation(n, m).rewrite(sp.factorial)),
        Step("scale", "It joins the scale that was divided out, but for its power of r. Both move "
             "onto the coefficients, and grow by this with each degree.", "s_{lm} / s_{l-1,m}",
             steps.degree_ratio),
        Step("orders", "The remaining factor is a power of (x + i y) / r^2, over r. Multiply the "
             "last order's by that number.", "(w^c_m, w^s_m)^T", sp.Matrix(steps.rotate)),
        *solid_harmonics.ladder_steps({shift: _maxwell_ratio(m, shift) for shift in (1, 0, -1)}),
        *solid_harmonics.gradient_steps(gradients),
    )  # fmt: skip
    title = "From the potential to a kernel (eq. 2, 35, 38)"
    remark = "The orders 0 and 1 have factors of their own, which the same steps give."
    return exposition(title, lines, solid_harmonics.LETTERS, remark)


def explicit(degree: int) -> Derivation:
    """The acceleration of each coefficient up to `degree`, written out in body-fixed coordinates."""
    r = sp.Symbol("r", positive=True)
    steps = [
        Step("distance", "Lengths are in reference radii.", "r", sp.sqrt(POSITION.dot(POSITION)))
    ]
    total, letters = sp.zeros(3, 1), dict(solid_harmonics.LETTERS)
    for own in (0, *range(2, degree + 1)):
        for order in range(own + 1):
            for kind, harmonic in zip(
                "CS"[: 1 + bool(order)], solid_harmonic(own, order), strict=False
            ):
                name = f"{kind}_{own}_{order}"
                scaled = (sp.factor(harmonic.diff(axis)) for axis in POSITION)
                pull = sp.Matrix([entry.subs(POSITION.dot(POSITION), r**2) for entry in scaled])
                text = f"The gradient of the harmonic that {name} multiplies."
                left = rf"\mathbf{{p}}^{kind.lower()}_{{{own}{order}}}"
                steps.append(Step(name, text, left, pull, "35b" if kind == "C" else "35c"))
                letters[name] = (f"{kind}_{{{own}{order}}}", "a coefficient")
                total += sp.Symbol(name, real=True) * pull
    steps.append(
        Step("acceleration", "Their sum.", r"\mathbf{a}_E", derivative_scale(1) * total, "36")
    )
    remark = "The kernels reach these values by recursion, so this form feeds no code."
    return exposition(f"The acceleration to degree {degree}", steps, letters, remark)
