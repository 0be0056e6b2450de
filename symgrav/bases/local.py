"""Functions at places on a body, with a spatial prior, as the estimator's basis."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from symgrav.arrays import Floats, Integers
from symgrav.bases.basis import Basis, Stair
from symgrav.bases.functions import Functions
from symgrav.bases.harmonics import FIXED_COEFFICIENTS
from symgrav.bases.places import Places
from symgrav.errors import InputError, ResourceError
from symgrav.generated import _bases, harmonics
from symgrav.model.field import GravityField, kaula_rule
from symgrav.model.synthesis import check_degree, coefficient_labels
from symgrav.parallel import available_memory

_BLOCK = 1 << 20  # numbers that are worked on at a time
_NEAREST = 0.999  # of the lowest orbit's distance: the farthest that a centre may lie


@dataclass(frozen=True, eq=False)
class Local(Basis):
    """The functions' amplitudes are `root` times the unknowns, and their values `units` times those.

    `root` is the Cholesky factor of the prior's correlations, if it has any. So the unknowns are
    independent before the data, each with the standard deviation `sigma`.
    """

    functions: Functions
    places: Places
    depths: Floats
    weights: Floats
    units: Floats
    root: Floats | None
    sigma: float
    gm: float
    radius: float

    @classmethod
    def of(cls, functions: Functions, field: GravityField, kaula: float, lowest: float) -> Local:
        """On the sphere of a field, for orbits that come as near to its centre as `lowest`."""
        _check_memory(functions, 20.0 * functions.count**2)
        places, depths = functions.layout(field.radius)
        distances = _checked_distances(functions, field.radius - depths, lowest)
        resolution = _resolution(places)
        weights = functions.weights(resolution, distances.max() / lowest)
        _check_memory(functions, 16.0 * functions.count * len(weights) ** 2)
        check_degree(len(weights) - 1)
        degrees = np.arange(float(len(weights)))
        spectra = weights * (distances[:, None] / field.radius) ** degrees * (degrees >= 2)
        units = np.broadcast_to(functions.units(spectra, field), depths.shape)
        if functions.sigma is None:
            sigma = _as_kaula(spectra.mean(axis=0)[: resolution + 1], places.spacing, kaula)
        else:
            sigma = functions.sigma / float(units.mean())
        root = _root(functions, places.directions * distances[:, None])
        return cls(functions, places, depths, weights, units, root, sigma, field.gm, field.radius)

    def __str__(self) -> str:
        return f"{self.size} {self.functions.TITLE}"

    @property
    def size(self) -> int:
        return len(self.depths)

    @property
    def degree(self) -> int:
        return len(self.weights) - 1

    @property
    def resolution(self) -> int:
        return min(_resolution(self.places), self.degree)

    @property
    def names(self) -> list[str]:
        return [f"basis[{index}]" for index in range(self.size)]

    @property
    def constants(self) -> tuple[float, float]:
        return self.gm, self.radius

    @property
    def remedies(self) -> dict[str, str]:
        return {"fewer": "ask for fewer functions, or give them a smaller sigma"}

    def partials(self, points: Floats) -> Floats:
        out = self._accelerations(points)
        return self._to_unknowns(out.reshape(self.size, -1).T).T.reshape(out.shape)

    def adjoint(self, points: Floats, vectors: Floats) -> Floats:
        """By way of the harmonics, unless those are the more."""
        if (self.degree + 1) ** 2 < self.size or len(points) > (self.degree + 1) ** 2:
            return super().adjoint(points, vectors)
        total = np.zeros(self.size)
        for part in _parts(len(points), 3 * self.size):
            total += (
                self._accelerations(points[part]).reshape(self.size, -1) @ vectors[part].T.ravel()
            )
        return self._to_unknowns(total)

    def coefficients(self, values: Floats) -> Floats:
        amplitudes = values if self.root is None else self.root @ values
        total = np.zeros(((self.degree + 1) ** 2, *values.shape[1:]))
        for part, block in self._series(self.degree):
            total += block @ amplitudes[part]
        return total

    def transposed(self, partials: Floats) -> Floats:
        blocks = [partials @ block for _, block in self._series(self.degree)]
        return self._to_unknowns(np.concatenate(blocks, axis=-1))

    def values(self, field: GravityField, change: Floats | float) -> Floats:
        return np.zeros(self.size) + change

    def prior(self, rule: str) -> Floats:
        return np.full(self.size, self.sigma)

    def blocks(self) -> list[Integers]:
        return [np.arange(self.size)]

    def stairs(self) -> list[Stair]:
        return [Stair(slice(0, self.size), self.sigma)]

    def to_values(self) -> Floats:
        """The matrix that turns the unknowns into the functions' values."""
        return self.units[:, None] * (np.eye(self.size) if self.root is None else self.root)

    def to_coefficients(self, degree: int) -> Floats:
        """The matrix that turns them into a coefficient vector, up to a degree within the bandwidth."""
        matrix = np.empty(((degree + 1) ** 2, self.size), order="F")
        for part, block in self._series(degree):
            matrix[:, part] = block
        return self._to_unknowns(matrix)

    def _accelerations(self, points: Floats) -> Floats:
        out = np.empty((self.size, 3, len(points)))
        centres = self.places.directions, self.radius - self.depths
        self.functions.fill(points, centres, self.weights, self.gm, out)
        return out

    def _to_unknowns(self, partials: Floats) -> Floats:
        """From derivatives to the amplitudes on the last axis, which may be overwritten."""
        if self.root is None:
            return partials
        rows = partials.reshape(-1, self.size)
        rows = blas.dtrmm(1.0, self.root, rows, side=1, lower=1, overwrite_b=1)
        return rows.reshape(partials.shape)

    def _series(self, degree: int) -> Iterator[tuple[slice, Floats]]:
        """Some of the functions, and their coefficient vectors as columns.

        A point's interior harmonics are the exterior ones of its image in the sphere (Kelvin).
        """
        degrees, ratios = coefficient_labels(degree)[0], 1 - self.depths / self.radius
        factors = self.weights[degrees] * _bases.addition(degrees.astype(float))
        factors[:FIXED_COEFFICIENTS] = 0.0
        for part in _parts(self.size, len(degrees)):
            images = self.places.directions[part] / ratios[part, None]
            block = harmonics.solid_harmonics(images, degree, 1.0)
            block *= factors[:, None]
            block /= ratios[part]
            yield part, block


