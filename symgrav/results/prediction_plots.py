"""Plots of predicted errors, and their report."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from symgrav.errors import InputError
from symgrav.model.field import kaula_rule
from symgrav.model.grids import UNITS
from symgrav.results import field_plots, report
from symgrav.results.prediction import Prediction

_MAPPED = 8  # predictions that get maps in a report


def plot_predictions(
    predictions: Prediction | Mapping[str, Prediction], quantity: str = "geoid", smoothing: float = 0.0,
    axes: Axes | None = None,
) -> Axes:  # fmt: skip
    """The errors of one or several missions by degree. Those of the geoid stand beside Kaula's rule."""
    axes = axes or field_plots.new_axes()
    named = (
        {predictions.summary["mission"]: predictions}
        if isinstance(predictions, Prediction)
        else predictions
    )
    for name, one in named.items():
        errors = one.by_degree(quantity, smoothing)
        axes.semilogy(np.arange(2, len(errors)), errors[2:], label=field_plots.plain(name))
    if quantity == "geoid" and not smoothing:
        field = max((one.field for one in named.values()), key=lambda field: field.max_degree)
        n = np.arange(2.0, field.max_degree + 1)
        axes.semilogy(
            n, field.radius * kaula_rule(n) * np.sqrt(2 * n + 1), "k--", label="Kaula's rule"
        )
    axes.set(
        xlabel="degree", ylabel=f"error of the {quantity.replace('_', ' ')} ({UNITS[quantity]})"
    )
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    return axes


def plot_error_map(
    prediction: Prediction, quantity: str = "geoid", axes: Axes | None = None
) -> Axes:
    """The error of the "geoid", or of the smoothed "water_height", at each place."""
    if quantity not in prediction.maps:
        raise InputError(f"There are maps of {' and '.join(prediction.maps)}, not of {quantity!r}.")
    axes = axes or field_plots.new_axes()
    image = axes.imshow(
        1e3 * prediction.maps[quantity], "YlOrRd", vmin=0, origin="lower", extent=(-180, 180, -90, 90),
        aspect="auto", interpolation="bilinear",
    )  # fmt: skip
    axes.figure.colorbar(image, ax=axes, label=f"error of the {quantity.replace('_', ' ')} (mm)")
    return field_plots.as_map(axes)


def prediction_page(predictions: Mapping[str, Prediction]) -> str:
    smoothing = next(iter(predictions.values())).summary["smoothing"]
    water = f"Water height after smoothing over {smoothing / 1e3:g} km"
    drawings: dict[str, report.Drawing] = {
        "Geoid, by degree": partial(plot_predictions, predictions),
        f"{water}, by degree": partial(plot_predictions, predictions, "water_height", smoothing),
    }
    for name, one in list(predictions.items())[:_MAPPED]:
        drawings[f"Geoid: {name}"] = partial(plot_error_map, one)
        drawings[f"Smoothed water height: {name}"] = partial(plot_error_map, one, "water_height")
    lead = (
        "These are formal errors from the geometry and the instruments' noise. They leave out what "
        "the force model lacks, such as errors of the tides, which usually limits a real mission."
    )
    notes = dict.fromkeys(text for one in predictions.values() for text in one.summary["warnings"])
    cases = {name: one.summary for name, one in predictions.items()}
    return report.render("Predicted errors", drawings, notes, summary=None, lead=lead, cases=cases)
