"""What the fingerprint in a checkpoint of version 1 was taken from.

It holds the bytecode of the method's functions, which differs with the version of Python. Those
that have changed since stand here as they were. The text is compiled for that bytecode, and never run.
"""

from dataclasses import make_dataclass
from functools import cache
from types import CodeType
from typing import Any

from symgrav.adjustment.planning import Task, likely_precision
from symgrav.adjustment.progress import Reason, Stage
from symgrav.arcs.arc import Arcs
from symgrav.equations.state import State

_CONDITION = """
import np, condition, cowell

def solve(track, forcing):
    "A docstring takes the first constant."
    da = padded(forcing)
    dx = cowell.positions(track, cowell.factorise(track.step, track.da_dx, track.da_dv), da)
    da += track.da_dx @ dx
    if track.da_dv.any():
        da += track.da_dv @ differentiate(dx, track.step)
    return AffineOrbit(cowell.states(track, dx, da))


def adjoint(track, weights):
    "So it does here."
    on_x, on_v, on_a = np.hsplit(weights, 3)
    on_v = on_v + _turned(on_a, track.da_dv)
    from_v, on_da = condition.velocity_transposed(on_v, track.step)
    on_x = on_x + from_v + _turned(on_a + on_da, track.da_dx)
    on_x += condition.weigh_transposed(
        condition.DERIVATIVE, 1 / track.step, _turned(on_da, track.da_dv)
    )
    condition.solve_transposed(
        cowell.factorise(track.step, track.da_dx, track.da_dv), on_x.reshape(-1)
    )
    on_sides = np.pad(on_x[2:], ((1, 1), (0, 0)))
    return on_a + on_da + condition.weigh_transposed(condition.COWELL, track.step**2, on_sides)
"""


@cache
def released_code() -> dict[tuple[str, str], bytes]:
    """By module and function."""
    parts = compile(_CONDITION, "", "exec").co_consts
    return {
        ("symgrav.methods.condition", p.co_name): p.co_code
        for p in parts
        if isinstance(p, CodeType)
    }


def released_state(arcs: Arcs, state: State, compress: bool) -> object:
    """The start of an adjustment, with the fields that the releases took their digest from."""
    model, estimate = state.model, state.estimate
    rounds = likely_precision(Task(arcs, model, estimate.process is None)).rounds_rows
    parts = [estimate.field, model.degree, model.method, model.forces, model.types, estimate.noise]
    parts += [model.parameters, estimate.values, model.robust, compress, rounds, state.plan.solver]
    parts += ["auto"] * model.automatic + [estimate.process] * (estimate.process is not None)
    return make_dataclass("State", [f"part{i}" for i in range(len(parts))])(*parts)


def upgraded(header: dict[str, Any], start: State) -> dict[str, Any]:
    """The header of a checkpoint of version 1 or 2, as version 3 has it."""
    passes, lengths, plan = header["passes"], header["lengths"], start.plan
    reasons = [Reason.START, *[Reason.CHECK] * passes][:passes]
    reasons[1 : 1 + header["reweighings"]] = [Reason.WEIGHTS] * min(
        header["reweighings"], max(passes - 1, 0)
    )
    typical = [0.0] * passes + [length / start.model.unknowns**0.5 for length in lengths]
    history = [
        {"stage": Stage.ADJUSTMENT, "reason": reason, "arcs": 0, "matrix": True, "typical": size}
        for reason, size in zip(reasons, typical[len(typical) - passes :], strict=True)
    ]
    precision = header.get("precision") or ("mixed" if header["shorten"] else "double")
    return (
        {"process": None, "manoeuvres": (), "noise_known": False}
        | header
        | {
            "reason": Reason.START
            if not passes
            else Reason.WEIGHTS
            if header["rebuild"]
            else Reason.CHECK,
            "history": history,
            "weights_final": header.get("noise_settled", False),
            "model_tested": passes > 2,
            "precision": precision if plan.precision.drops_rows else plan.precision.name,
            "adjoint": plan.adjoint and precision != "full",
        }
    )
