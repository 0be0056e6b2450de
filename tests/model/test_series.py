"""A series that keeps its values at an arc's nodes, against one that interpolates anew."""

import pickle

import numpy as np
import pytest

from symgrav.jobs.contents import digest
from symgrav.model.epochs import Epochs
from symgrav.model.series import Series


@pytest.mark.parametrize(("kind", "width"), [("attitude", 4), ("accelerometer", 3)])
def test_kept_values_are_those_of_the_interpolation(kind, width):
    generator = np.random.default_rng(0)
    times = np.delete(np.arange(300), np.s_[100:120]) * 5 * 10**9
    series = Series(Epochs(times), generator.normal(size=(len(times), width)), kind)
    nodes = np.arange(3, 1400, 10) * 10**9
    kept = pickle.loads(pickle.dumps(series.keeping(nodes)))
    kept.at(nodes)[:] = 0
    for asked in (nodes, nodes[1:], nodes + 1):
        assert np.array_equal(kept.at(asked), series.at(asked))
    assert np.array_equal(kept[::2].at(nodes), series[::2].at(nodes))
    assert digest(kept) == digest(series)
