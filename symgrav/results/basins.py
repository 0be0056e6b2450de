"""The mean water height in a polygon, as weights on the coefficients."""

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.generated import harmonics
from symgrav.model import grids
from symgrav.model.field import GravityField
from symgrav.model.synthesis import coefficient_labels

_CELLS = 300  # along each side of the polygon's box


def basin_weights(
    polygon: ArrayLike, field: GravityField, smoothing: float
) -> tuple[Floats, float]:
    """What a coefficient vector is multiplied by for the mean height in m, and the area in m^2.

    The corners are longitudes and latitudes in degrees, and the edges are straight in those.
    """
    from matplotlib.path import Path

    corners = np.array(polygon, dtype=float)
    if (
        corners.ndim != 2
        or corners.shape[1] != 2
        or len(corners) < 3
        or not (np.abs(corners) <= [720, 90]).all()
    ):
        raise InputError(
            "A polygon is three or more rows of a longitude and a latitude, in degrees."
        )
    if np.ptp(corners[:, 0]) < 360:  # so it may cross the date line
        corners[:, 0] = np.unwrap(corners[:, 0], period=360)
    sizes = np.ptp(corners, axis=0) / _CELLS
    cells = corners.min(axis=0) + sizes * (np.indices((_CELLS, _CELLS)).reshape(2, -1).T + 0.5)
    longitudes, latitudes = np.radians(cells[Path(corners).contains_points(cells)]).T
    areas, degree = np.cos(latitudes) * np.radians(sizes).prod(), field.max_degree
    if not areas.sum() > 0:
        raise InputError("The polygon encloses no area.")
    points = np.c_[
        np.cos(latitudes) * np.cos(longitudes),
        np.cos(latitudes) * np.sin(longitudes),
        np.sin(latitudes),
    ]
    parts = (slice(first, first + 1000) for first in range(0, len(points), 1000))
    means = (
        sum(harmonics.solid_harmonics(points[part], degree, 1.0) @ areas[part] for part in parts)
        / areas.sum()
    )
    by_degree = grids.factors_of(degree, field.gm, field.radius, "water_height") * grids.gaussian(
        degree, smoothing / field.radius
    )
    return means * by_degree[coefficient_labels(degree)[0]], float(areas.sum() * field.radius**2)
