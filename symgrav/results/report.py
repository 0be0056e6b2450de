"""`report.html`, and the page that compares two fields. Neither needs a network or a script."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol

import jinja2
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from symgrav import parallel
from symgrav.dynamics.observables import unit_of
from symgrav.model.comparison import Comparison
from symgrav.model.display import surface_of, title_of
from symgrav.model.field import GravityField
from symgrav.model.tracking import DOPPLER, LASER
from symgrav.results import arc_plots, field_plots
from symgrav.results.solution.basis_map import Solved, plot_basis

Drawing = Callable[..., object]


class Reported(arc_plots.Adjusted, Solved, Protocol):
    """A `Solution`, which imports this module."""


def page(
    solution: Reported,
    field: GravityField,
    reference: GravityField | None,
    summary: Mapping[str, Any],
    job: str,
) -> str:
    drawings = _of_field(field, reference) if summary["coefficients"] else {}
    if solution.basis is not None:
        name = summary["basis"]["title"]
        drawings = {
            f"The {name}": partial(plot_basis, solution),
            "Their errors": partial(plot_basis, solution, True),
        } | drawings
    if solution.arcs:
        drawings["Ground track"] = partial(arc_plots.plot_ground_track, solution)
        for kind in summary["observations"]:
            drawings |= _of_residuals(solution, kind, summary["noise_model"] == "auto")
        if summary["process_noise"]:
            drawings["Process noise that was found"] = partial(
                arc_plots.plot_accelerations, solution
            )
    what = (
        f"Gravity field{naming('of', field)} to degree"
        if summary["coefficients"]
        else f"Orbits{naming('about', field)} in a fixed field of degree"
    )
    context = {"summary": summary, "job": job, "reference": reference, "unit": unit_of}
    return render(f"{what} {summary['degree']}", drawings, summary["warnings"], **context)


def naming(preposition: str, field: GravityField) -> str:
    """Words for a title, such as " of the Moon". The Earth goes without saying."""
    named = field.body_name and not field.of_earth
    return f" {preposition} {title_of(field.body_name)}" if named else ""


def comparison_page(comparison: Comparison) -> str:
    first, second = comparison.first, comparison.second
    drawings = _of_field(first, second) | {
        "Coefficients of the difference": partial(field_plots.plot_triangle, comparison.residual)
    }
    size = f"{1e3 * comparison.cumulative[-1]:.4g} mm of {comparison.surface}"
    total = f"Over the degrees 2 to {first.max_degree}, they differ by {size}."
    return render(
        f"{first.name} against {second.name}", drawings, comparison.notes, summary=None, lead=total
    )


def image(drawing: Drawing) -> str:
    """A plot as a data address."""
    figure, stream = Figure(figsize=(7.2, 3.8)), io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of letters in names that the font lacks
        drawing(axes=figure.add_axes((0.13, 0.13, 0.83, 0.81)))
        _lighten(figure)
        figure.savefig(stream, format="png", dpi=100, pil_kwargs={"compress_level": 3})
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()


def _lighten(figure: Figure) -> None:
    """Do without the slowest parts of a drawing: mathematics, minor ticks, and room for a title."""
    for axes in figure.axes:
        axes.set_title("", y=1.0)
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                low, high = sorted(axis.get_view_interval())
                steps: Any = (1,) if high > 100 * low else (1, 2, 5) if high > 5 * low else "all"
                axis.set_major_locator(LogLocator(subs=steps, numticks=9))
                axis.set_major_formatter(lambda value, _: f"{value:g}".replace("e-0", "e-"))
                axis.set_minor_locator(NullLocator())


def _of_residuals(solution: Reported, kind: str, weighed: bool) -> dict[str, Drawing]:
    plots: dict[str, Drawing] = (
        {"Residuals by pass": arc_plots.plot_passes}
        if kind == DOPPLER
        else {f"Residuals in time: {kind}": partial(arc_plots.plot_residuals, kind=kind)}
    )
    if kind in (LASER, DOPPLER):
        plots["Residuals by station"] = partial(arc_plots.plot_stations, kind=kind)
        plots["Residuals by elevation"] = partial(arc_plots.plot_elevations, kind=kind)
    if kind != LASER:
        plots[f"Residuals by frequency: {kind}"] = partial(arc_plots.plot_spectrum, kind=kind)
    if kind != LASER and weighed:
        plots[f"Weight of each stretch: {kind}"] = partial(arc_plots.plot_weights, kind=kind)
    return {caption: partial(plot, solution) for caption, plot in plots.items()}


def _of_field(field: GravityField, other: GravityField | None) -> dict[str, Drawing]:
    surface = surface_of(field.body_name).capitalize()
    maps = (
        {surface: field_plots.plot_geoid}
        if field.of_earth
        else {
            f"{surface}, without C20": field_plots.plot_geoid,
            f"Gravity anomalies at {field.radius / 1e3:g} km, without C20": field_plots.plot_anomalies,
        }
    )
    drawings: dict[str, Drawing] = {
        "Signal and error by degree": partial(field_plots.plot_degrees, field, other),
        **{caption: partial(plot, field) for caption, plot in maps.items()},
        "Coefficients": partial(field_plots.plot_triangle, field),
    }
    if field.c_error is not None and field.c_error.any():
        drawings["Errors of the coefficients"] = partial(field_plots.plot_triangle, field, True)
    if other is not None:
        drawings[f"{surface} less that of {other.name}"] = partial(
            field_plots.plot_geoid, field, other
        )
    return drawings


def render(title: str, drawings: Mapping[str, Drawing], notes: Any, **context: Any) -> str:
    tasks = [partial(image, drawing) for drawing in drawings.values()]
    images = dict(zip(drawings, parallel.fork_each(tasks, 4), strict=True))
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("symgrav.templates", ""),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
    )
    return environment.get_template("report.html.jinja").render(
        title=title, images=images, notes=notes, **context
    )
