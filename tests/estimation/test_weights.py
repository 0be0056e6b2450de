from dataclasses import replace

import numpy as np
import pytest
from helpers import mission, recover_white, truth_ratio
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

import symgrav
from symgrav.arcs.cutting import Cutting
from symgrav.arcs.gathering import gather
from symgrav.arcs.windows import all_arcs
from symgrav.jobs.job import Job
from symgrav.model.autoregression import Autoregression
from symgrav.noise.whitening import Noise, whitening
from symgrav.settings.estimation import RecoverSettings


def error(solution, flown):
    return symgrav.compare(solution.field, flown.field).cumulative[-1]


@given(st.floats(-0.98, 0.98))
def test_whitening_inverts_the_closed_form_covariance(rho):
    epochs = symgrav.Epochs.parse("2020-01-01").shifted(np.arange(9.0))
    noise = Noise(2.0, colour=Autoregression.from_coefficients([rho, 0.0]))
    matrix = whitening(symgrav.Tracking("range", epochs, np.zeros(9)), noise) @ np.eye(9)
    np.testing.assert_allclose(
        matrix @ toeplitz(4 * rho ** np.arange(9)) @ matrix.T, np.eye(9), atol=1e-10
    )


@pytest.mark.parametrize("told", [[1.3, -0.4], 2])
@pytest.mark.long
def test_coloured_noise_is_given_or_estimated(told):
    colour = {"range_rate": [1.3, -0.4]}
    flown = symgrav.simulate(
        mission="grace", degree=12, duration="2d", forces="none", autoregression=colour
    )
    solution = recover_white(
        flown, 12, forces="none", arc="3h", autoregression={"range_rate": told}
    )
    assert solution.summary["autoregression"]["range_rate"] == pytest.approx([1.3, -0.4], abs=0.03)
    assert solution.summary["sigma"]["range_rate"] == pytest.approx(2e-7, rel=0.05)
    assert 0.6 < truth_ratio(solution, flown) < 1.6
    assert truth_ratio(recover_white(flown, 12, forces="none", arc="3h"), flown) > 4


def test_stated_covariances_weigh_each_epoch():
    flown, generator = mission(noise=0.0), np.random.default_rng(1)
    roots = 0.01 * generator.normal(size=(8640, 3, 3)) * generator.choice([1, 10], (8640, 1, 1))
    roots += 0.002 * np.eye(3)
    noisy = flown.orbits[0].positions + (roots @ generator.normal(size=(8640, 3, 1)))[:, :, 0]
    orbit = replace(
        flown.orbits[0], positions=noisy, covariances=4 * roots @ roots.transpose(0, 2, 1)
    )
    solution = recover_white(orbit.to_frame("itrs"), 8, forces="none")
    assert solution.summary["sigma"]["position (stated errors)"] == pytest.approx(0.5, rel=0.05)
    assert 0.5 < truth_ratio(solution, flown) < 1.7
    assert (
        error(solution, flown) < error(recover_white(orbit, 8, forces="none", sigma=0.1), flown) / 5
    )


def damaged(one, generator):
    """1% of the epochs are gross outliers, and 5% are missing in gaps of up to 12."""
    name = "positions" if isinstance(one, symgrav.Orbit) else "values"
    values, sigma = getattr(one, name).copy(), 0.01 if name == "positions" else 2e-7
    bad = generator.random(len(one)) < 0.01
    values[bad] += (
        sigma
        * 10 ** generator.uniform(1, 4, (bad.sum(), 1))
        * generator.normal(size=values[bad].shape)
    )
    kept = np.ones(len(one), dtype=bool)
    while kept.mean() > 0.95:
        kept[(first := generator.integers(len(one))) : first + generator.integers(1, 13)] = False
    return replace(one, **{name: values})[kept]


@pytest.mark.parametrize(("kind", "arc"), [("champ", "30m"), ("champ", "1d"), ("grace", "30m")])
@pytest.mark.long
def test_outliers_and_gaps_cost_little(kind, arc):
    flown, generator = mission(16, "2d", mission=kind), np.random.default_rng(2)
    clean = recover_white(flown, 16, forces="none", arc=arc)
    rough = recover_white([damaged(one, generator) for one in flown], 16, forces="none", arc=arc)

    assert error(rough, flown) < 1.25 * error(clean, flown)
    assert rough.summary["sigma"] == pytest.approx(clean.summary["sigma"], rel=0.05)
    assert (
        rough.summary["arcs"] <= clean.summary["arcs"] + 1
    )  # two outliers in a row can pass for a jump


@pytest.mark.filterwarnings("ignore:From degree")
@pytest.mark.parametrize("rule", ["kaula", "tikhonov"])
def test_regularisation_carries_a_degree_that_the_data_cannot(rule):
    flown = mission(24, "6h")
    with pytest.raises(symgrav.SymgravError, match="coverage"):
        recover_white(flown, 24, forces="none")
    solution = recover_white(flown, 24, forces="none", regularise=rule)
    assert error(solution, flown) < 0.5 * np.linalg.norm(flown.field.degree_amplitudes()[3:])
    if rule == "kaula":  # the true field was drawn from the rule itself
        assert solution.summary["regularisation"]["weight"] == pytest.approx(1, abs=0.25)
        assert 0.6 < truth_ratio(solution, flown) < 1.6


@pytest.mark.parametrize("arc", [1800, 7 * 3600])
def test_arcs_do_not_depend_on_how_the_data_are_streamed(arc):
    orbit = mission(8, "2d").orbits[0]
    kept = np.ones(len(orbit), dtype=bool)
    kept[1000:3000] = kept[5000:5004] = kept[9000:9100] = False
    parts = [orbit[kept][:9000], orbit[kept][8000:]]

    def cut(window):
        store = gather(Job(RecoverSettings(parts, 8)))[0]
        cutting = Cutting(arc, 300, mission(8, "2d").field, 8, window=window)
        return list(all_arcs(store, cutting, (), store.notes)), +store.notes

    (whole, notes), (streamed, others) = cut(9e5), cut(3 * 3600)
    assert notes == others and notes["orbit epochs that two files share"] == 1000
    for first, second in zip(whole, streamed, strict=True):
        assert (first.start, first.step) == (second.start, second.step)
        np.testing.assert_allclose(first.orbits["CHAMP"], second.orbits["CHAMP"], rtol=0, atol=1e-7)
        assert np.array_equal(first.series[0].values, second.series[0].values)
