"""Plots of fields. Each draws on the Matplotlib `axes`, or on new ones, and returns them."""

from functools import cache
from importlib import resources

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from symgrav.arrays import Floats
from symgrav.model.comparison import match
from symgrav.model.display import surface_of
from symgrav.model.field import GravityField, kaula_amplitudes

_MAPPED_DEGREE = 150
MILLIGAL = 1e-5  # m/s^2


def plot_degrees(
    field: GravityField, other: GravityField | None = None, axes: Axes | None = None
) -> Axes:
    """Signal, stated error and the difference to `other`, by degree, in geoid height.

    That of another body than the Earth stands beside Kaula's rule for it.
    """
    axes, degrees = axes or new_axes(), np.arange(2, field.max_degree + 1)
    axes.plot(degrees, field.degree_amplitudes()[2:], color="black", label="signal")
    if not field.of_earth:
        draw_kaula_rule(field, axes)
    errors = field.error_amplitudes()
    if errors is not None and errors.any():
        axes.plot(degrees, errors[2:], color="tab:blue", label=plain(f"{field.errors} error"))
    if other is not None and min(field.max_degree, other.max_degree) >= 2:
        comparison = match(field, other)
        if comparison.difference.any():
            label = plain(f"difference to {other.name[:40]}")
            axes.plot(comparison.degrees, comparison.difference, color="tab:red", label=label)
    axes.set(
        xlabel="degree",
        ylabel=f"{surface_of(field.body_name)} height (m)",
        yscale="log" if field.c[2:].any() else "linear",
    )
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right")
    return axes


def draw_kaula_rule(field: GravityField, axes: Axes) -> None:
    if (signal := kaula_amplitudes(field)) is not None:
        axes.plot(np.arange(2, field.max_degree + 1), signal, "k--", label="Kaula's rule")


def plot_triangle(field: GravityField, errors: bool = False, axes: Axes | None = None) -> Axes:
    """The size of each coefficient, or of its error: sines to the left, cosines to the right."""
    axes, top = axes or new_axes(), field.max_degree
    stated = errors and field.c_error is not None and field.s_error is not None
    c, s = np.abs([field.c_error, field.s_error] if stated else [field.c, field.s])  # type: ignore[arg-type]
    sizes = np.hstack([s[:, :0:-1], c]) * (np.arange(top + 1) >= 2)[:, None]
    low, high = np.percentile(sizes[sizes > 0], [2, 99.5]) if sizes.any() else (1e-12, 1e-6)
    extent = (-top - 0.5, top + 0.5, top + 0.5, -0.5)
    image = axes.imshow(
        sizes, norm=LogNorm(low, 1.01 * high), extent=extent, aspect="auto", interpolation="nearest"
    )
    axes.figure.colorbar(image, ax=axes, label="error" if stated else "size")
    axes.set(xlabel="order (sines at negative orders)", ylabel="degree")
    return axes


def plot_geoid(
    field: GravityField, other: GravityField | None = None, axes: Axes | None = None
) -> Axes:
    """The geoid to degree 150 at most: as `to_grid` gives it, or less that of `other`."""
    label = f"{surface_of(field.body_name)} {'difference' if other else 'height'} (m)"
    return _draw_map(_mapped(field, other, "geoid"), label, field, axes)


def plot_anomalies(
    field: GravityField, other: GravityField | None = None, axes: Axes | None = None
) -> Axes:
    """The gravity anomalies on the field's sphere, to degree 150 at most, or less those of `other`."""
    values = _mapped(field, other, "gravity_anomaly") / MILLIGAL
    return _draw_map(values, f"gravity {'difference' if other else 'anomaly'} (mGal)", field, axes)


def _mapped(field: GravityField, other: GravityField | None, quantity: str) -> Floats:
    degree = min(field.max_degree, (other or field).max_degree, _MAPPED_DEGREE)
    step = min(2, 120 / max(degree, 2))
    return field.resize(max(degree, 2)).grid_values(quantity, step, reference=other)[2]


def _draw_map(values: Floats, label: str, field: GravityField, axes: Axes | None) -> Axes:
    axes, size = axes or new_axes(), np.percentile(np.abs(values), 99.5) or 1.0
    image = axes.imshow(
        values,
        "RdBu_r",
        vmin=-size,
        vmax=size,
        origin="lower",
        extent=(-180, 180, -90, 90),
        aspect="auto",
        interpolation="bilinear",
    )
    axes.figure.colorbar(image, ax=axes, label=label)
    return as_map(axes, field)


def as_map(axes: Axes, field: GravityField) -> Axes:
    """Of the field's body."""
    if field.of_earth:
        axes.plot(*_coastlines().T, color="0.25", linewidth=0.5)
    axes.set(
        xlabel="longitude",
        ylabel="latitude",
        xticks=range(-180, 181, 60),
        yticks=range(-90, 91, 30),
        xlim=(-180, 180),
        ylim=(-90, 90),
    )
    return axes


@cache
def _coastlines() -> Floats:
    """Longitudes and latitudes, with NaN where the pen lifts."""
    lines = resources.files("symgrav.results").joinpath("coastlines.txt").read_text().splitlines()
    parts = []
    for line in (line for line in lines if not line.startswith("#")):
        corners = np.array(line.split(), float).reshape(-1, 2).cumsum(axis=0) / 4
        jumps = np.flatnonzero(np.abs(np.diff(corners[:, 0])) > 180) + 1
        parts.append(np.insert(corners, [0, *jumps], np.nan, axis=0))
    return np.vstack(parts)


def new_axes() -> Axes:
    from matplotlib import pyplot  # it keeps state, so the report does without it

    return pyplot.subplots(figsize=(8, 4), layout="constrained")[1]


def plain(text: str) -> str:
    """A name, which Matplotlib is not to take for mathematics."""
    return text.replace("$", r"\$").lstrip("_")
