"""Observation types take the inputs that forces take, and series of the user's own."""

import pickle
import warnings

import numpy as np
import pytest
import skyfield_data
from hypothesis import given, settings
from hypothesis import strategies as st

import symgrav
from symgrav import Epochs, Parameter, Series, SymgravWarning
from symgrav.dynamics.environment import STANDARD_INPUTS, Environment
from symgrav.errors import InputError
from symgrav.jobs.job import Job
from symgrav.running.fingerprint import fingerprint, job_record, prediction_record
from symgrav.settings.estimation import RecoverSettings
from symgrav.settings.prediction import PredictSettings
from symgrav.theory import observations
from symgrav.theory.forces import definition

EPOCHS = Epochs.parse("2020-01-01").shifted(np.arange(0, 11_000, 60))
KELVIN = Series(EPOCHS, np.sin(np.arange(len(EPOCHS)) / 3), source="kelvin")
AT = Environment(EPOCHS.nanoseconds[:4], 0)
STATE = np.tile([7e6, 0, 0, 0, 7.5e3, 0, -8, 0, 0], (4, 1))
GAINS = [2e-4, 1e-3]
FLIGHT = {"mission": "grace", "degree": 4, "duration": "3h", "forces": "none"}
DE421 = f"{skyfield_data.get_skyfield_data_path()}/de421.bsp"


def warm_range(x1, x2, sun, temperature, gain):
    line = x2 - x1
    return line.norm() + gain[0] * temperature + gain[1] * line.normalized().dot(sun.normalized())


def thermal(gain, temperature=KELVIN):
    return symgrav.observation(warm_range, inputs={"temperature": temperature}, gain=gain)


def flown():
    return symgrav.simulate(**FLIGHT, observation=thermal(GAINS), sigma={"warm_range": 1e-6})


def test_a_type_and_a_force_see_the_same_standard_inputs():
    assert definition.INPUTS.items() <= observations.INPUTS.items()
    assert definition.INPUTS.keys() == {"x", "v", *STANDARD_INPUTS}

    def seen(x, moon, jupiter, wobble, density):
        return [moon[0] + jupiter[1], wobble[1], density]

    pushed = symgrav.force(seen).acceleration(AT, STATE[:, :3], STATE[:, 3:6], {})
    assert pushed.all()
    np.testing.assert_array_equal(symgrav.observation(seen).predict(AT, [STATE]).y, pushed)


def test_parameters_keep_names_that_inputs_have():
    @symgrav.observation(sun=2.0, density=3.0, inputs=5.0)
    def scaled(x1, x2, sun, density, inputs):
        return (x2 - x1)[0] + sun * density * inputs

    predicted = scaled.offered({"sun": KELVIN}).predict(AT, [STATE, STATE])
    assert predicted.y[0, 0] == 30 and predicted.dy_dp[0, 0].tolist() == [15, 10, 6]


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.floats(-1, 1), min_size=4, max_size=4))
def test_an_arrays_entries_can_change_from_epoch_to_epoch(gains):
    kind = pickle.loads(pickle.dumps(thermal([0.0, 0.5], ()).given(temperature=KELVIN)))
    ahead = STATE + np.eye(9)[1]
    predicted = kind.predict(AT, [STATE, ahead], values={"gain[0]": np.array(gains)})
    cosine = AT.sun[:, 1] / np.linalg.norm(AT.sun, axis=1)
    partials = np.c_[KELVIN.values[:4], cosine]
    np.testing.assert_allclose(predicted.y[:, 0], 1 + gains * partials[:, 0] + cosine / 2)
    np.testing.assert_allclose(predicted.dy_dp[:, 0], partials, atol=1e-15)


def test_inputs_that_cannot_serve_are_refused():
    with pytest.raises(InputError, match="'temperature' has no values"):
        thermal(GAINS, ()).predict(AT, [STATE, 2 * STATE])
    with pytest.raises(InputError, match=r"no input 'x1'\. It has: sun, temperature"):
        thermal(GAINS).given(x1=[1, 2, 3])
    with pytest.raises(InputError, match=r"temperature in the shape \(\)"):
        thermal(GAINS).given(temperature=[1, 2])
    with pytest.raises(InputError, match=r"density.* belongs to one"):
        symgrav.observation(lambda x1, x2, density: density * (x2 - x1))
    with pytest.raises(InputError, match="'station' comes from the adjustment"):
        symgrav.observation(lambda x, station: x - station, inputs={"station": (3,)})


