"""Plots of predicted errors, and their report."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from symgrav.errors import InputError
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
        field_plots.draw_kaula_rule(field, axes)
    words = _in_words(quantity, *named.values())
    axes.set(xlabel="degree", ylabel=f"error of the {words} ({UNITS[quantity]})")
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    return axes


def plot_error_map(
    prediction: Prediction, quantity: str = "geoid", axes: Axes | None = None
) -> Axes:
    """The error of the "geoid", or of another of the prediction's `maps`, at each place."""
    if quantity not in prediction.maps:
        raise InputError(f"There are maps of {' and '.join(prediction.maps)}, not of {quantity!r}.")
    axes = axes or field_plots.new_axes()
    unit, size = ("mm", 1e-3) if UNITS[quantity] == "m" else ("mGal", field_plots.MILLIGAL)
    image = axes.imshow(
        prediction.maps[quantity] / size, "YlOrRd", vmin=0, origin="lower", extent=(-180, 180, -90, 90),
        aspect="auto", interpolation="bilinear",
    )  # fmt: skip
    axes.figure.colorbar(
        image, ax=axes, label=f"error of the {_in_words(quantity, prediction)} ({unit})"
    )
    return field_plots.as_map(axes, prediction.field)


def _in_words(quantity: str, *predictions: Prediction) -> str:
    surfaces = dict.fromkeys(prediction.surface for prediction in predictions)
    return " or ".join(surfaces) if quantity == "geoid" else quantity.replace("_", " ")


def _drawings(predictions: Mapping[str, Prediction]) -> dict[str, report.Drawing]:
    having: dict[str, dict[str, Prediction]] = {}
    for name, prediction in predictions.items():
        for quantity in prediction.maps:
            having.setdefault(quantity, {})[name] = prediction
    drawings: dict[str, report.Drawing] = {}
    for quantity, cases in having.items():
        smoothing = next(iter(cases.values())).summary["smoothing"] * (quantity == "water_height")
        caption = _in_words(quantity, *cases.values()).capitalize()
        caption += f" after smoothing over {smoothing / 1e3:g} km" * bool(smoothing)
        drawings[f"{caption}, by degree"] = partial(plot_predictions, cases, quantity, smoothing)
    for name, prediction in list(predictions.items())[:_MAPPED]:
        for quantity in prediction.maps:
            caption = "smoothed " * (quantity == "water_height") + _in_words(quantity, prediction)
            drawings[f"{caption.capitalize()}: {name}"] = partial(
                plot_error_map, prediction, quantity
            )
    return drawings


def prediction_page(predictions: Mapping[str, Prediction]) -> str:
    lead = (
        "These are formal errors from the geometry and the instruments' noise. They leave out what "
        "the force model lacks, such as errors of the tides, which usually limits a real mission."
    )
    notes = dict.fromkeys(text for one in predictions.values() for text in one.summary["warnings"])
    bodies = {report.naming("at", prediction.field) for prediction in predictions.values()}
    title = "Predicted errors" + (bodies.pop() if len(bodies) == 1 else "")
    drawings = _drawings(predictions)
    return report.render(title, drawings, notes, summary=None, lead=lead, cases=predictions)
