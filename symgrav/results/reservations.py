"""What a user should know before trusting a result."""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from symgrav.equations.state import State
from symgrav.errors import advice
from symgrav.model.display import title_of
from symgrav.model.field import GravityField, kaula_amplitudes
from symgrav.model.tracking import kind_of
from symgrav.noise.components import ResidualSums, redundancies, wandering
from symgrav.noise.whitening import Noise
from symgrav.observations import rules_of

REDUCED_DYNAMIC = (
    "The orbit is reduced-dynamic: it is smoother than it is accurate, and it holds the gravity "
    "field that it was made with. No noise model gives true errors from it, so the formal errors "
    "cannot be trusted. For an independent field, use kinematic orbits."
)
_STEEP = 30.0  # a noise's size over that of its unpredictable part; no instrument's is so high
_WEAK = 0.3  # the part of a group's rows that may lose weight without a warning


def weak_degrees(field: GravityField) -> list[str]:
    errors, signal = field.error_amplitudes(), kaula_amplitudes(field)
    if errors is None or signal is None or field.errors != "formal":
        return []
    weak = 2 + np.flatnonzero(errors[2:] > 3 * signal)
    return [
        f"From degree {degree}, formal errors are far above {title_of(field.body_name)}'s signal. "
        "Add data, or ask for a lower degree."
        for degree in weak[:1]
    ]


def poor_stations(stations: Mapping[str, Mapping[str, float]], given: Collection[str]) -> list[str]:
    names = [name for name, one in stations.items() if one["outliers"] > max(one["ranges"] / 2, 10)]
    remedies = advice(given, newer="give newer station files", stations="--estimate stations")
    return [
        f"Many ranges of {', '.join(names)} are outliers. Their coordinates or clocks may be wrong. "
        + remedies
    ] * bool(names)


def reduced_dynamic(group: str, noise: Noise, sums: Mapping[str, ResidualSums]) -> bool:
    """Whether smooth positions proved to be a reduced-dynamic orbit, and not merely precise."""
    scatter = math.sqrt(sums[group].steps / 2 / max(sums[group].rows, 1))
    smooth = noise.reduced_dynamic or (
        noise.estimated and scatter < rules_of(kind_of(group)).smooth
    )
    return noise.hides_errors or bool(smooth and wandering(sums))


def contradictions(
    state: State, sums: Mapping[str, ResidualSums], given: Collection[str]
) -> Iterator[str]:
    """Where the residuals are not what the weights assume."""
    free = redundancies(sums, state.model.unknowns)
    ranging = (
        any(kind.satellites > 1 for kind in state.model.types.values()) and state.model.coefficients
    )
    tides = not state.body.is_earth or any(f.name == "ocean-tides" for f in state.model.forces)
    if ranging and wandering(sums) and not tides:
        yield (
            "The force model has errors, and it has no ocean tides. Ranging is precise enough to "
            "take a part of those for the static field without a trace in the residuals, so the "
            "formal errors cannot be trusted. Give --ocean-tides."
        )
    if ranging and state.estimate.feels_rounding:
        yield (
            "The range rates are so precise that the rounding of the orbits shows, and the formal "
            "errors leave that out. Process noise takes it up for a noise down to 1e-11 m/s."
        )
    doubts = {kind: rules_of(kind).doubt for kind in state.model.types}
    yield from filter(None, doubts.values() if state.model.unknowns else ())
    for group, noise in state.estimate.noise.items():
        if (
            (own := sums.get(group)) is None
            or free[group] < 10
            or (doubts[kind_of(group)] and noise.estimated)
        ):
            continue
        factor = own.whitened_squares / free[group]
        # A lone group keeps its first weight, however small the residuals are that scale its errors.
        noisy = factor > 0.25 or (noise.estimated and noise.sigma * math.sqrt(factor) > noise.least)
        if reduced_dynamic(group, noise, sums):
            yield from [REDUCED_DYNAMIC] * (noise.estimated and bool(state.model.coefficients))
        elif factor > 4 and not noise.estimated:
            yield (
                f"The residuals are {math.sqrt(factor):.1f} times the noise that was given for "
                f"{group}, so the formal errors are too small and cannot be trusted. Leave out "
                "--sigma to estimate the noise."
            )
        elif noisy and (own.correlated or _steep(noise)):
            yield (
                f"The {group} residuals hold slow errors that the weights do not account for, so "
                f"the formal errors cannot be trusted. {_remedy(state, noise, given)}"
            )
        elif own.weakened > _WEAK * own.rows and state.model.automatic:
            yield (
                f"{own.weakened / own.rows:.0%} of the {group} data are much noisier than the rest "
                "and have lost weight, so the formal errors cannot be trusted. Find them in the "
                "report, and give them a run of their own with --start and --stop."
            )


def _steep(noise: Noise) -> bool:
    colours = (part.colour for part in noise.axes or (noise,) if noise.sampling)
    return any(colour is not None and colour.filters[-1, 0] > _STEEP for colour in colours)


def _remedy(state: State, noise: Noise, given: Collection[str]) -> str:
    process = state.estimate.process
    if not state.model.automatic:
        return "Give --noise-model auto, which estimates them."
    if process is None or not process.estimated:
        return "The force model probably lacks something. Let the process noise be estimated."
    if not noise.estimated:
        return "Leave out --sigma, so that the colour of the noise is estimated."
    return advice(
        given,
        reference="give a --reference model for the degrees that are not estimated",
        otherwise="model more degrees or forces",
    )