def test_fingerprints_follow_a_types_series():
    def fingerprints(temperature):
        kind = thermal(GAINS, temperature)
        job = Job(RecoverSettings(["orbit.oem"], 4, observation=kind))
        records = (
            job_record(job, []),
            prediction_record(
                [PredictSettings(mission="grace", observation=kind, sigma={"warm_range": 1e-6})]
            ),
        )
        return {*map(fingerprint, records)}

    assert fingerprints(KELVIN) == fingerprints(Series(EPOCHS, KELVIN.values.copy()))
    assert not fingerprints(KELVIN) & fingerprints(Series(EPOCHS, KELVIN.values + 1))


@pytest.mark.long
@pytest.mark.parametrize(("command", "workers"), [("recover", None), ("recover", 1), ("fit", None)])
def test_a_thermal_bias_comes_back_as_predicted(command, workers):
    data, kind = flown(), thermal(Parameter([0.0, 0.0], "global"))
    field = 4 if command == "recover" else data.field
    solution = getattr(symgrav, command)(
        data, field, observation=kind, forces="none", workers=workers
    )
    for i, truth in enumerate(GAINS):
        estimate = solution.summary["parameters"][f"warm_range.gain[{i}]"]
        assert abs(estimate["value"] - truth) < 4 * estimate["error"] < truth / 5
    assert solution.summary["residual_rms"]["warm_range"] == pytest.approx(1e-6, rel=0.1)


@pytest.mark.long
def test_an_array_is_estimated_for_each_span():
    data = flown()
    kind = thermal(Parameter([0.0, 0.0], "1h"))
    solution = symgrav.fit(data, data.field, observation=kind, forces="none")
    assert solution.summary["residual_rms"]["warm_range"] == pytest.approx(1e-6, rel=0.1)


@pytest.mark.long
def test_a_prediction_has_the_errors_of_the_recovery():
    sigma = {"position": 0.01, "range_rate": 2e-7, "warm_range": 1e-6}
    given = {"observation": thermal(Parameter(GAINS, "global")), "sigma": sigma}
    recovered = symgrav.recover(flown(), 4, forces="none", noise_model="white", arc="1d", **given)
    predicted = symgrav.predict(**FLIGHT, **given)
    np.testing.assert_allclose(predicted.field.c_error, recovered.field.c_error, rtol=1e-4)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:The residuals are")
def test_the_jobs_ephemeris_and_space_weather_reach_a_type():
    @symgrav.observation
    def sensed(x, moon, density):
        return [x[0] + moon[0], x[1] + 1e13 * density]

    chosen = {"ephemeris": DE421, "space_weather": "250,250,40", "forces": "none"}
    with warnings.catch_warnings(action="error", category=SymgravWarning):
        data = symgrav.simulate(
            degree=2, duration="1h", observation=sensed, sigma={"sensed": 1e-3}, **chosen
        )

    def misfit(**changes):
        weights = {"position": 0.01, "sensed": 1e-3}
        fitted = symgrav.fit(
            data, data.field, observation=sensed, sigma=weights, **chosen | changes
        )
        assert not any("no effect" in text for text in fitted.summary["warnings"])
        return fitted.summary["residual_rms"]["sensed"]

    assert misfit() < 1.2e-3
    assert min(misfit(ephemeris="erfa"), misfit(space_weather="70,70,4")) > 0.1


def test_a_gap_in_a_types_series_is_named():
    broken = KELVIN[np.r_[:5, 15 : len(KELVIN)]]
    with pytest.warns(SymgravWarning, match="kelvin.*straight line"):
        symgrav.simulate(
            **FLIGHT | {"duration": "20m"},
            observation=thermal(GAINS, broken),
            sigma={"warm_range": 1e-6},
        )
