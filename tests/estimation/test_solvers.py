"""Every shortcut against the plain way of doing the same."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import mission, points, recover_white, sigmas_apart, truth_ratio
from hypothesis import given, settings
from hypothesis import strategies as st
from symgrav.generated import harmonics

import symgrav
from symgrav.equations.filtering.piece_rows import Narrow, by_cholesky, triangular
from symgrav.jobs.job import Job
from symgrav.methods.condition import CONDITION
from symgrav.methods.interface import Track
from symgrav.noise.first_guess import first_noise
from symgrav.running.passes import SharedPasses
from symgrav.running.preparation import set_up
from symgrav.settings.estimation import RecoverSettings
from symgrav.simulation.truth import kaula_field
from symgrav.solvers import panels
from symgrav.solvers.cholesky import Inverse
from symgrav.solvers.conjugate_gradients import OrderBlocks, product
from symgrav.solvers.priors import Priors
from symgrav.solvers.rank import _CUTS, staircase
from symgrav.solvers.sweep import Request, Sums, sweep


@pytest.mark.parametrize("degree", [0, 1, 7, 30])
def test_the_adjoint_is_the_transpose_of_the_partials(degree):
    xyz, vectors = points(150), points(150, seed=1, radius=1)
    expected = np.einsum("cak,ka->c", harmonics.partials(xyz, degree, 4e14, 6.4e6), vectors)
    np.testing.assert_allclose(
        harmonics.adjoint(xyz, vectors, degree, 4e14, 6.4e6), expected, atol=1e-10
    )


def test_the_conditions_adjoint_is_their_transpose():
    generator, zeros = np.random.default_rng(0), np.zeros((40, 3))
    g, h = 1e-5 * generator.normal(size=(40, 3, 3)), 1e-3 * generator.normal(size=(40, 3, 3))
    track, forcing, weights = (
        Track(5.0, zeros, zeros, zeros, g, h),
        generator.normal(size=(40, 3, 1)),
        generator.normal(size=(40, 9)),
    )
    z = CONDITION.solve(track, forcing).response
    states = np.hstack([z, forcing + g @ z[:, :3] + h @ z[:, 3:]])
    assert np.vdot(CONDITION.adjoint(track, weights), forcing) == pytest.approx(
        np.vdot(weights, states), rel=1e-11
    )


def test_threads_give_the_same_numbers():
    table, xyz = kaula_field(40, 0).synthesis.table(1), points(20_001)
    assert np.array_equal(*(harmonics.synthesise(*table, xyz, threads=n) for n in (1, 3)))


@pytest.mark.parametrize(
    ("orbit", "arc"),
    [({}, "30m"), ({"eccentricity": 0.1}, "30m"), ({"mission": "grace"}, "30m"), ({}, "6h")],
)
@pytest.mark.long
def test_compression_moves_the_solution_by_under_a_hundredth_sigma(orbit, arc, monkeypatch):
    monkeypatch.setattr("symgrav.equations.state.LARGE", 0)
    flown = mission(14, "1d", **orbit)
    options = {"arc": arc, "forces": "schwarzschild", "estimate": "scale:global:1"}
    full, short = (recover_white(flown, 14, compress=c, **options).field for c in (False, True))
    assert sigmas_apart(full, short) < 0.01
    np.testing.assert_allclose(short.c_error, full.c_error, rtol=2e-3)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:The position residuals hold slow errors")
def test_a_matrix_that_outgrows_its_regularisation_gets_more_digits(data, monkeypatch):
    """The residuals are far below the first guess at the noise, so the new weight dwarfs the damping."""
    monkeypatch.setattr("symgrav.running.preparation.first_precision", lambda *given: "single")
    monkeypatch.setitem(_CUTS, "single", (1e-6, 3e-5))  # so that the first inversion passes
    day = sorted(data.glob("orbits/swarmA_2019-09/*.gz"))[:1]
    full, short = (recover_white(day, 60, regularise="kaula", compress=c) for c in (False, True))
    assert short.summary["solver"]["fell_back"]
    assert sigmas_apart(full.field, short.field) < 0.1
    np.testing.assert_allclose(short.field.c_error, full.field.c_error, rtol=0.02)


def test_an_ill_conditioned_matrix_is_summed_again_in_full(monkeypatch):
    monkeypatch.setattr("symgrav.equations.state.LARGE", 0)
    assert recover_white(mission(), 8, forces="none").summary["solver"]["precision"] == "single"
    monkeypatch.setattr("symgrav.solvers.rank._TOLERANCE", 0)
    solution = recover_white(mission(), 8, forces="none")
    again, solver = solution.field, solution.summary["solver"]
    assert solver["fell_back"] and solver["precision"] == "full"
    monkeypatch.undo()
    np.testing.assert_allclose(
        again.c_error, recover_white(mission(), 8, forces="none").field.c_error, rtol=1e-12
    )


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("champ", {"forces": "none"}),
        ("champ", {"forces": "schwarzschild", "estimate": "scale:global:1", "arc": "6h"}),
        ("grace", {"forces": "none", "regularise": "kaula", "regularisation_weight": 1}),
    ],
)
def test_conjugate_gradients_reach_the_direct_solution(kind, options):
    flown = mission(14, "2d", mission=kind)
    direct, iterated = (recover_white(flown, 14, solver=s, **options) for s in ("direct", "cg"))
    assert sigmas_apart(direct.field, iterated.field) < 0.01
    assert (iterated.field.c_error <= 1.001 * direct.field.c_error).all()
    assert "lower bounds" in iterated.summary["solver"]["errors"]
    assert 3 < iterated.summary["solver"]["solutions"][0]["iterations"] < 300


@pytest.mark.parametrize("solver", ["direct", "cg"])
def test_forked_processes_give_the_same_field(solver, monkeypatch, tmp_path):
    files = mission(8, "3d").write(tmp_path)
    monkeypatch.setattr("symgrav.parallel.cores", lambda: 1)
    alone = recover_white(files, 8, forces="none", solver=solver)
    monkeypatch.setattr("symgrav.parallel.cores", lambda: 3)
    monkeypatch.setattr("symgrav.parallel.FEWEST_NODES", 1)
    shared = recover_white(files, 8, forces="none", solver=solver)
    assert sigmas_apart(alone.field, shared.field) < 1e-4
    assert [arc.start for arc in shared.arcs] == [arc.start for arc in alone.arcs]
    files[1].write_text("")
    with pytest.raises(symgrav.SymgravError, match=files[1].name):
        recover_white(files, 8)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("options", "precision"), [({"noise_model": "white", "arc": "1d"}, "double"), ({}, "mixed")]
)
def test_long_arcs_of_ranging_keep_their_reduced_rows(options, precision, monkeypatch):
    flown = mission(10, "1d", forces="drag", mission="grace")
    options |= {"forces": "drag", "sigma": {"position": 0.01, "range_rate": 2e-7}}
    options |= (
        {} if "arc" in options else {"process_noise": 1e-9, "autoregression": {"range_rate": 0.5}}
    )
    full = symgrav.recover(flown, 10, **options).field
    monkeypatch.setattr("symgrav.equations.state.LARGE", 0)
    short = symgrav.recover(flown, 10, **options)
    assert short.summary["solver"]["precision"] == precision
    assert sigmas_apart(full, short.field) < 0.05
    np.testing.assert_allclose(short.field.c_error, full.c_error, rtol=2e-3)


def test_forces_that_are_evaluated_once_give_the_same_field(monkeypatch):
    flown = mission(6, "12h", forces="default", noise=0.1)
    once = recover_white(flown, 6).field
    monkeypatch.setattr("symgrav.commands.recover.with_known_forces", lambda arcs, state: arcs)
    assert sigmas_apart(recover_white(flown, 6).field, once) < 1e-5


@pytest.fixture
def built(monkeypatch):
    """The number of arcs in each matrix, where every job counts as large."""
    monkeypatch.setattr("symgrav.equations.state.LARGE", 0)
    counts, run = [], SharedPasses.run

    def counted(passes, state, request, *more):
        counts.extend([len(passes.arcs)] * request.matrix)
        return run(passes, state, request, *more)

    monkeypatch.setattr(SharedPasses, "run", counted)
    return counts


@pytest.mark.long
@pytest.mark.parametrize(("degree", "days", "forces"), [(8, 5, "default"), (16, 3, "default,drag")])
def test_the_noise_is_found_on_a_part_so_that_one_full_matrix_is_built(degree, days, forces, built):
    flown = mission(degree, f"{days}d", forces=forces, sampling="30s")
    solution = symgrav.recover(flown, degree)
    assert built.count(days) == 1 and set(built) == {1, days}
    assert 0.5 < truth_ratio(solution, flown) < 1.6


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*much noisier")
def test_bad_stretches_outside_a_brief_rehearsal_reach_the_formal_errors(built, monkeypatch):
    flown = mission(16, "3d", forces="default", sampling="30s")
    orbit = flown.true_orbits[0]
    hours = orbit.epochs.seconds / 3600
    bad = (hours % 6 < 2) & (np.abs(hours - 36) > 12)
    noise = (
        np.random.default_rng(0).normal(size=(len(orbit), 3)) * np.where(bad, 0.1, 0.01)[:, None]
    )
    noisy = replace(orbit, positions=orbit.positions + noise, velocities=None)
    solution = symgrav.recover(noisy, 16)
    assert built[0] == 1 and built.count(3) > 1
    assert 0.5 < truth_ratio(solution, flown) < 1.6
    monkeypatch.setattr("symgrav.solvers.adjustment.plan_rehearsal", lambda *given: None)
    plain = symgrav.recover(noisy, 16).field
    ratios = solution.field.error_amplitudes()[2:] / plain.error_amplitudes()[2:]
    assert 0.9 < np.median(ratios) < 1.2


def test_positions_can_be_thinned():
    summary = recover_white(mission(), 8, forces="none", position_sampling="1m").summary
    assert summary["observations"]["position"] == 3 * 1440


def test_a_matrix_in_panels_gives_the_same_field(monkeypatch):
    monkeypatch.setattr("symgrav.equations.state.LARGE", 0)
    whole = recover_white(mission(), 8, forces="none")
    monkeypatch.setattr("symgrav.solvers.panels._WHOLE", 0)
    monkeypatch.setattr("symgrav.solvers.panels._PANEL", 20)
    monkeypatch.setattr("symgrav.solvers.panels._SPARING", 0)
    parts = recover_white(mission(), 8, forces="none")
    assert sigmas_apart(whole.field, parts.field) < 1e-4
    np.testing.assert_allclose(parts.field.c_error, whole.field.c_error, rtol=1e-5)
    np.testing.assert_allclose(
        *(next(iter(one.normals.columns()))[:3] for one in (whole, parts)), rtol=1e-3
    )


@pytest.mark.parametrize("kind", ["champ", "grace"])
@pytest.mark.parametrize("precision", ["single", "mixed", "double"])
@pytest.mark.parametrize("noise", [{}, {"noise_model": "white"}], ids=["auto", "white"])
def test_a_staircase_gives_the_normal_matrix_of_every_row(kind, precision, noise, monkeypatch):
    flown = mission(20, "3h", mission=kind, forces="none")
    options = {"forces": "schwarzschild", "estimate": "scale:global:1", "regularise": "kaula"}
    options |= noise
    setup = set_up(Job(RecoverSettings(files=flown, degree=20, **options)))
    request, spared = Request(first=True, matrix=True), []

    def counted(*given):
        stairs = staircase(*given)
        spared.append(stairs.steps and stairs.steps[0][1] / stairs.steps[-1][1])
        return stairs

    def matrix(state):
        return np.triu(sweep(setup.arcs, state, request, Sums.empty(state, request)).matrix)

    full = matrix(replace(setup.state, compress=False))
    monkeypatch.setattr("symgrav.equations.state.LARGE", 0)
    monkeypatch.setattr("symgrav.solvers.normal_matrix.staircase", counted)
    short, sizes = matrix(replace(setup.state, least_precision=precision)), np.sqrt(full.diagonal())
    assert np.abs((short - full) / np.outer(sizes, sizes)).max() < 2e-4
    assert precision == "double" or np.median(spared) < 0.8


@pytest.mark.parametrize("kind", ["champ", "grace"])
@pytest.mark.parametrize("precision", ["single", "double"])
def test_conjugate_gradients_see_the_direct_matrix(kind, precision, monkeypatch):
    flown = mission(20, "3h", mission=kind, forces="none")
    options = {"forces": "schwarzschild", "estimate": "scale:global:1", "regularise": "kaula"}
    setup = set_up(Job(RecoverSettings(files=flown, degree=20, process_noise=1e-8, **options)))
    state, request = replace(setup.state, compress=False), Request(first=True, matrix=True)
    upper = np.triu(sweep(setup.arcs, state, request, Sums.empty(state, request)).matrix)
    sizes = np.sqrt(upper.diagonal())
    unit = (upper + np.triu(upper, 1).T) / np.outer(sizes, sizes)
    monkeypatch.setattr("symgrav.equations.state.LARGE", 0)
    state = replace(setup.state, solver="cg", least_precision=precision)
    sums = sweep(setup.arcs, state, request, Sums.empty(state, request))
    found = OrderBlocks(sums.matrix, state)
    for block, matrix in zip(found.indices, found.matrices, strict=True):
        errors = matrix / np.outer(sizes[block], sizes[block]) - unit[np.ix_(block, block)]
        assert np.abs(np.triu(errors)).max() < 2e-4
    vector = np.random.default_rng(0).normal(size=len(sizes))
    image = product(sums.pieces, (20, state.field.gm, state.field.radius), vector / sizes)
    assert np.abs(image / sizes - unit @ vector).max() < 2e-3


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(0, 12), st.lists(st.integers(0, 3), min_size=4, max_size=4), st.integers(0, 6),
    st.sampled_from([triangular, by_cholesky]),
)  # fmt: skip
def test_narrow_rows_count_as_if_they_had_every_column(count, steps, more, shorten):
    edges, generator = np.cumsum(steps) + np.array([0, 1, 1, 2]), np.random.default_rng(count)
    runs = [slice(*edges[:2]), slice(*edges[2:])]
    rows = generator.normal(size=(count + more, edges[-1] + 1))
    rows[count:, np.delete(np.arange(rows.shape[1]), np.r_[*runs])] = 0.0
    short = shorten(rows[:count], [Narrow(runs, rows[count:, np.r_[*runs]])])
    np.testing.assert_allclose(short.T @ short, rows.T @ rows, atol=1e-11)
    assert not np.tril(short, -1).any()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 40), st.integers(0, 39), st.integers(1, 9), st.sampled_from(["f4", "f8"]))
def test_products_are_added_to_a_corner_alone(size, first, count, kind):
    first = min(first, size - 1)
    rows = np.random.default_rng(size).integers(-9, 9, (count, size)).astype(kind)
    rows[:, :first] = 0
    matrix = np.ones((size, size), kind, order="F")
    panels.add_products(rows[:, first:], matrix[first:, first:])
    assert np.array_equal(matrix, 1 + np.triu(rows.T @ rows))


@pytest.mark.filterwarnings("ignore")
def test_a_common_weight_rescales_the_matrix_as_a_new_one_would_be(monkeypatch):
    def start(*given, **more):
        return {g: replace(n, sigma=3 * n.sigma) for g, n in first_noise(*given, **more).items()}

    monkeypatch.setattr("symgrav.running.preparation.first_noise", start)
    options = {"forces": "none", "regularise": "kaula", "regularisation_weight": 1e4}
    rebuilt, factors, rescale = recover_white(mission(), 8, **options).field, [], Inverse.rescale
    monkeypatch.setattr("symgrav.equations.state.LARGE", 0)
    monkeypatch.setattr(Inverse, "rescale", lambda *a: (factors.append(a[1]), rescale(*a)))
    scaled = recover_white(mission(), 8, **options).field
    assert factors and sigmas_apart(rebuilt, scaled) < 0.02
    np.testing.assert_allclose(scaled.c_error, rebuilt.c_error, rtol=2e-3)


@pytest.mark.parametrize("size", [0.05, 0.3, 4.0, 1e-3])
def test_a_foreseen_weight_is_that_of_the_plain_iteration_with_fewer_inversions(size, monkeypatch):
    generator, priors = np.random.default_rng(1), Priors.of(np.zeros(957), 30, [], "kaula", None)
    strengths = np.geomspace(300, 0.02, 957) / size / np.sqrt(2000) * np.sqrt(priors.rule)
    design = generator.normal(size=(2000, 957)) * strengths
    truth = size * generator.normal(size=957) / np.sqrt(priors.rule)
    side = design.T @ (design @ truth + generator.normal(size=2000))
    calls, factorise = [], Inverse.factorise
    monkeypatch.setattr(Inverse, "factorise", lambda *a: (calls.append(1), factorise(*a)))

    def tuned():
        inverse = Inverse(np.asfortranarray(design.T @ design))
        inverse.factorise(priors.damping)
        calls.clear()
        return priors.tuned(inverse, side, priors.values).weight, len(calls)

    plain, many = tuned()
    monkeypatch.setattr("symgrav.solvers.priors.LARGE", 0)
    weight, few = tuned()
    assert weight == pytest.approx(plain, rel=0.03) and weight == pytest.approx(size**-2, rel=0.2)
    assert few < many or size < 0.01


@pytest.mark.parametrize("damping", [0.0, 2.0])
def test_a_rescaled_matrix_has_the_inverse_of_the_new_one(damping):
    rows, dampings = np.random.default_rng(0).normal(size=(20, 7)), np.full(7, damping)
    inverse = Inverse(np.asfortranarray(rows.T @ rows))
    inverse.factorise(dampings)
    inverse.rescale(3.0, dampings)
    expected = np.linalg.inv(3 * rows.T @ rows + np.diag(dampings))
    np.testing.assert_allclose(inverse.solve(rows[0]), expected @ rows[0])
    np.testing.assert_allclose(inverse.variances, expected.diagonal())
    np.testing.assert_allclose(next(inverse.columns()), 3 * rows[:, 0] @ rows)
