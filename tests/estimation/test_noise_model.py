"""The automatic noise model, against a dense solution, known noise, and real data."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import changed, mission, recover_by, recover_white, sigmas_apart, truth_ratio
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

import symgrav
from symgrav.adjustment.planning import plain_plan
from symgrav.adjustment.progress import Reason
from symgrav.equations.manoeuvres import find_manoeuvres
from symgrav.jobs.job import Job
from symgrav.model.autoregression import Autoregression
from symgrav.noise.robust import stretch_factors
from symgrav.noise.whitening import Noise, whitening
from symgrav.running.checkpoint import Checkpoint
from symgrav.running.preparation import set_up
from symgrav.settings.estimation import RecoverSettings


def error(solution, flown):
    return symgrav.compare(solution.field, flown.field).cumulative[-1]


def with_noise(flown, noise):
    orbit = flown.true_orbits[0]
    return replace(orbit, positions=orbit.positions + noise, velocities=None)


@symgrav.force(inputs={"push": (3,)})
def pushed(attitude, push):
    return attitude * push


@pytest.fixture(scope="module")
def buffeted():
    """A day with random accelerations of 1e-7 along the track, linear between knots 350 s apart."""
    epochs = symgrav.Epochs.parse("2020-01-01").shifted(np.arange(-60, 86600, 10.0))
    knots = np.arange(-350, 87000, 350.0)
    along = np.interp(epochs.seconds, knots, np.random.default_rng(5).normal(0, 1e-7, len(knots)))
    push = symgrav.Series(epochs, np.outer(along, [1, 0, 0]))
    flown = symgrav.simulate(degree=6, sampling="30s", noise=0.003, forces=pushed.given(push=push))
    return flown, push


def test_process_noise_is_found_with_its_size_and_its_course(buffeted, tmp_path):
    flown, push = buffeted
    solution = symgrav.fit(flown, flown.field, forces="none", process_noise="auto", out=tmp_path)
    found = solution.summary["process_noise"]["CHAMP"]
    assert (
        found["along"]["sigma"] == pytest.approx(1e-7, rel=0.25) and found["cross"]["sigma"] < 2e-8
    )
    series = solution.accelerations["CHAMP"]
    assert np.corrcoef(series.values[:, 1], push.at(series.epochs.nanoseconds)[:, 0])[0, 1] > 0.6
    assert len((tmp_path / "accelerations.csv").read_text().splitlines()) == len(series) + 1
    assert np.std(solution.orbits["CHAMP"].positions - flown.true_orbits[0].positions) < 0.0015


def test_errors_are_true_with_process_noise_and_are_doubted_without(buffeted):
    flown = buffeted[0]
    solution = symgrav.recover(flown, 6, forces="none", process_noise="auto")
    assert 0.5 < truth_ratio(solution, flown) < 1.8 and not solution.summary["warnings"]
    with pytest.warns(symgrav.SymgravWarning, match="cannot be trusted. Give --noise-model auto"):
        exact = recover_white(flown, 6, forces="none", arc="1d")
    assert truth_ratio(exact, flown) > 100 and error(exact, flown) > 10 * error(solution, flown)


def test_the_filter_equals_one_large_adjustment(buffeted):
    """With the arc as one piece, nothing is handed on and no knot is eliminated on the way."""
    orbit = buffeted[0].orbits[0][:900]
    settings = {"forces": "none", "process_noise": 1e-7, "arc": "1d", "sigma": 0.003}
    filtered = recover_white(orbit, 3, reference=buffeted[0].field, **settings)
    settings |= {"reference": buffeted[0].field, "noise_model": "white"}
    whole = recover_by(changed(plain_plan, piece_nodes=9000), orbit, 3, **settings)
    assert sigmas_apart(whole.field, filtered.field) < 1e-3
    np.testing.assert_allclose(filtered.field.c_error, whole.field.c_error, rtol=1e-4)
    assert filtered.summary["variance_factor"] == pytest.approx(
        whole.summary["variance_factor"], 1e-5
    )


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::symgrav.SymgravWarning")
@pytest.mark.parametrize("how", [{"solver": "cg"}, {"workers": 2}], ids=str)
def test_other_solvers_take_process_noise(buffeted, how):
    settings = {"forces": "none", "process_noise": "auto", "arc": "6h"}
    plain, other = (symgrav.recover(buffeted[0], 6, **settings, **more) for more in ({}, how))
    assert sigmas_apart(plain.field, other.field) < (0.3 if "solver" in how else 1e-3)


@pytest.mark.long
@pytest.mark.parametrize("method", ["rk4", "short-arc", "linear", "kaula"])
def test_other_methods_take_process_noise(buffeted, method):
    flown = buffeted[0]
    solution = symgrav.recover(
        flown, 6, method=method, forces="none", process_noise=1e-7, reference=flown.field
    )
    assert 0.2 < truth_ratio(solution, flown) < 1.8  # two of the axes have less noise than is given


@pytest.mark.long
def test_a_run_resumes_with_its_noise_and_its_normal_equations_hold_it(
    buffeted, tmp_path, monkeypatch
):
    flown, save = buffeted[0], Checkpoint.save
    settings = {"forces": "none", "process_noise": "auto"}

    def stopping(self, progress):
        save(self, progress)
        if progress.count(Reason.WEIGHTS):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", stopping)
        symgrav.recover(flown, 6, out=tmp_path, **settings)
    resumed = symgrav.recover(flown, 6, out=tmp_path, **settings)
    assert resumed.summary["resumed"]["passes"] >= 2
    assert sigmas_apart(symgrav.recover(flown, 6, **settings).field, resumed.field) < 1e-3
    combined = symgrav.combine(tmp_path)
    assert sigmas_apart(resumed.field, combined.field) < 1e-3
    np.testing.assert_allclose(combined.field.c_error, resumed.field.c_error, rtol=0.01)
    assert "Weight of each stretch" in (tmp_path / "report.html").read_text()


@pytest.mark.long
def test_with_an_exact_model_the_process_noise_costs_little():
    flown = mission(10, "2d", forces="sun")
    solution, exact = (
        symgrav.recover(flown, 10, forces="sun"),
        recover_white(flown, 10, forces="sun", arc="1d"),
    )
    assert all(axis["sigma"] < 1e-8 for axis in solution.summary["process_noise"]["CHAMP"].values())
    assert np.linalg.norm(solution.field.error_amplitudes()) < 1.15 * np.linalg.norm(
        exact.field.error_amplitudes()
    )
    assert 0.6 < truth_ratio(solution, flown) < 1.6


@given(st.floats(-0.9, 0.98), st.sets(st.integers(0, 40), min_size=3))
def test_a_colour_reaches_across_gaps(rho, present):
    steps = np.array(sorted(present))
    series = symgrav.Tracking(
        "range", symgrav.Epochs.parse("2020-01-01").shifted(5.0 * steps), 0.0 * steps
    )
    matrix = whitening(
        series, Noise(2.0, colour=Autoregression.from_coefficients([rho]), sampling=5.0)
    ) @ np.eye(len(series))
    covariance = 4 * rho ** np.abs(steps[:, None] - steps)
    np.testing.assert_allclose(matrix @ covariance @ matrix.T, np.eye(len(steps)), atol=1e-6)


def test_colour_is_found_on_the_axis_that_has_it():
    flown, white = mission(6), np.random.default_rng(1).normal(size=(8640, 4))
    x = flown.true_orbits[0].positions
    radial = 0.03 * lfilter([0.312], [1, -0.95], white[:, 3:], axis=0)
    noise = 0.005 * white[:, :3] + radial * x / np.linalg.norm(x, axis=1, keepdims=True)
    solution = symgrav.recover(with_noise(flown, noise), 6, forces="none")
    axes = solution.summary["noise"]["position"]["axes"]
    assert (
        axes["radial"]["sigma"] == pytest.approx(0.0304, rel=0.15)
        and axes["radial"]["autoregression"]
    )
    assert axes["cross"] == {"sigma": pytest.approx(0.005, rel=0.03), "autoregression": []}
    assert 0.5 < truth_ratio(solution, flown) < 1.8


@given(st.integers(0, 2**32 - 1), st.floats(4, 1000))
def test_a_noisy_stretch_gets_its_variance_and_the_rest_keeps_its_weight(seed, size):
    whitened = np.random.default_rng(seed).normal(size=(600, 3))
    whitened[200:260] *= size
    factors = stretch_factors(whitened)
    assert np.median(factors[210:250]) == pytest.approx(1 / size, rel=0.25)
    assert np.mean(np.r_[factors[:190], factors[270:]]) > 0.97


def test_bursts_cost_little():
    flown, generator = mission(6), np.random.default_rng(3)
    noise = generator.normal(0, 0.01, (8640, 3))
    clean = symgrav.recover(with_noise(flown, noise), 6, forces="none")
    for start in generator.choice(8600, 30):
        noise[start : start + 20] *= 30
    rough = symgrav.recover(with_noise(flown, noise), 6, forces="none")
    assert (rough.field.c_error[2:, 0] < 1.3 * clean.field.c_error[2:, 0]).all()
    assert truth_ratio(rough, flown) < 1.8 and not rough.summary["manoeuvres"]


@pytest.mark.parametrize(
    ("change", "steps"), [(0.002, 1), pytest.param(1.0, 20, marks=pytest.mark.long)]
)
def test_a_manoeuvre_is_found_and_named(change, steps):
    flown = mission(6)
    true = flown.true_orbits[0]
    x, v = true.positions.copy(), true.velocities.copy()
    for k in range(5000, 5000 + steps):
        state = [*x[k], *v[k] * (1 + change / steps / np.linalg.norm(v[k]))]
        after = symgrav.propagate(flown.field, state, true.epochs[k:])
        x[k:], v[k:] = after.positions, after.velocities
    orbit = replace(true, positions=x + flown.orbits[0].positions - true.positions)
    solution = symgrav.recover(orbit, 6, forces="none")
    (found,) = solution.summary["manoeuvres"]
    offset = (
        symgrav.Epochs.parse(found["epoch"]).nanoseconds
        - true.epochs.nanoseconds[5000 + steps // 2]
    )
    assert abs(offset[0]) < 60e9 and found["velocity_change"] == pytest.approx(change, rel=0.35)
    assert truth_ratio(solution, flown) < 1.8 and error(solution, flown) < 0.004


@pytest.mark.parametrize(("jump", "arcs"), [(0.05, 1), (3.0, 2)])
def test_only_a_large_jump_between_two_files_ends_an_arc(jump, arcs):
    flown = mission(4, "6h", noise=0.002)
    first, second = flown.orbits[0][:1090], flown.orbits[0][1080:]
    second = replace(second, positions=second.positions + np.array([jump, 0, 0]))
    solution = symgrav.fit([first, second], flown.field, forces="none", process_noise="auto")
    assert solution.summary["arcs"] == arcs and not solution.summary["manoeuvres"]


def test_a_change_of_the_sampling_is_no_gap():
    flown = mission(4, "6h")
    orbit = flown.orbits[0][np.r_[0:1080:3, 1080:2160]]
    assert symgrav.fit(orbit, flown.field, forces="none").summary["screening"] == {}


def test_positions_far_apart_need_no_prior_model():
    flown = mission(6, "2d", sampling="300s")
    assert truth_ratio(symgrav.recover(flown, 6, forces="none"), flown) < 1.8


def test_a_simulation_writes_the_job_that_lacks_its_unmodelled_force(tmp_path):
    flown = symgrav.simulate(
        degree=3, duration="6h", sampling="30s", forces="sun", unmodelled="moon", out=tmp_path
    )
    plain = symgrav.simulate(degree=3, duration="6h", sampling="30s", forces="sun,moon")
    np.testing.assert_array_equal(flown.orbits[0].positions, plain.orbits[0].positions)
    symgrav.run(tmp_path / "job.toml", out=tmp_path / "run")
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert summary["forces"] == ["sun", "empirical"]
    assert summary["process_noise"]["CHAMP"]["cross"]["sigma"] > 3e-8


def test_accelerometer_noise_has_its_density():
    settings = {"mission": "grace", "degree": 2, "duration": "12h", "forces": "none"}
    flown = symgrav.simulate(accelerometer_noise=1e-9, **settings)
    readings = next(one for one in flown.series if one.kind == "accelerometer").values
    power = 2 * 5 * np.abs(np.fft.rfft(readings, axis=0)[1:]) ** 2 / len(readings)
    frequencies = np.fft.rfftfreq(len(readings), 5)[1:]
    ratios = power.mean(axis=1) / (1e-18 * (1 + 0.005 / frequencies))
    assert [ratios[:200].mean(), ratios[200:].mean()] == pytest.approx([1, 1], abs=0.15)


@pytest.mark.long
@pytest.mark.parametrize(("name", "most", "ratio"), [("grace", 9, 2.5), ("kinematic", 13, 1.6)])
def test_a_real_day_gives_the_month_within_its_errors(data, name, most, ratio):
    from real_fields import measure

    found = measure(name)
    assert found.millimetres < most and found.ratio < ratio and not found.summary["manoeuvres"]


@pytest.mark.long
def test_a_reduced_dynamic_orbit_is_screened_clean_and_warned_of(data):
    model = data / "models/static/GGM05C.gfc"
    with pytest.warns(symgrav.SymgravWarning, match="reduced-dynamic"):
        summary = symgrav.recover(
            data / "orbits/doris", 4, reference=model, reference_degree=70, stop="2018-12-27"
        ).summary
    assert summary["screening"] == {} and not summary["manoeuvres"]


def test_a_recovery_that_has_all_but_converged_returns_its_field():
    flown, exact = mission(4, "6h"), recover_white(mission(4, "6h"), 4, forces="none")
    hasty = changed(tolerance=0.0, most_passes=2)
    with pytest.warns(symgrav.SymgravWarning, match="stalled"):
        stalled = recover_by(hasty, flown, 4, forces="none", noise_model="white")
    assert sigmas_apart(exact.field, stalled.field) < 0.01
    assert stalled.summary["termination"] == "stalled"


@pytest.mark.filterwarnings("ignore")
def test_mountains_that_the_model_lacks_are_no_manoeuvres(data):
    days = sorted((data / "orbits/swarmA_2019-09").iterdir())[:3]
    setup = set_up(
        Job(
            RecoverSettings(
                days, 2, reference=data / "models/static/GGM05C.gfc", reference_degree=60
            )
        )
    )
    assert [found for arc in setup.arcs for found in find_manoeuvres(arc, setup.state)] == []


def test_the_white_model_warns_of_small_but_slow_residuals(data):
    day = min((data / "orbits/swarmA_2019-09").iterdir())
    model = data / "models/static/GGM05C.gfc"
    with pytest.warns(symgrav.SymgravWarning, match="slow errors"):
        found = symgrav.recover(day, 6, reference=model, reference_degree=120, noise_model="white")
    assert found.summary["sigma"]["position"] < 1e-3
