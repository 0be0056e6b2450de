"""The variables that live for a part of an arc, and leave the filter when that has passed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symgrav.arrays import Floats, Integers
from symgrav.noise.process import Knots

# Times its formal error: the prior of a parameter that has none. It takes 1e-14 off the estimate.
_VAGUE = 1e7


@dataclass(frozen=True, eq=False)
class Transients:
    """First the variables of the knots, and then one for each passing parameter.

    Each has a prior of unit variance, and no effect from the node at its entry of `ends` on. The
    parameters begin at the nodes `starts`, and change by `scales` for each unit of their variables.
    """

    ends: Floats
    starts: Integers
    scales: Floats

    @classmethod
    def of(
        cls, knots: Knots, columns: sparse.csc_array, nodes: Integers, priors: Floats
    ) -> Transients:
        """From the parameters' whitened `columns`, whose rows lie at these rising `nodes`.

        A parameter without a prior has NaN among the `priors`.
        """
        columns.sort_indices()
        rows, sizes = np.r_[columns.indices, 0], np.sqrt(columns.power(2).sum(axis=0))
        first = nodes[rows[columns.indptr[:-1]]]
        last = np.maximum(nodes[rows[columns.indptr[1:] - 1]], first)
        scales = np.where(np.isnan(priors), _VAGUE / np.where(sizes > 0, sizes, np.inf), priors)
        return cls(np.r_[np.repeat(knots.ends, knots.variables), last + 1], first, scales)

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def first_parameter(self) -> int:
        """The number of the knots' variables."""
        return len(self.ends) - len(self.scales)

    def born(self, first: int, stop: int) -> Integers:
        """The parameters' variables that begin at these nodes."""
        return self.first_parameter + np.flatnonzero((self.starts >= first) & (self.starts < stop))

    def by_end(self, variables: Integers) -> Integers:
        """In the order in which they leave."""
        return variables[np.lexsort((variables, self.ends[variables]))]
