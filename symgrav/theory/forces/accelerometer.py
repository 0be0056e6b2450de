"""The forces on a satellite's surface, as its accelerometer measures them."""

import sympy as sp

from symgrav.theory.forces.definition import Scalar, Vector, force
from symgrav.theory.forces.empirical import orbital_axes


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
