"""A polyhedron as the field and as a force, inside its Brillouin sphere."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from solids import obj_text, potato

import symgrav
from symgrav import Polyhedron
from symgrav.bodies.catalogue import find_body
from symgrav.dynamics.shapes.field import ShapeField
from symgrav.errors import InputError, SymgravWarning
from symgrav.jobs.contents import digest

EROS = find_body("eros")
SHAPE = Polyhedron.from_arrays(*potato(), gm=EROS.gm)
EPOCHS = symgrav.Epochs.parse("2001-01-01T00:00:00").shifted(np.arange(0, 14401, 60.0))
AXES = EROS.rotation.matrices(EPOCHS.nanoseconds[:1])[0]
CLOSE = np.r_[AXES @ [0, 0, 9e3], AXES @ [0, 9.0, 0]]


def by_scipy(state, pull, **options):
    def rate(t, z):
        turn = EROS.rotation.matrices(EPOCHS[0].shifted(t).nanoseconds)[0]
        return np.r_[z[3:], turn @ pull(turn.T @ z[:3])]

    return solve_ivp(rate, (0, 14400), state, "DOP853", rtol=1e-12, atol=1e-10, **options)


def fly(field, state=CLOSE, **settings):
    return symgrav.propagate(field, state, EPOCHS, body="eros", **{"forces": "none"} | settings)


@pytest.mark.long
def test_a_close_orbit_agrees_with_scipy():
    orbit = fly(SHAPE)
    assert np.linalg.norm(orbit.positions, axis=1).min() < 0.6 * SHAPE.radius
    assert abs(orbit.positions[-1] - by_scipy(CLOSE, SHAPE.acceleration).y[:3, -1]).max() < 1e-4


@pytest.mark.long
def test_a_strong_shape_settles_as_a_force():
    """A quarter of the mass acts as a force, beside the rest as the field."""
    rest, quarter = (Polyhedron.from_arrays(*potato(), gm=k * EROS.gm) for k in (0.75, 0.25))
    assert abs(fly(rest, force=quarter).positions - fly(SHAPE).positions).max() < 1e-5


@pytest.mark.long
def test_harmonics_act_beside_a_shape():
    field = ShapeField.of(SHAPE, EROS.radius).resize(12)
    c = np.zeros((13, 13))
    c[2, 1], c[12, 3] = 1e-3, 1e-8
    added = symgrav.GravityField(c, 0 * c, field.gm, field.radius)
    expected = by_scipy(CLOSE, lambda x: SHAPE.acceleration(x) + added.acceleration(x))
    assert abs(fly(replace(field, c=field.c + c)).positions[-1] - expected.y[:3, -1]).max() < 1e-4


@pytest.mark.long
def test_an_orbit_stops_where_it_hits_the_surface():
    falling = np.r_[AXES @ [20e3, 0, 0], 0, 0, 0]
    with pytest.raises(InputError, match="reaches the surface at") as error:
        fly(SHAPE, falling)
    when = symgrav.Epochs.parse(re.search(r"at (\S+) GPS", str(error.value))[1])
    times = np.arange(0, 14400.0)
    x = by_scipy(falling, SHAPE.acceleration, t_eval=times).y[:3].T
    turns = EROS.rotation.matrices(EPOCHS[0].shifted(times).nanoseconds)
    landed = times[SHAPE.contains(np.einsum("kji,kj->ki", turns, x)).argmax()]
    assert -1 <= (when.nanoseconds[0] - EPOCHS.nanoseconds[0]) / 1e9 - landed < 30
    with pytest.raises(InputError, match="surface"):
        fly(SHAPE, np.r_[AXES @ [10e3, 0, 0], 0, 1, 0])


def test_the_forces_derivatives_are_those_of_its_acceleration():
    force, x = Polyhedron.from_arrays(*potato(), density=2500).force(), CLOSE[None, :3]
    result, steps = force(x, AXES), 0.1 * np.eye(3)
    differences = (force(x + steps, AXES).a - force(x - steps, AXES).a).T / 0.2
    assert np.allclose(result.da_dx[0], differences, rtol=0, atol=1e-8 * abs(differences).max())
    change = force.using(density=2600)(x, AXES).a - result.a
    assert np.allclose(100 * result.da_dp[..., 0], change, rtol=1e-12, atol=0)


def test_a_shapes_field_is_the_shape_whatever_its_constants_and_degree():
    field, x = ShapeField.of(SHAPE), [[0, 0, 7e3]]
    for same in (field.resize(2), field.resize(11), field.rescale(1.005 * field.gm, 15e3)):
        assert np.allclose(same.acceleration(x), SHAPE.acceleration(x), rtol=1e-10, atol=0)
    assert np.allclose(field.resize(11).c, SHAPE.to_field(11).c, rtol=0, atol=1e-15)
    assert np.allclose(replace(field, gm=2 * field.gm).gradient(x), 2 * SHAPE.gradient(x), atol=0)
    assert type(field.truncate(4)) is symgrav.GravityField


def test_a_job_knows_its_shape_by_content():
    same, other = (Polyhedron.from_arrays(*potato(seed=k), gm=EROS.gm) for k in (0, 1))
    SHAPE.potential([0, 0, 0])
    for form in (lambda shape: shape, Polyhedron.force, ShapeField.of):
        assert digest(form(SHAPE)) == digest(form(same)) != digest(form(other))


@pytest.mark.long
def test_a_file_takes_its_mass_and_unit_from_the_body(file):
    path = file(obj_text(SHAPE.vertices / 1e3, SHAPE.faces))
    with pytest.warns(SymgravWarning, match="taken to be in km, which fits Eros"):
        assert abs(fly(path).positions - fly(SHAPE).positions).max() < 1e-6
    with pytest.raises(InputError, match="Name its body"):
        symgrav.propagate(path, CLOSE, EPOCHS)
    with pytest.raises(InputError, match="Correct the shape's units"):
        fly(symgrav.read_shape(path, density=2000, units="m"))


def test_a_shape_is_told_from_harmonics_and_from_tracking_data(file):
    with pytest.raises(InputError, match=r"Give its to_field\(degree\)"):
        symgrav.compare(SHAPE, SHAPE.to_field(2))
    with pytest.raises(InputError, match=r"is a shape, not tracking data.*--reference"):
        symgrav.fit(file(obj_text(SHAPE.vertices, SHAPE.faces)), SHAPE)


@pytest.mark.long
def test_a_simulation_flies_about_the_shape():
    flight = symgrav.simulate(field=SHAPE, body="eros", altitude=15e3, duration="2h", forces="none")
    (orbit,) = (orbit.to_frame("gcrs") for orbit in flight.true_orbits)
    start = np.r_[orbit.positions[0], orbit.velocities[0]]
    exact, cut = (
        symgrav.propagate(field, start, orbit.epochs, body="eros", forces="none").positions
        for field in (SHAPE, SHAPE.to_field(10))
    )
    assert abs(orbit.positions - exact).max() < 1e-6 < abs(orbit.positions - cut).max()


def measured(orbit, sigma=0.01):
    noise = np.random.default_rng(0).normal(0, sigma, orbit.positions.shape)
    return replace(orbit, positions=orbit.positions + noise, velocities=None, satellite="probe")


def estimate(solution, name):
    entry = solution.summary["parameters"][name]
    return entry["value"], entry["error"]


@pytest.mark.long
def test_a_fit_inside_the_sphere_finds_gm():
    wrong = Polyhedron.from_arrays(*potato(), gm=1.001 * EROS.gm)
    solution = symgrav.fit(measured(fly(SHAPE)), wrong, forces="none", estimate="gm")
    value, error = estimate(solution, "body.gm")
    assert abs(value - EROS.gm) < 3 * error < 1e-5 * EROS.gm


@pytest.mark.long
def test_a_fit_finds_the_density_of_a_core():
    core = Polyhedron.from_arrays(*potato(20, 3, (4e3, 2e3, 2e3)), density=500).force("core")
    orbit = measured(fly(SHAPE, force=core))
    start = core.using(density=400)
    solution = symgrav.fit(orbit, SHAPE, forces="none", force=start, estimate="core.density")
    value, error = estimate(solution, "core.density")
    assert abs(value - 500) < 3 * error < 1


@pytest.mark.long
def test_a_recovery_from_a_shape_gives_whole_coefficients():
    field = ShapeField.of(SHAPE, EROS.radius)
    c = field.c.copy()
    c[2, 2] += 1e-4
    solution = symgrav.recover(
        measured(fly(replace(field, c=c))), 2, reference=SHAPE, forces="none"
    )
    assert type(solution.field) is symgrav.GravityField
    assert abs(solution.field.c[2, 2] - c[2, 2]) < 3 * solution.field.c_error[2, 2] < 1e-5


@pytest.mark.long
def test_a_generated_module_moves_in_the_shape():
    module = symgrav.generate(field=SHAPE, body="eros")
    x, start = np.array([1e3, 2e3, 9e3]), np.r_[0, 0, 9e3, 0, 9.0, 0]
    for name, value in zip(
        ("potential", "acceleration", "gradient"), SHAPE.evaluate(x), strict=True
    ):
        assert np.allclose(getattr(module, name)(x), value, rtol=1e-13, atol=0)
        assert np.allclose(getattr(module, f"{name}_point")(x), value, rtol=1e-13, atol=0)

    def end(state, **inputs):
        return module.propagate(state, [0, 14400], inputs)[0][-1]

    states, transition, sensitivity = module.propagate(start, [0, 14400])
    assert abs(AXES @ states[-1, :3] - fly(SHAPE).positions[-1]).max() < 1e-3
    step = np.eye(6)[2] * 0.01
    assert np.allclose(
        transition[-1, :, 2], (end(start + step) - end(start - step)) / 0.02, rtol=1e-4
    )
    heavier, lighter = (end(start, **{"central_body.gm": EROS.gm + k}) for k in (1, -1))
    column = module.PARAMETERS.index("central_body.gm")
    assert np.allclose(sensitivity[-1, :, column], (heavier - lighter) / 2, rtol=1e-4)
    with pytest.raises(ValueError, match="third derivatives"):
        module.hessian(0, start)


@pytest.mark.long
def test_what_cannot_be_generated_is_refused(tmp_path):
    with pytest.raises(InputError, match="--target c has no polyhedra"):
        symgrav.generate(field=SHAPE, out=tmp_path / "model.c")
    with pytest.raises(InputError, match="give the shape as the field"):
        symgrav.generate(force=SHAPE.force())
    source, _ = symgrav.generate(12, field=SHAPE, out=tmp_path / "model.c")
    assert "model_acceleration" in source.read_text()
