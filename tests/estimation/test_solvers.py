"""Every shortcut against the plain way of doing the same."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import changed, mission, points, recover_by, recover_white, sigmas_apart, truth_ratio
from hypothesis import given, settings
from hypothesis import strategies as st
from symgrav.generated import harmonics

import symgrav
from symgrav.adjustment.planning import large_plan, plain_plan
from symgrav.bases.harmonics import Harmonics
from symgrav.equations.filtering.piece_rows import Narrow, by_cholesky, triangular
from symgrav.equations.plan import PRECISIONS, SINGLE, Plan
from symgrav.jobs.job import Job
from symgrav.methods.condition import CONDITION
from symgrav.methods.interface import Track
from symgrav.running.preparation import set_up
from symgrav.settings.estimation import RecoverSettings
from symgrav.simulation.truth import kaula_field
from symgrav.solvers import panels
from symgrav.solvers.cholesky import Inverse
from symgrav.solvers.conjugate_gradients import OrderBlocks, product
from symgrav.solvers.priors import Priors
from symgrav.solvers.rank import staircase
from symgrav.solvers.sweep import Request, Sums, sweep

WHITE = {"noise_model": "white"}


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
def test_compression_moves_the_solution_by_under_a_hundredth_sigma(orbit, arc):
    flown = mission(14, "1d", **orbit)
    options = {"arc": arc, "forces": "schwarzschild", "estimate": "scale:global:1"}
    full, short = (
        recover_by(p, flown, 14, **WHITE, **options).field for p in (plain_plan, large_plan)
    )
    assert sigmas_apart(full, short) < 0.01
    np.testing.assert_allclose(short.c_error, full.c_error, rtol=2e-3)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:The position residuals hold slow errors")
def test_a_matrix_that_outgrows_its_regularisation_gets_a_higher_precision(data):
    """The residuals are far below the first guess at the noise, so the new weight dwarfs the damping."""
    fine = changed(large_plan, precision=replace(SINGLE, cut=3e-5))  # the first inversion passes
    day = sorted(data.glob("orbits/swarmA_2019-09/*.gz"))[:1]
    full, short = (recover_by(p, day, 60, regularise="kaula", **WHITE) for p in (plain_plan, fine))
    assert short.summary["solver"]["fell_back"]
    assert sigmas_apart(full.field, short.field) < 0.1
    np.testing.assert_allclose(short.field.c_error, full.field.c_error, rtol=0.02)


def test_a_matrix_that_was_summed_too_coarsely_is_built_again():
    coarse = changed(large_plan, precision=replace(SINGLE, name="coarse", cut=0.1))
    usual, again = (
        recover_by(p, mission(), 8, forces="none", **WHITE) for p in (large_plan, coarse)
    )
    assert not usual.summary["solver"]["fell_back"] and again.summary["solver"]["fell_back"]
    assert again.summary["plan"]["precision"] == "coarse" != again.summary["solver"]["precision"]
    np.testing.assert_allclose(again.field.c_error, usual.field.c_error, rtol=1e-4)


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
def test_long_arcs_of_ranging_keep_their_reduced_rows(options, precision):
    flown = mission(10, "1d", forces="drag", mission="grace")
    options |= {"forces": "drag", "sigma": {"position": 0.01, "range_rate": 2e-7}}
    options |= (
        {} if "arc" in options else {"process_noise": 1e-9, "autoregression": {"range_rate": 0.5}}
    )
    full = symgrav.recover(flown, 10, **options).field
    short = recover_by(large_plan, flown, 10, **options)
    assert short.summary["solver"]["precision"] == precision
    assert sigmas_apart(full, short.field) < 0.05
    np.testing.assert_allclose(short.field.c_error, full.c_error, rtol=2e-3)


def test_forces_that_are_evaluated_once_give_the_same_field(monkeypatch):
    flown = mission(6, "12h", forces="default", noise=0.1)
    once = recover_white(flown, 6).field
    monkeypatch.setattr("symgrav.commands.recover.with_known_forces", lambda arcs, state: arcs)
    assert sigmas_apart(recover_white(flown, 6).field, once) < 1e-5


def matrices(solution):
    """The number of arcs in each."""
    return [record["arcs"] for record in solution.summary["history"] if record["matrix"]]


@pytest.mark.long
@pytest.mark.parametrize(("degree", "days", "forces"), [(8, 5, "default"), (16, 3, "default,drag")])
def test_the_noise_is_found_on_a_part_so_that_one_full_matrix_is_built(degree, days, forces):
    flown = mission(degree, f"{days}d", forces=forces, sampling="30s")
    solution = recover_by(large_plan, flown, degree)
    assert matrices(solution).count(days) == 1 and set(matrices(solution)) == {1, days}
    assert 0.5 < truth_ratio(solution, flown) < 1.6
    plain = symgrav.recover(flown, degree, shortcuts=False)
    assert set(matrices(plain)) == {days} and not plain.summary["plan"]["compress"]
    assert symgrav.compare(plain.field, solution.field).mean_squared_ratio < 0.5**2


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*much noisier")
def test_bad_stretches_outside_a_brief_pilot_run_reach_the_formal_errors():
    flown = mission(16, "3d", forces="default", sampling="30s")
    orbit = flown.true_orbits[0]
    hours = orbit.epochs.seconds / 3600
    bad = (hours % 6 < 2) & (np.abs(hours - 36) > 12)
    noise = (
        np.random.default_rng(0).normal(size=(len(orbit), 3)) * np.where(bad, 0.1, 0.01)[:, None]
    )
    noisy = replace(orbit, positions=orbit.positions + noise, velocities=None)
    solution = recover_by(large_plan, noisy, 16)
    assert matrices(solution)[0] == 1 and matrices(solution).count(3) > 1
    assert 0.5 < truth_ratio(solution, flown) < 1.6
    plain = recover_by(changed(large_plan, pilot=()), noisy, 16).field
    ratios = solution.field.error_amplitudes()[2:] / plain.error_amplitudes()[2:]
    assert 0.9 < np.median(ratios) < 1.2


def test_positions_can_be_thinned():
    summary = recover_white(mission(), 8, forces="none", position_sampling="1m").summary
    assert summary["observations"]["position"] == 3 * 1440


@pytest.mark.parametrize("panel", [7, 20, 64])
def test_a_factorisation_in_panels_is_cholesky_s(panel):
    rows = np.random.default_rng(panel).normal(size=(90, 50))
    matrix = np.asfortranarray(rows.T @ rows)
    assert panels.factorise(matrix, panel) == 0
    np.testing.assert_allclose(np.triu(matrix), np.linalg.cholesky(rows.T @ rows).T, atol=1e-12)
    assert np.array_equal(np.tril(matrix, -1), np.tril(rows.T @ rows, -1))
    assert panels.factorise(np.asfortranarray(np.diag(30.0 - np.arange(50))), panel) == 31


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

    full = matrix(replace(setup.state, plan=Plan()))
    monkeypatch.setattr("symgrav.solvers.normal_matrix.staircase", counted)
    short, sizes = (
        matrix(replace(setup.state, plan=Plan("direct", True, PRECISIONS[precision]))),
        np.sqrt(full.diagonal()),
    )
    assert np.abs((short - full) / np.outer(sizes, sizes)).max() < 2e-4
    assert precision == "double" or np.median(spared) < 0.8


@pytest.mark.parametrize("kind", ["champ", "grace"])
@pytest.mark.parametrize("precision", ["single", "double"])
def test_conjugate_gradients_see_the_direct_matrix(kind, precision):
    flown = mission(20, "3h", mission=kind, forces="none")
    options = {"forces": "schwarzschild", "estimate": "scale:global:1", "regularise": "kaula"}
    setup = set_up(Job(RecoverSettings(files=flown, degree=20, process_noise=1e-8, **options)))
    state, request = replace(setup.state, plan=Plan()), Request(first=True, matrix=True)
    upper = np.triu(sweep(setup.arcs, state, request, Sums.empty(state, request)).matrix)
    sizes = np.sqrt(upper.diagonal())
    unit = (upper + np.triu(upper, 1).T) / np.outer(sizes, sizes)
    state = replace(setup.state, plan=Plan("cg", True, PRECISIONS[precision]))
    sums = sweep(setup.arcs, state, request, Sums.empty(state, request))
    found = OrderBlocks(sums.matrix, state)
    for block, matrix in zip(found.indices, found.matrices, strict=True):
        errors = matrix / np.outer(sizes[block], sizes[block]) - unit[np.ix_(block, block)]
        assert np.abs(np.triu(errors)).max() < 2e-4
    vector = np.random.default_rng(0).normal(size=len(sizes))
    image = product(sums.pieces, state.model.basis, vector / sizes)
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
@given(
    st.integers(1, 40),
    st.integers(0, 39),
    st.integers(1, 9),
    st.sampled_from(["f4", "f8"]),
    st.sampled_from([None, 7]),
)
def test_products_are_added_to_a_corner_alone(size, first, count, kind, panel):
    first = min(first, size - 1)
    rows = np.random.default_rng(size).integers(-9, 9, (count, size)).astype(kind)
    rows[:, :first] = 0
    matrix = np.ones((size, size), kind, order="F")
    panels.add_products(rows[:, first:], matrix[first:, first:], panel)
    assert np.array_equal(matrix, 1 + np.triu(rows.T @ rows))


@pytest.mark.filterwarnings("ignore")
def test_a_common_weight_rescales_the_matrix_as_a_new_one_would_be():
    flown = mission(noise=5e-4)  # a quarter of the least that is assumed at first
    options = {"forces": "none", "regularise": "kaula", "regularisation_weight": 1e4, **WHITE}
    rebuilt, scaled = (recover_by(p, flown, 8, **options) for p in (plain_plan, large_plan))
    assert (len(matrices(rebuilt)), len(matrices(scaled))) == (2, 1)
    assert sigmas_apart(rebuilt.field, scaled.field) < 0.02
    np.testing.assert_allclose(scaled.field.c_error, rebuilt.field.c_error, rtol=2e-3)


@pytest.mark.parametrize("size", [0.05, 0.3, 4.0, 1e-3])
def test_a_foreseen_weight_is_that_of_the_plain_iteration_with_fewer_inversions(size, monkeypatch):
    generator, priors = (
        np.random.default_rng(1),
        Priors.of(np.zeros(957), Harmonics(30), [], "kaula", None),
    )
    strengths = np.geomspace(300, 0.02, 957) / size / np.sqrt(2000) * np.sqrt(priors.rule)
    design = generator.normal(size=(2000, 957)) * strengths
    truth = size * generator.normal(size=957) / np.sqrt(priors.rule)
    side = design.T @ (design @ truth + generator.normal(size=2000))
    calls, factorise = [], Inverse.factorise
    monkeypatch.setattr(Inverse, "factorise", lambda *a: (calls.append(1), factorise(*a)))

    def tuned(dear):
        inverse = Inverse(np.asfortranarray(design.T @ design))
        inverse.factorise(priors.damping)
        calls.clear()
        return priors.tuned(inverse, side, priors.values, dear).weight, len(calls)

    plain, many = tuned(10**9)
    weight, few = tuned(0)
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
