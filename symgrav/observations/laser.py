"""Laser ranges from stations, which come in short passes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from symgrav.arrays import Floats
from symgrav.dynamics.observables import ObservationType
from symgrav.dynamics.parameters import Parameter
from symgrav.model.tracking import Tracking
from symgrav.noise import passes
from symgrav.noise.robust import MAD, OUTLYING, falling_beyond, typical_size
from symgrav.noise.whitening import Noise, standardising, stated_size
from symgrav.observations.rules import Circumstances, ParameterSpan, Residuals, Rules

_BEST_STATION = 5e-3  # m: the loading by air and water, which no model here holds, is as large
_NETWORK = 0.01  # m: the precision of a normal point that the ILRS asks of any station


class Laser(Rules):
    doubt = (
        "A station's errors last for a pass or longer, and the degrees that are held fixed "
        "change with time too. Expect true errors of several times the formal ones."
    )

    def parameter_spans(
        self, series: Tracking, kind: ObservationType, number: int
    ) -> Iterator[ParameterSpan]:
        """Coordinates that are stated to be less certain than the bias are estimated for each arc."""
        doubt = float((series.conditions or {})["doubt"][0])
        place = f"[{series.identity[-1]},{series.satellites[0]}]"
        for name, parameter in kind.parameters.items():
            if name.startswith("offset") and doubt > (kind.parameters["bias"].prior or 0.0):
                parameter = Parameter(0.0, "arc", doubt)
            if parameter.estimate != "fixed":
                label = kind.label(name) + place * parameter.of_an_arc
                yield ParameterSpan(label, name, parameter, slice(None))

    def first_noise(
        self, samples: Sequence[Tracking], kind: ObservationType, given: Noise, job: Circumstances
    ) -> Noise:
        """Passes are too short to show a scatter or a spectrum."""
        unit = stated_size(samples[0])
        return replace(given, sigma=kind.least_sigma / unit, least=_BEST_STATION / unit)

    def reconsidered(
        self, noise: Mapping[str, Noise], residuals: Mapping[str, list[Tracking]]
    ) -> dict[str, Noise]:
        """With the correlation within a pass, if that is yet to be estimated.

        The stations have too few passes for one each, so all have one for each class of spheres.
        """
        classes: dict[str, list[str]] = {}
        for group, parts in residuals.items():
            assumed = noise[group]
            if assumed.estimated and not (assumed.in_passes or assumed.colour or assumed.order):
                classes.setdefault(parts[0].instrument.partition(",")[2], []).append(group)
        changed: dict[str, Noise] = {}
        for groups in classes.values():
            shared = passes.correlation([_ordinary(part) for g in groups for part in residuals[g]])
            changed |= {group: replace(noise[group], in_passes=shared) for group in groups}
        return changed

    def outlier_factors(self, parts: Sequence[Residuals]) -> list[Floats]:
        """A range is judged by itself, against its station's noise and the whole network's.

        A station can be wrong for a whole pass or a whole month, so its neighbours excuse no range.
        """
        network = max(_spread(np.concatenate([part.values for part in parts])), _NETWORK)
        factors = []
        for part in parts:
            alone = standardising(part.series) @ part.values / part.noise.sigma
            sizes = np.maximum(np.abs(alone) / typical_size(alone), np.abs(part.values) / network)
            factors.append(falling_beyond(OUTLYING, sizes))
        return factors


def _spread(values: Floats) -> float:
    return float(np.median(np.abs(values))) / MAD


def _ordinary(residuals: Tracking) -> Tracking:
    values = residuals.values[:, 0]
    return residuals[np.abs(values) <= OUTLYING * _spread(values)]
