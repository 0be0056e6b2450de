"""Taylor remainders: with the right Jacobian they fall fourfold when the step is halved."""

import numpy as np
import pytest
from helpers import mission

import symgrav
from symgrav.dynamics.catalogue import STANDARD
from symgrav.dynamics.environment import Environment
from symgrav.jobs.forces import chosen_forces
from symgrav.model.ocean_tides import OceanTides
from symgrav.settings.common import ForceSettings


def bound(name):
    generator = np.random.default_rng(1)
    if name in ("ocean-tides", "background"):
        model = OceanTides(np.array([255.555, 145.555]), *1e-10 * generator.normal(size=(2, 2, 81)))
        return chosen_forces(ForceSettings(forces="none", ocean_tides=model))[0]
    force = symgrav.standard_force(name)
    # What is measured or tabulated counts as given, and has no derivative.
    given = {"density": 2e-12, "reading": [1e-7, 2e-7, -1e-7], "attitude": np.eye(3)[[1, 2, 0]]}
    return force.offered(given).using(**{k: p.value or 1e-8 for k, p in force.parameters.items()})


def remainders(force, environment, x, v, dx, dv, share):
    here = force.evaluate(environment, x, v, {})
    values = np.array([p.value for p in force.parameters.values()])
    slope = here.da_dx @ dx + here.da_dv @ dv + here.da_dp @ (share * values)
    found = []
    for h in (1.0, 0.5):
        moved = dict(zip(map(force.label, force.parameters), values * (1 + h * share), strict=True))
        there = force.evaluate(environment, x + h * dx, v + h * dv, moved)
        found.append(np.abs(there.a - here.a - h * slope).max())
    return *found, np.abs(slope).max()


@pytest.mark.parametrize("name", STANDARD)
@pytest.mark.parametrize("moved", [(2000, 0, 0), (0, 5, 0), (0, 0, 1e-3)], ids=["x", "v", "p"])
def test_the_remainder_is_of_second_order(name, moved):
    orbit = mission().true_orbits[0][:560:7]
    steps = np.outer(moved[:2], [0.6, -0.3, 0.7])
    at = Environment(orbit.epochs.nanoseconds, int(orbit.epochs.nanoseconds[0]))
    whole, half, slope = remainders(
        bound(name), at, orbit.positions, orbit.velocities, *steps, moved[2]
    )
    assert whole <= 0.1 * slope
    assert whole <= 1e-5 * slope or whole / half == pytest.approx(4, rel=0.1)


def test_the_jacobian_holds_in_the_penumbra():
    at = Environment(symgrav.Epochs.parse("2020-01-01").nanoseconds, 0)
    toward = at.sun[0] / np.linalg.norm(at.sun[0])
    x = (6378137 * np.cross(toward, [0, 0, 1]) / np.hypot(*toward[:2]) - 2.4e6 * toward)[None]
    force = symgrav.standard_force("radiation")
    lit = np.linalg.norm(force.evaluate(at, x, x, {}).a) / np.linalg.norm(
        force.evaluate(at, -x, x, {}).a
    )
    whole, half, _ = remainders(force, at, x, x, np.full(3, 500.0), np.zeros(3), 0.0)
    assert 0.4 < lit < 0.6 and whole / half > 3.5
