"""A generated module's propagator beside heyoka's, on one thread and at equal accuracy."""

from collections.abc import Callable, Iterator
from functools import partial

import heyoka
import numpy as np
from measure import Row, fastest

import symgrav
from symgrav.missions.mission_file import read_mission
from symgrav.missions.orbits import initial_states
from symgrav.simulation.truth import kaula_field

heyoka.set_nthreads(1)

_ACCURACY = 1e-4  # m after a day
_DAY = 86400.0


def heyoka_field(field: symgrav.GravityField, xyz: list) -> list:
    n, m = np.tril_indices(field.max_degree + 1)
    pairs = [
        list(map(heyoka.expression, pair)) for pair in np.c_[field.c[n, m], field.s[n, m]].tolist()
    ]
    return heyoka.model.sh_gravity_acc(
        xyz, pairs, heyoka.expression(field.gm), heyoka.expression(field.radius)
    )


def heyoka_orbit(
    field: symgrav.GravityField, state: np.ndarray, tolerance: float, angle: float, rate: float,
    order: int = 0,
) -> Callable[[float], heyoka.taylor_adaptive_dbl]:  # fmt: skip
    """What propagates for so many seconds, with the variational equations of this `order`."""
    x, y, z, *v = heyoka.make_vars("x", "y", "z", "u", "v", "w")
    cos, sin = (f(angle + rate * heyoka.time) for f in (heyoka.cos, heyoka.sin))
    ax, ay, az = heyoka_field(field, [cos * x + sin * y, cos * y - sin * x, z])
    system = list(
        zip([x, y, z, *v], [*v, cos * ax - sin * ay, sin * ax + cos * ay, az], strict=True)
    )
    if order:
        system = heyoka.var_ode_sys(system, heyoka.var_args.vars, order)
    integrator = heyoka.taylor_adaptive(system, state, tol=tolerance, compact_mode=True)
    start = integrator.state.copy()

    def after(seconds: float) -> heyoka.taylor_adaptive_dbl:
        integrator.time, integrator.state[:] = 0.0, start
        integrator.propagate_until(seconds)
        return integrator

    return after


def modules(degrees: tuple[int, ...] = (8, 60)) -> Iterator[Row]:
    """heyoka runs at its loosest tolerance that stays within 0.1 mm of our orbit."""
    for degree in degrees:
        field, targets = kaula_field(degree, 0), (2, 5) if degree == 8 else (20, 20)
        kernels, state = symgrav.generate(field=field), _start(field)
        end = kernels.propagate(state, [0, _DAY], derivatives="none")[0][-1, :3]
        for tolerance in 10.0 ** -np.arange(12, 17):
            peer = heyoka_orbit(field, state, tolerance, 0.0, kernels.SPIN)
            if np.linalg.norm(peer(_DAY).state[:3] - end) < _ACCURACY:
                break
        else:
            raise AssertionError("heyoka does not come within 0.1 mm of our orbit")
        ours = partial(kernels.propagate, state, [0, _DAY], None)
        yield _row(
            f"A day, degree {degree}", targets[0], partial(ours, "none"), partial(peer, _DAY)
        )
        varied = heyoka_orbit(field, state, tolerance, 0.0, kernels.SPIN, 1)
        yield _row(
            "With the transition matrix", targets[1], partial(ours, "state"), partial(varied, _DAY)
        )
        step = partial(kernels.propagate, state, [0, 10], None, "state")
        yield _row("10 s with that matrix", 5, step, partial(varied, 10.0), 50)


def tensor() -> Iterator[Row]:
    field = kaula_field(4, 0)
    kernels, state = symgrav.generate(field=field), _start(field)
    ours = kernels.transition_tensor(state, [0, _DAY])[-1]
    peer, theirs = (
        heyoka_orbit(field, state, 1e-15, 0.0, kernels.SPIN, 2)(_DAY),
        np.empty((6, 6, 6)),
    )
    places = peer.get_vslice(order=2)
    for place in range(places.start, places.stop):
        component, *orders = peer.get_mindex(place)
        one, other = np.repeat(np.arange(6), orders)
        theirs[component, one, other] = theirs[component, other, one] = peer.state[place]
    units = np.repeat([1, 1e-3], 3)
    scale = units * units[:, None] / units[:, None, None]
    apart = np.abs((ours - theirs) * scale).max() / np.abs(theirs * scale).max()
    yield Row("The tensor after a day, less heyoka's, over its largest entry", apart, "<=", 1e-8)


def _start(field: symgrav.GravityField) -> np.ndarray:
    return initial_states(read_mission("champ"), field)["CHAMP"]


def _row(name: str, target: float, ours: Callable, peer: Callable, repeats: int = 1) -> Row:
    own, other = fastest(ours, 5 * repeats), fastest(peer, repeats)
    details = f"symgrav {1e3 * own:.3g} ms, heyoka {1e3 * other:.3g} ms"
    return Row(f"{name}: times as fast as heyoka", other / own, ">=", target, details)
