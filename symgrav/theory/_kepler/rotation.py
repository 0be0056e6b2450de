"""A body's axes in the form of the IAU: the pole's right ascension and declination, and the meridian.

Each function gives the arguments and the results of its namesake in the generated module.
"""

import sympy as sp

t, ra, dec, meridian = sp.symbols("t ra dec meridian", real=True)
_COEFFICIENTS = sp.symbols("constant linear quadratic", real=True)
_POLYNOMIAL = sp.Add(*(coefficient * t**power for power, coefficient in enumerate(_COEFFICIENTS)))

Formula = tuple[tuple[sp.Symbol, ...], sp.Matrix]


def _matrix() -> sp.Matrix:
    return (
        sp.rot_ccw_axis3(sp.pi / 2 + ra)
        * sp.rot_ccw_axis1(sp.pi / 2 - dec)
        * sp.rot_ccw_axis3(meridian)
    )


def axes() -> Formula:
    """The matrix that turns body-fixed vectors into inertial ones."""
    return (ra, dec, meridian), _matrix()


def turns() -> Formula:
    """In each row, the small inertial rotation for a unit of one angle."""
    matrix = _matrix()
    skews = [
        (matrix.diff(angle) * matrix.T).applyfunc(sp.trigsimp) for angle in (ra, dec, meridian)
    ]
    return (ra, dec), sp.Matrix([[skew[2, 1], skew[0, 2], skew[1, 0]] for skew in skews])


def drift() -> Formula:
    """The secular part of an angle, and its rate."""
    return (t, *_COEFFICIENTS), sp.Matrix([[_POLYNOMIAL, _POLYNOMIAL.diff(t)]])


def wave() -> Formula:
    """One periodic term of the three angles, with these amplitudes, and its rates."""
    sine, cosine = sp.sin(_POLYNOMIAL), sp.cos(_POLYNOMIAL)
    terms = sp.Matrix([ra * sine, dec * cosine, meridian * sine])
    return (t, *_COEFFICIENTS, ra, dec, meridian), terms.row_join(terms.diff(t))


FORMULAS = (axes, turns, drift, wave)
