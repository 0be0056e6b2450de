"""Local polynomial interpolation."""

import numpy as np

from symgrav.arrays import Floats, Integers


def lagrange_weights(nodes: Integers, at: Integers, width: int) -> tuple[Integers, Floats]:
    """The indices and weights, both `(len(at), width)`, of the nodes around each epoch of `at`.

    Times are integers, so an epoch on a node gets that node's value exactly. If all do, the
    width is 1.
    """
    after = np.searchsorted(nodes, at)
    if (nodes[np.minimum(after, len(nodes) - 1)] == at).all():
        return after[:, None], np.ones((len(at), 1))
    width = min(width, len(nodes))
    indices = np.clip(after - width // 2, 0, len(nodes) - width)[:, None] + np.arange(width)
    offsets = (nodes[indices] - at[:, None]).astype(float)
    weights = np.ones_like(offsets)
    for j in range(width):
        spans = offsets[:, j, None] - offsets
        spans[:, j] = 1.0
        factors = offsets[:, j, None] / spans
        factors[:, j] = 1.0
        weights *= factors
    return indices, weights


def interpolate(nodes: Integers, values: Floats, at: Integers, width: int) -> Floats:
    """`values`, given at `nodes` along their first axis, at the epochs `at`."""
    return apply_weights(*lagrange_weights(nodes, at, width), values)


def apply_weights(indices: Integers, weights: Floats, values: Floats) -> Floats:
    """The weighted sums of `values`, formed from differences so that large values lose no digits."""
    anchor = values[indices[np.arange(len(indices)), weights.argmax(axis=1)]]
    if indices.shape[1] == 1:
        return anchor
    return anchor + np.einsum("kj,kj...->k...", weights, values[indices] - anchor[:, None])
