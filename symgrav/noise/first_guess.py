"""The noise that the first pass assumes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from symgrav.arcs.arc import Arcs
from symgrav.arcs.screening import white_noise
from symgrav.dynamics.observables import ObservationType
from symgrav.errors import InputError
from symgrav.jobs.noise import Colours, Sigmas, colours_by_type, sigmas_by_type
from symgrav.noise.whitening import Noise

_SAMPLES = 48  # arcs that the first guess looks at
# The residuals of a dynamic orbit show how smooth it is, not how accurate, so beside other data its
# weight is capped. docs/tracking.md gives the measurements behind these values.
_SMOOTH_SCATTER = 1e-3  # m
_SMOOTH_SIGMA = 0.01  # m: with less weight, model errors in the ranging reach the low degrees
_SMOOTH_SIGMA_IN_A_FIT = 0.2  # 2 cm that repeat over a hundred epochs; no field is at stake


def first_noise(
    arcs: Arcs, types: Mapping[str, ObservationType], sigma: Sigmas, colour: Colours, fit: bool
) -> dict[str, Noise]:
    """The noise that was given, or else what the scatter about a smooth curve shows."""
    fixed, colours, noise = sigmas_by_type(sigma), colours_by_type(colour), {}
    unused = {*fixed, *colours}
    for group, indices in arcs.groups.items():
        chosen = (arcs[i] for i in indices[:: len(indices) // _SAMPLES + 1])
        samples = [one for arc in chosen for one in arc.series if one.group == group]
        kind = samples[0].kind
        unused.discard(kind)
        process = colours.get(kind, 0)
        shape: Any = {"order": process} if isinstance(process, int) else {"colour": process}
        if kind in fixed:
            noise[group] = Noise(fixed[kind], False, **shape)
            continue
        scatter = float(np.median([white_noise(s.epochs.nanoseconds, s.values) for s in samples]))
        stated, least = samples[0].covariances, types[kind].least_sigma
        if (
            kind == "position"
            and scatter < _SMOOTH_SCATTER
            and len(arcs.kinds - {"velocity"}) > 1
            and not process
        ):
            unit = 1.0 if stated is None else np.sqrt(np.median(np.einsum("kii->ki", stated)))
            shape["smooth"] = float((_SMOOTH_SIGMA_IN_A_FIT if fit else _SMOOTH_SIGMA) / unit)
        if stated is None:
            noise[group] = Noise(max(scatter, least) or 1.0, least=least / 10, **shape)
        else:
            noise[group] = Noise(1.0, least=1e-3, **shape)
    if unused:
        raise InputError(
            f"A noise is given for {', '.join(sorted(unused))}, but there are no such data."
        )
    return noise