def _parts(count: int, width: int) -> Iterator[slice]:
    step = max(_BLOCK // width // harmonics.BLOCK, 1) * harmonics.BLOCK
    return (slice(first, first + step) for first in range(0, count, step))


def _resolution(places: Places) -> int:
    """The degree at which half a wave is as long as the spacing."""
    return max(int(math.pi / places.spacing), 2)


def _as_kaula(spectrum: Floats, spacing: float, kaula: float) -> float:
    """The amplitude at which independent functions give, on the mean of the degrees, Kaula's rule."""
    degrees = np.arange(2.0, len(spectrum))
    sizes = spectrum[2:] * _bases.addition(degrees) * math.sqrt(4 * math.pi) / spacing
    return float(1 / np.mean(sizes / kaula_rule(degrees, kaula)))


def _root(functions: Functions, centres: Floats) -> Floats | None:
    """Of a correlation that falls exponentially with the distance in a straight line."""
    if functions.correlation is None:
        return None
    from scipy.spatial.distance import cdist

    try:
        correlations = np.exp(-cdist(centres, centres) / functions.correlation)
        return np.asfortranarray(np.linalg.cholesky(correlations))
    except np.linalg.LinAlgError:
        raise InputError(
            "The prior cannot tell the basis' places apart. Give a shorter correlation length."
        ) from None


def _checked_distances(functions: Functions, distances: Floats, lowest: float) -> Floats:
    if distances.min() <= 0:
        raise InputError(
            f"The {functions.TITLE} lie beyond the centre. Give a smaller depth, in m."
        )
    if distances.max() > _NEAREST * lowest:
        raise InputError(
            f"The {functions.TITLE} lie up to {distances.max() / 1e3:.6g} km from the centre, and "
            f"an orbit comes as near as {lowest / 1e3:.6g} km. Give them a greater depth."
        )
    return distances


def _check_memory(functions: Functions, needed: float) -> None:
    if needed > (free := available_memory()):
        raise ResourceError(
            f"{functions.count} {functions.TITLE} need about {needed / 1e9:,.1f} GB "
            f"of memory, and {free / 1e9:.1f} GB are free. Ask for fewer, or for deeper or wider ones."
        )
