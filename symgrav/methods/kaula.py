"""Kaula's analytical partials to the coefficients.

First-order theory misses a real orbit by metres, so the residuals are those of the precise one,
and the solution is iterated. Each term is integrated from the start of the arc, where a small
divisor is harmless.
"""

import numpy as np

from symgrav.arrays import Floats
from symgrav.dynamics.analytic.elements import Elements, elements_of, states_of
from symgrav.dynamics.analytic.perturbations import Kaula
from symgrav.methods import condition
from symgrav.methods.interface import Method, Track
from symgrav.model.field import GravityField


def partials(track: Track, start: Floats, field: GravityField) -> Floats:
    """Of position and velocity to a coefficient vector, `(k, 6, coefficients)`.

    `start` turns body-fixed into inertial at the first node.
    """
    t: Floats = np.arange(len(track), dtype=np.float64) * track.step
    theory = _ellipse(track.x @ start, track.v @ start, t, field)
    (n, m, _, _), rates, (phases, frequencies) = (
        theory.terms.indices.T,
        theory.terms.rates,
        theory.angles(),
    )
    changes = np.zeros((len(t), 6, (field.max_degree + 1) ** 2))
    for degree, order in sorted(set(zip(n.tolist(), m.tolist(), strict=True))):
        own = (n == degree) & (m == order)
        amplitudes, (once, twice) = (
            rates[own] * np.exp(1j * phases[own, None]),
            _integrals(t, frequencies[own]),
        )
        change = once @ amplitudes + twice @ amplitudes @ theory.secular[1].T
        changes[:, :, degree**2 + 2 * order] = change.imag
        changes[:, :, degree**2 + max(2 * order - 1, 0)] = change.real
    slopes = states_of(np.add(theory.elements, t[:, None] * theory.mean_rates), field.gm)[1]
    return np.kron(np.eye(2), start) @ slopes @ changes


def _ellipse(x: Floats, v: Floats, t: Floats, field: GravityField) -> Kaula:
    """The precessing ellipse that follows the arc best."""
    a, e, i, node, perigee, anomaly = elements_of(x, v, field.gm).T
    rates = Kaula(field, Elements(a.mean(), e.mean(), i.mean())).secular[0].copy()
    vector = np.mean(e * np.exp(1j * (perigee - rates[4] * t)))
    (rates[3], first_node), (circling, latitude) = (
        np.polyfit(t, np.unwrap(angle), 1) for angle in (node, perigee + anomaly)
    )
    rates[5], angle = circling - rates[4], float(np.angle(vector))
    return Kaula(
        field, Elements(a.mean(), abs(vector), i.mean(), first_node, angle, latitude - angle), rates
    )


def _integrals(t: Floats, frequencies: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Of exp(j f t), once and twice from 0."""
    z = 1j * np.outer(t, frequencies)
    small = np.abs(z) < 1e-3
    safe = np.where(small, 1.0, z)
    second = np.where(small, 1 / 2 + z / 6 + z * z / 24, (np.exp(safe) - 1 - safe) / safe**2)
    return t[:, None] * (1 + z * second), t[:, None] ** 2 * second


KAULA = Method(
    "kaula",
    condition.solve,
    longest_arc=3 * 3600,
    partials=partials,
    observes=("position", "velocity"),
)
