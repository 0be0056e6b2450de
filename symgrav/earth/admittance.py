"""Minor tides from the main ones: the ocean's response changes smoothly with the frequency."""

from functools import cache

import numpy as np

from symgrav.arrays import Floats
from symgrav.earth import tide_tables, tides

# Of Doodson's six variables, in cycles a day.
_RATES = np.array([0.96613681, 0.03660110, 0.00273791, 0.00030946, 0.00014709, 0.00000013])
_NO_PIVOTS = (
    55.565,
    55.575,
    56.554,
    163.555,
    164.556,
    273.555,
)  # equilibrium, or heated by the Sun


def frequencies(doodson: Floats) -> Floats:
    return tides.multipliers(doodson) @ _RATES


def heights(doodson: Floats) -> Floats:
    """Each wave's signed amplitude in the tidal potential, in m, or zero if it is not listed."""
    lines, amplitudes = tide_tables.POTENTIAL.T
    return (np.abs(doodson[:, None] - lines) < 1e-4) @ amplitudes


def interpolation(main: Floats, wanted: Floats, cubic: bool) -> Floats:
    """The weights `(wanted, main)` of the main waves' responses, within each species.

    It is linear, also beyond the first and the last main wave. With `cubic` it is a spline if there
    are four, and held beyond them.
    """
    from scipy.interpolate import make_interp_spline  # slow to import

    weights = np.zeros((len(wanted), len(main)))
    for species in np.unique(main // 100):
        rows, columns = (np.flatnonzero(waves // 100 == species) for waves in (wanted, main))
        columns = columns[np.argsort(frequencies(main[columns]))]
        known, degree = (
            frequencies(main[columns]),
            3 if cubic and len(columns) > 3 else min(len(columns) - 1, 1),
        )
        spline = make_interp_spline(
            known, np.eye(len(known)), degree, bc_type="natural" if degree == 3 else None
        )
        at = frequencies(wanted[rows])
        weights[np.ix_(rows, columns)] = spline(at.clip(known[0], known[-1]) if cubic else at)
    return weights


@cache
def minor_waves(model: tuple[float, ...]) -> tuple[Floats, Floats]:
    """The lines that a model lacks, and the share of each of its waves in them (IERS 2010, eq. 6.16)."""
    main, (lines, amplitudes) = np.array(model), tide_tables.POTENTIAL.T
    lacking = np.abs(lines[:, None] - main).min(axis=1) > 1e-4
    pivots = (heights(main) != 0) & (np.abs(main[:, None] - _NO_PIVOTS).min(axis=1) > 1e-4)
    weights = np.zeros((lacking.sum(), len(main)))
    weights[:, pivots] = interpolation(main[pivots], lines[lacking], cubic=False) / heights(
        main[pivots]
    )
    return lines[lacking], amplitudes[lacking, None] * weights
