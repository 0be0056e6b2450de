"""What turns a degree's coefficients into quantities on a sphere, and the normal field."""

import sympy as sp

from symgrav.constants import EARTH_RATE, GRAVITATION
from symgrav.theory.model import Argument, Model, Output

WATER = 1000.0  # kg/m^3
# IERS Conventions 2010: the density of sea water, gravity at the equator, and 1 + k2 - h2.
SEA_WATER, EQUATORIAL_GRAVITY, TILT = 1025.0, 9.7803278, 0.6870 + 0.0036 * sp.I

_NAMES = "n gm radius love j2 e2 m1 m2 disturbance axial pull_axial pull_polar"
_ARGUMENTS = {name: Argument(name, ()) for name in _NAMES.split()}
n, gm, radius, love, j2, e2, m1, m2, disturbance, axial, pull_axial, pull_polar = (
    argument.symbols[0] for argument in _ARGUMENTS.values()
)
_r = sp.Symbol("r", positive=True)
_OUTSIDE = gm / radius * (radius / _r) ** (n + 1)  # the potential of a unit coefficient
_INSIDE = gm / radius * (_r / radius) ** n


def _model(name: str, description: str, **values: sp.Expr) -> Model:
    outputs = tuple(Output(key, (), (sp.factor(v.subs(_r, radius)),)) for key, v in values.items())
    used = set().union(*(output.entries[0].free_symbols for output in outputs))
    return Model(
        name, description, tuple(a for a in _ARGUMENTS.values() if a.symbols[0] in used), outputs
    )


def models() -> list[Model]:
    half = n / 2
    sea = 4 * sp.pi * GRAVITATION * SEA_WATER / EQUATORIAL_GRAVITY * (1 + love) / (2 * n + 1)
    real, imaginary = sp.expand((m1 + sp.I * m2) * sp.conjugate(TILT)).as_real_imag()
    spin = (EARTH_RATE * axial) ** 2 / 2  # the centrifugal potential
    return [
        _model(
            "sea_load",
            "The coefficient of a metre of sea water, and of Desai's pole tide (IERS 2010, 6.21, 6.23b).",
            height=sea,
            pole=EARTH_RATE**2 * radius**4 / gm * sea,
        ),
        _model(
            "pole_waves",
            "What the real and the imaginary coefficients of that tide multiply (eq. 6.23a).",
            real=real,
            imaginary=imaginary,
        ),
        _model(
            "bruns",
            "The geoid over a point of the ellipsoid, from the normal field's pull in its meridian.",
            geoid=disturbance / sp.sqrt((pull_axial + spin.diff(axial)) ** 2 + pull_polar**2),
        ),
        _model(
            "factors",
            "The geoid (Bruns), the gravity anomaly, and the layer of water on an elastic Earth.",
            geoid=_OUTSIDE / (gm / _r**2),
            anomaly=-_OUTSIDE.diff(_r) - 2 * _OUTSIDE / _r,
            water=(_INSIDE - _OUTSIDE).diff(_r) / (4 * sp.pi * GRAVITATION * WATER) / (1 + love),
        ),
        _model(
            "ellipsoid",
            "The normalised zonal coefficient of even degree n of a level ellipsoid.",
            c=3
            * sp.cos(sp.pi * half)
            * e2**half
            * (1 - half + 5 * half * j2 / e2)
            / ((n + 1) * (n + 3) * sp.sqrt(2 * n + 1)),
        ),
    ]
