"""The standard forces about other bodies, and a body's own parameters."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import lpmv

import symgrav
from symgrav.bodies.catalogue import find_body
from symgrav.constants import LIGHT, THIRD_BODIES
from symgrav.dynamics.catalogue import choose_forces
from symgrav.dynamics.central import unknowns
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.motion import Motion
from symgrav.model.field import starting_field

MOON, MARS, EROS = map(find_body, ("moon", "mars", "eros"))
EPOCHS = symgrav.Epochs.parse("2012-04-08").shifted(np.arange(4) * 9000.0)


def circling(body, height):
    """Positions and velocities of circular orbits in random planes."""
    first, second = np.linalg.qr(np.random.default_rng(0).normal(size=(len(EPOCHS), 3, 2)))[0].T
    distance = body.radius + height
    return distance * first.T, np.sqrt(body.gm / distance) * second.T


def rough(body, degree):
    c, s = np.tril(1e-2 * np.random.default_rng(1).normal(size=(2, degree + 1, degree + 1)))
    c[0, 0], c[1], s[1], s[:, 0] = 1, 0, 0, 0
    return symgrav.GravityField(c, s, body.gm, body.radius)


@pytest.mark.long
def test_a_module_for_mars_has_the_constants_of_mars():
    module = symgrav.generate(field=starting_field(MARS), force=["schwarzschild", "drag"])
    r = MARS.radii[0] + 150e3
    x, v = [r, 0, 0], [0, np.sqrt(MARS.gm / r), 0]
    assert module.schwarzschild(x, v)[0][0, 0] == pytest.approx(3 * MARS.gm**2 / LIGHT**2 / r**3)
    air = 0.020 * np.exp(-150e3 / 11.1e3) * (v[1] - MARS.rotation.rate * r) ** 2
    assert module.drag(x, v, np.eye(3))[0][0, 1] == pytest.approx(-2.3 * 0.002 * air / 2)
    assert MARS.rotation.rate == module.SPIN


def test_a_gm_that_is_no_bodys_leaves_the_earths_forces_and_says_so():
    with pytest.warns(symgrav.SymgravWarning, match="keep the constants of the Earth"):
        module = symgrav.generate(force="schwarzschild", gm=5e5)
    assert find_body("earth").rotation.rate == module.SPIN


def test_the_moons_tide_is_that_of_the_love_numbers_coefficients():
    """IERS Conventions 2010, eq. 6.6, with the Earth and the Sun as the bodies that raise it."""
    environment, (x, v) = Environment(EPOCHS.nanoseconds, 0, MOON), circling(MOON, 50e3)
    tide = symgrav.standard_force("solid-tides", "moon").acceleration(environment, x, v, {})
    for k, rotation in enumerate(environment.rotation):
        change = np.zeros((3, 3), complex)
        for name in ("earth", "sun"):
            place = MOON.position(name, EPOCHS.nanoseconds)[k] @ rotation
            distance, m = np.linalg.norm(place), np.arange(3)
            legendre = (-1) ** m * np.sqrt([5, 5 / 3, 5 / 12]) * lpmv(m, 2, place[2] / distance)
            size = MOON.k2 / 5 * THIRD_BODIES[name] / MOON.gm * (MOON.radius / distance) ** 3
            change[2] += size * legendre * np.exp(1j * m * np.arctan2(place[1], place[0]))
        field = symgrav.GravityField(change.real, change.imag, MOON.gm, MOON.radius)
        assert np.allclose(rotation @ field.acceleration([x[k] @ rotation])[0], tide[k], 1e-10, 0)


def test_a_chosen_force_keeps_its_choices_about_another_body():
    chosen = symgrav.standard_force("drag").using(coefficient=2.0).estimate("scale_height")
    (drag,) = choose_forces(chosen, MARS)
    assert drag.parameters["coefficient"].value == 2.0
    assert drag.parameters["scale_height"].value == MARS.atmosphere.scale_height
    assert drag.parameters["scale_height"].estimate == "global"


def test_the_shadow_is_the_bodys_own():
    environment = Environment(EPOCHS.nanoseconds[:1], 0, MOON)
    away = -environment.sun[0] / np.linalg.norm(environment.sun)
    side = np.cross(away, [0, 0, 1]) / np.linalg.norm(np.cross(away, [0, 0, 1]))
    push = symgrav.standard_force("radiation", "moon")
    inside, outside = (push(1e6 * away + r * side, environment.sun).a.any() for r in (1.7e6, 1.8e6))
    assert outside and not inside


@pytest.mark.parametrize("name", ["gm", "pole_ra", "pole_dec", "spin"])
def test_the_partials_to_a_bodys_parameters_are_its_differences(name):
    body = replace(EROS, rotation=EROS.rotation.pivoted(int(EPOCHS.nanoseconds[1])))
    field, label, (x, _) = rough(body, 4), f"body.{name}", circling(body, 20e3)
    value = ({"gm": field.gm} | body.rotation.parameters)[name]
    step = {"gm": 1.0, "spin": 1e-9}.get(name, 1e-5)

    def pull(change):
        values = {label: value + change}
        environment = Environment(EPOCHS.nanoseconds, 0, unknowns.body_with(body, values))
        return Motion(unknowns.field_with(field, values)).attraction(environment, x)

    slope = unknowns.partials([label], field, Environment(EPOCHS.nanoseconds, 0, body), x)[label]
    assert abs(slope - (pull(step) - pull(-step)) / (2 * step)).max() < 1e-7 * abs(slope).max()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"forces": "pole-tide"}, "is the Earth's, and does not act about the Moon"),
        ({"forces": "moon"}, "takes for a third body"),
        ({"body": "mars"}, "the orbits are about Mars"),
        ({"forces": "sun", "ephemeris": "erfa"}, "geocentric"),
    ],
)
def test_what_belongs_to_another_body_is_refused(settings, words):
    state = np.ravel([part[0] for part in circling(MOON, 100e3)])
    with pytest.raises(symgrav.SymgravError, match=words):
        symgrav.propagate(starting_field(MOON), state, EPOCHS, **settings)


def test_drag_without_an_atmosphere_and_an_orbit_among_the_mountains_get_warnings():
    state = np.ravel([part[0] for part in circling(EROS, 0.0)])
    with pytest.warns(symgrav.SymgravWarning) as said:
        epochs = EPOCHS[:1].shifted([0, 60.0])
        orbit = symgrav.propagate(rough(EROS, 3), state, epochs, forces="drag")
    assert orbit.centre == "eros"
    assert all(any(w in str(s.message) for s in said) for w in ("No atmosphere", "can diverge"))


@pytest.mark.long
def test_a_bare_gm_about_the_earth_is_a_forces_if_only_one_has_it():
    flown = symgrav.simulate(degree=2, duration="6h", sampling="30s", forces="sun,moon")
    alone = symgrav.recover(flown, 2, forces="sun", estimate="gm", noise_model="white")
    assert [*alone.summary["parameters"]] == ["sun.gm"]
    start = replace(flown.field, gm=flown.field.gm * (1 + 1e-6))
    both = symgrav.recover(
        flown, 2, forces="sun,moon", estimate="gm", empirical="none", reference=start
    )
    gm = both.summary["parameters"]["body.gm"]
    assert abs(gm["value"] - flown.field.gm) < 3 * gm["error"] < 1e-8 * flown.field.gm
    assert both.field.gm == gm["value"]
    with pytest.raises(symgrav.SymgravError, match="is measured"):
        symgrav.recover(flown, 2, estimate="pole")


def test_sunlight_is_finite_inside_the_sphere_that_encloses_an_asteroid():
    push, sun = symgrav.standard_force("radiation", "eros"), [2e11, 0, 0]
    day, night = (push([side * 8e3, 6e3, 0], sun) for side in (1, -1))
    assert day.a[0, 0] < 0 and not night.a.any() and np.isfinite([day.da_dx, night.da_dx]).all()
