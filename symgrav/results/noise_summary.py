"""The noise model and the manoeuvres of a finished adjustment, as the summary gives them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from symgrav.arcs.arc import Arcs, Manoeuvre
from symgrav.equations.state import State
from symgrav.model.epochs import Epochs
from symgrav.noise.components import ResidualSums, components
from symgrav.noise.process import AXES
from symgrav.noise.whitening import Noise, stated_size
from symgrav.observations import rules_of
from symgrav.results.reservations import reduced_dynamic


def describe_noise(state: State, sums: Mapping[str, ResidualSums], arcs: Arcs) -> dict[str, Any]:
    held = state.estimate.noise
    if state.model.automatic:  # its colours are known, and only their level is checked
        held = {group: replace(one, order=0) for group, one in held.items()}
    found = components(held, sums, state.model.unknowns)
    sigmas = {} if state.estimate.process is None else state.estimate.process.sigmas
    return {
        "noise_model": "auto" if state.model.automatic else "white",
        "sigma": {group: one.sigma for group, one in found.items()},
        "autoregression": {g: one.colour.coefficients for g, one in found.items() if one.colour},
        "noise": {
            g: _group(g, one, sums, arcs) for g, one in state.estimate.noise.items() if g in sums
        },
        "process_noise": {
            name: {
                axis: {"sigma": float(np.linalg.norm(layers)), "layers": layers.tolist()}
                for axis, layers in zip(AXES, own.T, strict=True)
            }
            for name, own in sigmas.items()
        },
    }


def describe_manoeuvres(manoeuvres: Iterable[Manoeuvre]) -> list[dict[str, Any]]:
    return [
        {
            "satellite": one.satellite,
            "epoch": Epochs(np.array([round(one.epoch, -9)])).iso()[0],
            "velocity_change": one.change,
        }
        for one in sorted(manoeuvres, key=lambda one: one.epoch)
    ]


def _group(
    group: str, noise: Noise, sums: Mapping[str, ResidualSums], arcs: Arcs
) -> dict[str, Any]:
    """The noise that the weights assumed, in the measurements' unit also where they state errors."""
    series = next(one for one in arcs[arcs.groups[group][0]].series if one.group == group)
    unit = stated_size(series)
    names = AXES if rules_of(series.kind).along_the_orbit else map(str, range(len(noise.axes)))
    axes = dict(zip(names, noise.axes, strict=True)) if noise.axes else {"all": noise}
    shared = {}
    if noise.in_passes:
        shared["in_passes"] = dict(zip(("share", "decay"), noise.in_passes, strict=True))
    return {
        "type": series.kind,
        "sampling": noise.sampling or series.epochs.sampling,
        "axes": {
            name: {
                "sigma": unit * one.sigma,
                "autoregression": one.colour.coefficients if one.colour else [],
            }
            for name, one in axes.items()
        },
        "reduced_dynamic": reduced_dynamic(group, noise, sums),
        "weakened": sums[group].weakened,
    } | shared
