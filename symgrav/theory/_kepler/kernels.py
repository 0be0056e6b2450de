"""The models of the kernels for Keplerian motion, and for a station on a turning body."""

from collections.abc import Sequence

import sympy as sp

from symgrav.theory._kepler import ellipse
from symgrav.theory._kepler.ellipse import MEAN_MOTION, a, anomaly, e, gm, n, r_p
from symgrav.theory.derivation import Step
from symgrav.theory.model import Argument, Model, Output, Shape, jacobian

_SHAPES: dict[str, Shape] = {
    "x": (3,), "v": (3,), "place": (3,), "spin": (3,), "rotation": (3, 3),
}  # fmt: skip


def _model(name: str, text: str, names: str, *outputs: Output, **numbers: sp.Expr) -> Model:
    arguments = tuple(Argument(key, _SHAPES.get(key, ())) for key in names.split())
    scalars = (Output(key, (), (value,)) for key, value in numbers.items())
    return Model(name, text, arguments, (*outputs, *scalars))


def _chained(steps: Sequence[Step]) -> dict[sp.Symbol, sp.Expr]:
    """What each step defines, with the earlier ones put in.

    Nothing is simplified, since SymPy's cos(atan2(y, x)) would divide by zero at the origin.
    """
    known: dict[sp.Symbol, sp.Expr] = {}
    for step in steps:
        vector = step.expression.is_Matrix
        entries = list(step.expression) if vector else [step.expression]
        symbols = Argument(step.name, (len(entries),) if vector else ()).symbols
        with sp.evaluate(False):
            known |= {s: entry.xreplace(known) for s, entry in zip(symbols, entries, strict=True)}
    return known


def _station() -> Model:
    place, spin, rotation = (
        Argument(name, _SHAPES[name]).symbolic for name in ("place", "spin", "rotation")
    )
    position = rotation * place
    z = sp.Matrix.vstack(position, spin.cross(position))
    return _model(
        "station",
        "The inertial position and velocity of a place on a body with this rotation matrix and "
        "inertial angular velocity, and their derivatives to that place.",
        "place rotation spin", Output("z", (6,), tuple(z)), jacobian("dz_dplace", z, place),
    )  # fmt: skip


def models() -> list[Model]:
    osculating = _chained(ellipse.from_state())
    positive = {symbol: sp.Dummy(positive=True) for symbol in (gm, a, n)}
    (axis,) = sp.solve((MEAN_MOTION - n).subs(positive), positive[a])
    momentum = sp.sqrt(gm * r_p * (1 + e))
    return [
        _model(
            "mean_motion", "The mean motion, and the period.", "gm a",
            n=MEAN_MOTION, period=2 * sp.pi / MEAN_MOTION,
        ),
        _model(
            "semi_major_axis", "The axis that has this mean motion.", "gm n",
            a=axis.subs({dummy: symbol for symbol, dummy in positive.items()}),
        ),
        _model(
            "conic", "The eccentricity and the perigee's distance, of a hyperbola too.", "gm x v",
            e=osculating[e], r_p=osculating[r_p],
        ),
        _model(
            "perigee_rate", "The angular rate at the perigee.", "gm e r_p", rate=momentum / r_p**2
        ),
        _model(
            "elements", "The osculating a, e, i, Omega, omega and M.", "gm x v",
            Output("elements", (6,), tuple(osculating[symbol] for symbol in ellipse.ELEMENTS)),
        ),
        _model(
            "eccentric_anomaly", "From the true anomaly.", "e f", E=ellipse.eccentric_anomaly()
        ),
        _model(
            "principal", "The same angle, from -pi to pi.", "M",
            angle=sp.atan2(sp.sin(anomaly), sp.cos(anomaly)),
        ),
        _model(
            "newton_start", "A bound on E from above, for M from 0 to pi.", "e M",
            E=ellipse.newton_start(),
        ),
        _model(
            "newton_step", "A better E, from one that is too large.", "e M E",
            better=_chained(ellipse.newton_steps())[Argument("newton", ()).symbols[0]],
        ),
        _station(),
    ]  # fmt: skip
