"""What a user should know before trusting a result."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from symgrav.equations.state import State
from symgrav.model.field import GravityField, kaula_rule
from symgrav.model.tracking import LASER
from symgrav.noise.components import PROCESS, ResidualSums, redundancies
from symgrav.noise.whitening import Noise

REDUCED_DYNAMIC = (
    "The orbit is reduced-dynamic: it is smoother than it is accurate, and it holds the gravity "
    "field that it was made with. No noise model gives true errors from it, so the formal errors "
    "cannot be trusted. For an independent field, use kinematic orbits."
)
_CORRELATED = 2.0  # times the variance that block means of white residuals have
_STEEP = 30.0  # a noise's size over that of its unpredictable part; no instrument's is so high
_SEEN = 0.15  # the part of the process noise's knots that the data determine if it is really there
_WEAK = 0.3  # the part of a group's rows that may lose weight without a warning


def weak_degrees(field: GravityField) -> list[str]:
    errors = field.error_amplitudes()
    if errors is None or field.errors != "formal":
        return []
    n = np.arange(2.0, field.max_degree + 1)
    weak = n[errors[2:] > 3 * field.radius * kaula_rule(n) * np.sqrt(2 * n + 1)]
    return [
        f"From degree {degree:.0f}, formal errors are far above the Earth's signal. "
        "Add data, or ask for a lower degree."
        for degree in weak[:1]
    ]


def poor_stations(stations: Mapping[str, Mapping[str, float]]) -> list[str]:
    names = [name for name, one in stations.items() if one["outliers"] > max(one["ranges"] / 2, 10)]
    return [
        f"Many ranges of {', '.join(names)} are outliers. Their coordinates or clocks may be wrong: "
        "give newer station files, or --estimate stations."
    ] * bool(names)


def reduced_dynamic(noise: Noise, sums: Mapping[str, ResidualSums]) -> bool:
    """Whether smooth positions proved to be a reduced-dynamic orbit, and not merely precise."""
    return noise.hides_errors or bool(noise.reduced_dynamic and _wandering(sums))


def contradictions(state: State, sums: Mapping[str, ResidualSums]) -> Iterator[str]:
    """Where the residuals are not what the weights assume."""
    free = redundancies(sums, state.unknowns)
    ranging = any(kind.satellites > 1 for kind in state.types.values()) and state.coefficients
    if ranging and _wandering(sums) and not any(f.name == "ocean-tides" for f in state.forces):
        yield (
            "The force model has errors, and it has no ocean tides. Ranging is precise enough to "
            "take a part of those for the static field without a trace in the residuals, so the "
            "formal errors cannot be trusted. Give --ocean-tides."
        )
    if ranging and state.feels_rounding:
        yield (
            "The range rates are so precise that the rounding of the orbits shows, and the formal "
            "errors leave that out. Process noise takes it up for a noise down to 1e-11 m/s."
        )
    if LASER in state.types and state.unknowns:
        yield (
            "A station's errors last for a pass or longer, and the degrees that are held fixed "
            "change with time too. Expect true errors of several times the formal ones."
        )
    for group, noise in state.noise.items():
        if (
            (own := sums.get(group)) is None
            or free[group] < 10
            or (group.startswith(LASER) and noise.estimated)
        ):
            continue
        factor = own.whitened_squares / free[group]
        # A lone group keeps its first weight, however small the residuals are that scale its errors.
        noisy = factor > 0.25 or (noise.estimated and noise.sigma * math.sqrt(factor) > noise.least)
        if reduced_dynamic(noise, sums):
            yield from [REDUCED_DYNAMIC] * (noise.estimated and bool(state.coefficients))
        elif factor > 4 and not noise.estimated:
            yield (
                f"The residuals are {math.sqrt(factor):.1f} times the noise that was given for "
                f"{group}, so the formal errors are too small and cannot be trusted. Leave out "
                "--sigma to estimate the noise."
            )
        elif noisy and (_correlated(own) or _steep(noise)):
            yield (
                f"The {group} residuals hold slow errors that the weights do not account for, so "
                f"the formal errors cannot be trusted. {_remedy(state, noise)}"
            )
        elif own.weakened > _WEAK * own.rows and state.noise_model == "auto":
            yield (
                f"{own.weakened / own.rows:.0%} of the {group} data are much noisier than the rest "
                "and have lost weight, so the formal errors cannot be trusted. Find them in the "
                "report, and give them a run of their own with --start and --stop."
            )


def _wandering(sums: Mapping[str, ResidualSums]) -> bool:
    """Whether the orbits clearly feel process noise."""
    knots = sums.get(PROCESS)
    return knots is not None and knots.rows - knots.absorbed > _SEEN * knots.rows


def _correlated(sums: ResidualSums) -> bool:
    if not sums.blocks or not sums.whitened_squares:
        return False
    ratio = sums.coherent / sums.blocks / (sums.whitened_squares / (sums.rows - sums.outliers))
    return ratio > _CORRELATED + 6 * math.sqrt(2 / sums.blocks)


def _steep(noise: Noise) -> bool:
    colours = (part.colour for part in noise.axes or (noise,) if noise.sampling)
    return any(colour is not None and colour.filters[-1, 0] > _STEEP for colour in colours)


def _remedy(state: State, noise: Noise) -> str:
    if state.noise_model == "white":
        return "Give --noise-model auto, which estimates them."
    if state.process is None or not state.process.estimated:
        return (
            "The force model probably lacks something. Leave out --forces none, --empirical none "
            "and --process-noise, so that the process noise is estimated."
        )
    if not noise.estimated:
        return "Leave out --sigma, so that the colour of the noise is estimated."
    return "Give a --reference model for the degrees that are not estimated, or a higher --degree."
