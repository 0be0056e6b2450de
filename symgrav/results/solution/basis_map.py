"""A map of the estimated mascons or radial basis functions."""

from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator

from symgrav.errors import InputError
from symgrav.model.field import GravityField
from symgrav.results.field_plots import as_map, new_axes
from symgrav.results.solution.basis_values import BasisValues

_AREA = 9e4  # square points that the markers cover together
_MARGIN = 5.0  # degrees around a region


class Solved(Protocol):
    """A `Solution`, whose report holds this map."""

    @property
    def field(self) -> GravityField: ...

    @property
    def basis(self) -> BasisValues | None: ...


def plot_basis(solution: Solved, errors: bool = False, axes: Axes | None = None) -> Axes:
    """Each function's value, or its formal error, at its place. A region fills the map."""
    if (basis := solution.basis) is None:
        raise InputError(
            "This solution is one of harmonics. Use plot_geoid, or give recover a basis."
        )
    axes, values = axes or new_axes(), basis.errors if errors else basis.values
    size = np.percentile(np.abs(values), 99.5) or 1.0
    markers = axes.scatter(
        basis.longitudes, basis.latitudes, min(_AREA / len(values) / 2, 200), values,
        cmap="viridis" if errors else "RdBu_r", vmin=None if errors else -size, vmax=size,
        linewidths=0,
    )  # fmt: skip
    label = f"{'error of the ' * errors}{basis.quantity} ({basis.unit})"
    axes.figure.colorbar(markers, ax=axes, label=label)
    as_map(axes, solution.field)
    for axis, limit, places, end in (
        (axes.xaxis, axes.set_xlim, basis.longitudes, 180),
        (axes.yaxis, axes.set_ylim, basis.latitudes, 90),
    ):
        if np.ptp(places) < end:
            axis.set_major_locator(AutoLocator())
            limit(max(places.min() - _MARGIN, -end), min(places.max() + _MARGIN, end))
    return axes
