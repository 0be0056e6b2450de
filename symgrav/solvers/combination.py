"""Add normal equations about one point, with a weight for each set, and solve them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from symgrav import progress
from symgrav.arrays import Floats, Integers
from symgrav.equations.plan import PRECISIONS
from symgrav.errors import EstimationError
from symgrav.model.normals import Normals
from symgrav.solvers.cholesky import Inverse
from symgrav.solvers.precision import needed_precision
from symgrav.solvers.priors import Priors


@dataclass(frozen=True, eq=False)
class Member:
    """One set, on the common unknowns `places`; those at -1 are held fixed.

    Its unknowns are `1 / scale` times the common ones. `right_side` and `squares` refer to the
    common point.
    """

    normals: Normals
    places: Integers
    scale: Floats
    right_side: Floats
    squares: float

    @classmethod
    def of(cls, normals: Normals, places: Integers, scale: Floats, point: Floats) -> "Member":
        """`point` is the common one, in the set's own unknowns."""
        shift = point - normals.point
        moved = times(normals, shift)
        squares = normals.squares + shift @ (moved - 2 * normals.right_side)
        return cls(normals, places, scale, (normals.right_side - moved) / scale, float(squares))

    def columns(self) -> Iterator[tuple[Integers, Integers, Floats]]:
        """Each column's rows and columns in the common lower triangle, and its values."""
        for i, column in enumerate(self.normals.columns()):
            if (place := self.places[i]) >= 0:
                kept = self.places[i:] >= 0
                others, values = (
                    self.places[i:][kept],
                    (column / (self.scale[i] * self.scale[i:]))[kept],
                )
                yield np.maximum(others, place), np.minimum(others, place), values

    def squares_after(self, update: Floats) -> float:
        own = np.where(self.places >= 0, update[self.places], 0.0)
        moved = times(self.normals, own / self.scale) / self.scale
        return float(self.squares + own @ (moved - 2 * self.right_side))


@dataclass(frozen=True, eq=False)
class Combination:
    """`right_side` is about the common point, and `squares` are those that `update` leaves."""

    inverse: Inverse
    right_side: Floats
    update: Floats
    weights: Floats
    priors: Priors
    squares: float
    precision: str  # that its condition asks of the sets


def lowest_precision(sets: Iterable[Normals]) -> str:
    """Of those that the sets state."""
    return min((one.about.get("precision", "full") for one in sets), key=list(PRECISIONS).index)


def weighting_of_sum(sets: Iterable[Normals]) -> str:
    """The `Normals.weighting` that a sum of these sets has."""
    kinds = {normals.weighting for normals in sets}
    return "held" if "held" in kinds else "given" if kinds == {"given"} else "estimated"


def times(normals: Normals, vector: Floats) -> Floats:
    """The normal matrix times a vector."""
    out = np.zeros_like(vector)
    for i, column in enumerate(normals.columns()):
        out[i] += column @ vector[i:]
        out[i + 1 :] += column[1:] * vector[i]
    return out


def solve(
    members: Sequence[Member], point: Floats, priors: Priors, weights: Floats, estimated: bool
) -> Combination:
    """With the given `weights`, or with variance components that start from them.

    A lone set, and one whose weights were held on purpose, gets no component. If the noise of all
    was given, they do not all gain weight, since that would overrule the errors that were asked for.
    """
    held = np.array([member.normals.weighting == "held" for member in members])
    estimated = estimated and len(members) > 1 and not held.all()
    given = weighting_of_sum(member.normals for member in members) == "given"
    matrix = np.empty((len(point), len(point)), order="F")
    for _ in range(20):
        matrix[...], right_side = 0.0, np.zeros(len(point))
        for member, weight in zip(
            progress.track(members, "Adding", len(members)), weights, strict=True
        ):
            for rows, columns, values in member.columns():
                matrix[rows, columns] += weight * values
            right_side[member.places[member.places >= 0]] += (
                weight * member.right_side[member.places >= 0]
            )
        inverse = Inverse(matrix, lower=True)
        inverse.factorise(priors.damping)
        priors = priors.tuned(inverse, right_side, point)
        update = inverse.solve(right_side + priors.pull(point))
        squares = np.array([max(member.squares_after(update), 1e-300) for member in members])
        lowest = PRECISIONS[lowest_precision(one.normals for one in members)]
        needed = needed_precision(inverse, lowest).name
        found = Combination(
            inverse, right_side, update, weights, priors, float(weights @ squares), needed
        )
        if not estimated:
            return found
        covariance = inverse.spend()
        used = [
            sum(2 * v @ covariance[c, r] - v[0] * covariance[c[0], r[0]] for r, c, v in m.columns())
            for m in members
        ]
        free = np.array([m.normals.redundancy for m in members]) - weights * used
        better = np.where((free > 3) & ~held, free / squares, weights)
        if given:
            better /= max(better.min(), 1.0)
        if np.abs(better / weights - 1).max() < 0.003:
            return found
        weights = better
    raise EstimationError("The variance components do not settle. Give --weights stored.")


def reduced(normals: Normals, damping: Floats, pull: Floats) -> Normals:
    """The equations of the coefficients alone. `damping` and `pull` are the other unknowns' priors."""
    count, others = normals.coefficients, len(normals.parameters)
    if not others:
        return normals
    border = np.zeros((len(normals.point), others))
    for i, column in enumerate(normals.columns()):
        border[i, max(i - count, 0) :] = column[max(count - i, 0) :]
    corner = border[count:] + np.triu(border[count:], 1).T + np.diag(damping)
    root = np.linalg.cholesky(corner)
    ties, side = (
        np.linalg.solve(root, border[:count].T).T,
        np.linalg.solve(root, normals.right_side[count:] + pull),
    )
    priors = float(np.sum(pull**2 / np.where(damping > 0, damping, math.inf)))
    return replace(
        normals,
        parameters={},
        point=normals.point[:count],
        start=normals.start[:count],
        right_side=normals.right_side[:count] - ties @ side,
        columns=lambda: (
            c[: count - i] - ties[i:] @ ties[i]
            for i, c in zip(range(count), normals.columns(), strict=False)
        ),
        squares=normals.squares + priors - float(side @ side),
        redundancy=normals.redundancy - int((damping == 0).sum()),
    )
