"""What the fingerprint in a checkpoint of version 1 was taken from.

It holds the bytecode of the method's functions, which differs with the version of Python. Those
that have changed since stand here as they were. The text is compiled for that bytecode, and never run.
"""

from functools import cache
from types import CodeType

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
