"""What turns a degree's coefficients into quantities on a sphere, and the normal field."""

import sympy as sp

from symgrav.theory.model import Argument, Model, Output

GRAVITATION, WATER = 6.6743e-11, 1000.0  # m^3 / (kg s^2); kg/m^3

_ARGUMENTS = {name: Argument(name, ()) for name in ("n", "gm", "radius", "love", "j2", "e2")}
n, gm, radius, love, j2, e2 = (argument.symbols[0] for argument in _ARGUMENTS.values())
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
    return [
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
