"""What an arc's residuals say about the noise model, beside what that model leads one to expect.

The expectations are traces of large matrices. They are found by sending random signs through the
same fit as the data, one source of noise at a time (Hutchinson's estimator).
"""

from collections.abc import Iterator

import numpy as np
from scipy.fft import dct, idct

from symgrav.arrays import Floats, Integers
from symgrav.equations.arc_fit import ArcFit, fit
from symgrav.equations.filtering.smoothing import Sides
from symgrav.equations.linearisation import LinearisedArc
from symgrav.noise import spectra
from symgrav.noise.process import modes
from symgrav.noise.scoring import Powers, Sources


def probe(
    problem: LinearisedArc,
    robust: Floats,
    outliers: Floats,
    errors: Sides | None,
    draws: int,
    seed: int,
) -> tuple[ArcFit, Powers]:
    """Fit with the factors `robust`, of which `outliers` are those of single rows.

    `errors` are typical errors of the shared unknowns, and `draws` the number of random columns
    for each source.
    """
    state, generator = problem.state, np.random.default_rng(seed)
    sources = Sources(state.estimate.noise, state.estimate.process)
    blocks, of_knots = list(_blocks(problem, sources)), _knot_sources(problem, sources)
    present = np.unique(np.concatenate([of_knots, *(numbers.ravel() for _, numbers in blocks)]))
    shared = 0 if errors is None else errors.rows.shape[1]

    def signs(numbers: Integers) -> Floats:
        columns = np.zeros((numbers.size, len(present), draws))
        drawn = generator.choice([-1.0, 1.0], (numbers.size, draws))
        columns[np.arange(numbers.size), np.searchsorted(present, numbers.ravel())] = drawn
        return columns.reshape(*numbers.shape, len(present) * draws)

    rows = np.empty((len(robust), shared + len(present) * draws))
    for part, numbers in blocks:
        used = np.repeat(np.isin(present, numbers), draws)
        noise = signs(numbers)
        noise[:, :, used] = idct(noise[:, :, used], axis=0, norm="ortho")
        rows[part, shared:] = noise.reshape(numbers.size, -1) * (outliers[part, None] > 0.5)
    if errors is not None:
        rows[:, :shared] = robust[:, None] * (problem.whitening @ errors.rows)
    knots = np.pad(signs(of_knots), ((0, 0), (shared, 0)))
    found = fit(
        problem, state.model.method, robust, Sides(rows, knots, errors.probes if errors else ())
    )

    residuals, squares = found.sides, np.zeros((sources.count, rows.shape[1] + 1))
    whitened = np.c_[residuals.rows, found.whitened]
    for part, numbers in blocks:
        terms = dct(whitened[part].reshape(*numbers.shape, -1), axis=0, norm="ortho")
        _add(squares, numbers.ravel(), terms.reshape(numbers.size, -1))
    _add(squares, of_knots, np.c_[residuals.knots, found.smoothed.knots])
    expected = np.zeros((sources.count, sources.count))
    expected[:, present] = squares[:, shared:-1].reshape(sources.count, -1, draws).mean(axis=2)
    absorbed = squares[:, :shared].sum(axis=1) / max(shared, 1)
    return found, Powers(squares[:, -1], expected, absorbed)


def effects(problem: LinearisedArc, errors: Floats) -> Sides:
    """What columns of `errors` in the shared unknowns do to the observations and the satellites."""
    state, equations, environment = problem.state, problem.equations, problem.environment
    parameters = np.pad(
        errors[state.model.coefficients :], ((problem.size, len(problem.passing)), (0, 0))
    )
    rows = equations.direct @ parameters
    probes = tuple(one.forcing @ parameters[one.columns] for one in problem.satellites)
    count = state.model.coefficients
    for column, field in enumerate(state.model.basis.fields(errors[:count]) if count else ()):
        for i, satellite in enumerate(problem.satellites):
            x = satellite.track.x
            probes[i][:, :, column] += environment.to_inertial(
                field.acceleration(environment.to_fixed(x))
            )
            if equations.tensors:
                rows[:, column] += equations.tensors[i] @ environment.gradient(field, x).ravel()
    return Sides(rows, np.empty((0, rows.shape[1])), probes)


def _blocks(problem: LinearisedArc, sources: Sources) -> Iterator[tuple[slice, Integers]]:
    """Each series' rows, and the source of each term `(epochs, components)` of their transform."""
    for series, rows in zip(problem.arc.series, problem.rows, strict=True):
        numbers = sources.groups[series.group]
        bands = np.minimum(spectra.band_of(len(series)), numbers.shape[1] - 1)
        yield rows, np.broadcast_to(numbers.T[bands], series.values.shape)


def _knot_sources(problem: LinearisedArc, sources: Sources) -> Integers:
    if not len(problem.knots):
        return np.empty(0, dtype=np.int64)
    numbers = np.stack([sources.modes[name] for name in modes(list(problem.arc.orbits))], axis=1)
    return numbers[problem.knots.layers].ravel()


def _add(squares: Floats, numbers: Integers, values: Floats) -> None:
    present, places = np.unique(numbers, return_inverse=True)
    squares[present] += (np.arange(len(present))[:, None] == places) @ np.square(values)
