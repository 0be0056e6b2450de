"""Kaula's first-order perturbations of a secularly precessing ellipse."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from functools import cache, cached_property
from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats, Integers
from symgrav.bodies.earth import EARTH
from symgrav.codegen.cache import load_source
from symgrav.dynamics.analytic.elements import Elements
from symgrav.errors import InputError, SymgravWarning
from symgrav.generated import kaula
from symgrav.model.field import GravityField
from symgrav.units import DAY, Duration, seconds

MAX_DEGREE = 16
KINDS = ("secular", "long-periodic", "short-periodic")
_ECCENTRICITIES = (1e-4, 0.2)
_LEAST_TILT = 0.01  # the sine of the inclination
_LARGEST = 0.1  # rad, of a perturbation that still counts as of the first order


class Resonance(NamedTuple):
    """The harmonics of `order` stay in step with `revolutions` of the satellite for `period` seconds."""

    order: int
    revolutions: int
    period: float


class Terms(NamedTuple):
    """For each term: its (l, m, p, q), and the elements' complex rates for C - jS = 1."""

    indices: Integers
    rates: np.ndarray


@dataclass(frozen=True, eq=False)
class Kaula:
    """The theory for a field and for mean `elements`, whose node counts from the body's x axis.

    `rates` are those of the elements. By default they are the secular ones under C20. The field's
    body gives the spin.
    """

    field: GravityField
    elements: Elements
    rates: Floats | None = None

    def __post_init__(self) -> None:
        a, e = self.elements[:2]
        if (
            not np.isfinite(self.elements).all()
            or not 0 <= e < 1
            or a * (1 - e) < self.field.radius
        ):
            raise InputError(
                "The elements must be those of an ellipse above the surface, in m and rad."
            )

    @cached_property
    def secular_rates(self) -> Elements:
        """Under C20, with the mean motion in that of the anomaly."""
        return Elements(*self.secular[0].tolist())

    @cached_property
    def secular(self) -> tuple[Floats, Floats]:
        """Those rates, and their derivatives to the elements."""
        field, (a, e, i) = self.field, self.elements[:3]
        rates, slopes = kaula.secular_rates(
            field.gm, field.radius, field.resize(2).c[2, 0], a, max(e, 1e-9), i or 1e-9
        )
        return rates[0], slopes[0]

    @property
    def spin(self) -> float:
        """The body's, in rad/s."""
        if (body := self.field.known_body) is None:
            note = f"{self.field.name} is of no known body, so it turns as the Earth does here."
            remedy = "Give it one with dataclasses.replace(field, body=...)."
            warnings.warn(f"{note} {remedy}", SymgravWarning, stacklevel=3)
        return (body or EARTH).rotation.rate

    @property
    def mean_rates(self) -> Floats:
        return self.secular[0] if self.rates is None else self.rates

    def resonances(self, max_order: int = 60, longer_than: Duration = "2d") -> list[Resonance]:
        """The commensurabilities whose period is that long, slowest first."""
        rates = self.secular_rates
        turning, circling = rates.node - self.spin, rates.perigee + rates.anomaly
        found = []
        for order in range(1, max_order + 1):
            count = round(-order * turning / circling)
            period = 2 * math.pi / max(abs(count * circling + order * turning), 1e-300)
            found += (
                [Resonance(order, count, period)] if count and period > seconds(longer_than) else []
            )
        return sorted(found, key=lambda resonance: -resonance.period)

    @cached_property
    def terms(self) -> Terms:
        (a, e, i), field = self.elements[:3], self.field
        _check(e, i, field.max_degree)
        order = 2 if e < 0.005 else 4 if e < 0.05 else 7
        module = _functions(field.max_degree, order)
        tilts, shapes = module.inclination(i), module.eccentricity(e)
        qs = range(-order, order + 1)
        table = np.array(
            [(n, m, p, q, *f, *shapes[n, p, q]) for (n, m, p), f in tilts.items() for q in qs]
        )
        with_value, with_slope = kaula.term_rates(field.gm, field.radius, a, e, i, *table.T)
        indices = table[:, :4].astype(np.int64)
        odd = (indices[:, 0] - indices[:, 1]) % 2
        return Terms(indices, (with_value + 1j * with_slope) * (-1j) ** odd[:, None])

    def kinds(self) -> np.ndarray:
        """For each of the `terms`, which of KINDS it is. Long periods are free of the anomaly."""
        n, m, p, q = self.terms.indices.T
        return np.where(
            n - 2 * p + q != 0, KINDS[2], np.where((m == 0) & (q == 0), KINDS[0], KINDS[1])
        )

    def angles(self) -> tuple[Floats, Floats]:
        """Each term's angle at the start, and its rate."""
        n, m, p, q = self.terms.indices.T
        multipliers = np.stack([m, n - 2 * p, n - 2 * p + q], axis=1)
        return multipliers @ self.elements[3:], multipliers @ self.mean_rates[3:] - m * self.spin

    def perturbations(self, times: ArrayLike, kind: str | None = None) -> Floats:
        """The changes `(k, 6)` of the elements at `times` in seconds, of one of KINDS or of all.

        They add to `elements` and to the undisturbed mean motion.
        """
        if kind not in (None, *KINDS):
            raise InputError(f"Unknown kind {kind!r}. Use one of {', '.join(KINDS)}.")
        t, kinds, (n, m, _, _) = np.ravel(times).astype(float), self.kinds(), self.terms.indices.T
        rates = self.terms.rates * (self.field.c[n, m] - 1j * self.field.s[n, m])[:, None]
        chosen = ((kinds == kind) | (kind is None)) & rates.any(axis=1)
        steady = chosen & (kinds == KINDS[0])
        waves = chosen & ~steady
        start, rate = (part[waves] for part in self.angles())
        divisors = 1j * np.where(rate == 0, 1e-300, rate)[:, None]
        with np.errstate(over="ignore", invalid="ignore"):
            amplitudes = (rates[waves] + rates[waves] @ self.secular[1].T / divisors) / divisors
        self._check_divisors(amplitudes, self.terms.indices[waves], rate)
        return (
            np.outer(t, rates[steady].real.sum(axis=0))
            + (np.exp(1j * (start + np.outer(t, rate))) @ amplitudes).real
        )

    def _check_divisors(self, amplitudes: np.ndarray, indices: Integers, rates: Floats) -> None:
        along = np.abs(
            amplitudes[:, 4] + amplitudes[:, 5] + np.cos(self.elements.i) * amplitudes[:, 3]
        )
        sizes = np.nan_to_num(np.maximum(along, np.abs(amplitudes[:, 1])), nan=np.inf)
        if sizes.max(initial=0) > _LARGEST:
            worst = int(sizes.argmax())
            cause = "a resonance" if indices[worst, 1] else "the critical inclination"
            raise InputError(
                f"The term (l, m, p, q) = {tuple(indices[worst].tolist())} has a small divisor: its "
                f"period is {2 * np.pi / max(abs(rates[worst]), 1e-30) / DAY:.3g} d, as the orbit is "
                f"near {cause}. First-order theory fails there. Use symgrav.propagate."
            )
        if (swing := np.abs(amplitudes[:, 1]).sum()) > self.elements.e:
            raise InputError(
                f"The orbit is too nearly circular: its eccentricity {self.elements.e:.2g} swings by "
                f"{swing:.2g}, so its perigee is no slow element. Use symgrav.propagate."
            )


def _check(e: float, i: float, degree: int) -> None:
    if e < _ECCENTRICITIES[0]:
        raise _fails(
            f"is circular (e = {e:.2g}), so it has no perigee, and Lagrange's equations divide by e"
        )
    if abs(math.sin(i)) < _LEAST_TILT:
        raise _fails("is equatorial, so it has no node, and Lagrange's equations divide by sin(i)")
    if e > _ECCENTRICITIES[1]:
        raise _fails(f"is too eccentric (e = {e:.2g}) for the series in e, which serve up to 0.2")
    if not 2 <= degree <= MAX_DEGREE:
        raise InputError(
            f"Kaula's theory is generated for the degrees 2 to {MAX_DEGREE}, not {degree}."
        )


def _fails(problem: str) -> InputError:
    return InputError(
        f"Kaula's theory fails: the orbit {problem}. Use the condition method, or symgrav.propagate."
    )


@cache
def _functions(degree: int, order: int) -> ModuleType:
    from symgrav.codegen.kaula import functions_source  # SymPy loads only when it is needed

    return load_source(functions_source(degree, order))
