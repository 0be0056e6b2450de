"""The forces on a satellite's surface, as its accelerometer measures them."""

from typing import Any

import sympy as sp

from symgrav.theory.forces.definition import Scalar, Vector, force
from symgrav.theory.forces.empirical import orbital_axes
from symgrav.theory.graph.special import Pieces, interpolated


def attitude(x: Vector, v: Vector) -> sp.Matrix:
    """The axes of a satellite with x ahead and z down, as inertial columns."""
    axes = orbital_axes(x, v)
    return sp.Matrix.hstack(axes[:, 1], -axes[:, 2], -axes[:, 0])


@force({"reading": (3,)}, bias_x=0.0, bias_y=0.0, bias_z=0.0, scale_x=1.0, scale_y=1.0, scale_z=1.0)
def accelerometer(
    attitude: sp.Matrix, reading: Vector,
    bias_x: Scalar, bias_y: Scalar, bias_z: Scalar,
    scale_x: Scalar, scale_y: Scalar, scale_z: Scalar,
) -> Vector:  # fmt: skip
    """Scale times reading plus bias on each of the satellite's axes, turned by its attitude."""
    bias = sp.Matrix([bias_x, bias_y, bias_z])
    return attitude * (sp.diag(scale_x, scale_y, scale_z) * reading + bias)


KNOTS = 9  # which cover six spacings


def _bell() -> Any:
    """The cubic B-spline on the knots 0 to 4."""
    u = sp.Dummy()
    cases = sp.bspline_basis(3, range(5), 0, u).args[:4]
    rows = [
        tuple(map(float, sp.Poly(case.expr.subs(u, u + k), u).all_coeffs()))
        for k, case in enumerate(cases)
    ]
    return interpolated(Pieces((-1.0, 0.0, 1.0, 2.0, 3.0, 4.0), ((0.0,) * 4, *rows, (0.0,) * 4)))


_BELL = _bell()


@force(
    {"reading": (3,)},
    bias=[[0.0] * KNOTS] * 3,
    scale=[[float(i == j) for j in range(3)] for i in range(3)],
    spacing=21600.0,
)
def accelerometer_splines(
    arc_time: Scalar,
    attitude: sp.Matrix,
    reading: Vector,
    bias: sp.Matrix,
    scale: sp.Matrix,
    spacing: Scalar,
) -> Vector:
    """A full scale matrix times the reading, plus on each axis a cubic spline with this `spacing` in s."""
    return attitude * (
        scale * reading
        + bias * sp.Matrix([_BELL(arc_time / spacing + 3 - k) for k in range(KNOTS)])
    )
