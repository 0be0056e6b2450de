"""The errors that the ranges of a laser pass share."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symgrav
from symgrav.noise import passes


def covariance(seconds, share, decay):
    numbers = np.r_[0, np.cumsum(np.diff(seconds) > passes.GAP)]
    shared = np.exp(-np.abs(seconds[:, None] - seconds) / decay) * (numbers[:, None] == numbers)
    return share * shared + (1 - share) * np.eye(len(seconds))


def as_matrix(filters):
    return sum(
        np.diag(weights[lag:], -lag) for lag, weights in enumerate(filters.T[: len(filters)])
    )


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.floats(1, 4000), min_size=1, max_size=11), st.floats(0, 0.98))
def test_the_filters_whiten_a_pass(steps, share):
    seconds = np.cumsum(steps)
    matrix = as_matrix(passes.filters(seconds, share, 1200.0))
    whitened = matrix @ covariance(seconds, share, 1200.0) @ matrix.T
    np.testing.assert_allclose(whitened, np.eye(len(seconds)), atol=1e-9)


def test_an_outlier_enters_no_other_row():
    matrix = as_matrix(passes.filters(120.0 * np.arange(8), 0.9, 1200.0, np.arange(8) == 3))
    assert np.flatnonzero(matrix[:, 3]).tolist() == [3] and matrix[4, 2] < 0


@pytest.mark.parametrize("share", [0.0, 0.6, 0.95])
def test_the_share_is_estimated_whatever_each_station_scatters(share):
    generator, series = np.random.default_rng(0), []
    seconds = (120.0 * np.arange(10) + 20_000 * np.arange(12)[:, None]).ravel()
    root = np.linalg.cholesky(covariance(seconds, share, 3600.0))
    for sigma in (0.002, 0.005, 0.01, 0.05, 0.1):
        epochs = symgrav.Epochs.parse("2026-01-01").shifted(seconds)
        values = sigma * root @ generator.normal(size=len(seconds))
        series.append(symgrav.Tracking("range", epochs, values, ("a", "b")))
    assert passes.correlation(series)[0] == pytest.approx(share, abs=0.04)
