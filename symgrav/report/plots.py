"""Plots of fields and solutions, on Matplotlib axes."""

import numpy as np
from matplotlib.axes import Axes

from symgrav.model.comparison import match
from symgrav.model.field import GravityField


def plot_degrees(axes: Axes, field: GravityField, other: GravityField | None = None) -> None:
    """Signal, stated error and the difference to `other`, by degree, in geoid height."""
    degrees = np.arange(2, field.max_degree + 1)
    axes.semilogy(degrees, field.degree_amplitudes()[2:], color="black", label="signal")
    errors = field.error_amplitudes()
    if errors is not None and errors.any():
        axes.semilogy(degrees, errors[2:], color="tab:blue", label=f"{field.errors} error")
    if other is not None and other.max_degree >= 2:
        comparison = match(field, other)
        if comparison.difference.any():
            axes.semilogy(
                comparison.degrees, comparison.difference, color="tab:red", label="difference"
            )
    axes.set(xlabel="degree", ylabel="geoid height (m)")
    axes.grid(alpha=0.3)
    axes.legend()
