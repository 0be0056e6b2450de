"""The plots of the report, as Matplotlib functions."""

from symgrav.results.arc_plots import (
    plot_accelerations,
    plot_elevations,
    plot_ground_track,
    plot_passes,
    plot_residuals,
    plot_spectrum,
    plot_stations,
    plot_weights,
)
from symgrav.results.field_plots import plot_anomalies, plot_degrees, plot_geoid, plot_triangle
from symgrav.results.prediction_plots import plot_error_map, plot_predictions
from symgrav.results.series_plots import plot_series
from symgrav.results.solution.basis_map import plot_basis

__all__ = [
    "plot_accelerations",
    "plot_anomalies",
    "plot_basis",
    "plot_degrees",
    "plot_elevations",
    "plot_error_map",
    "plot_geoid",
    "plot_ground_track",
    "plot_passes",
    "plot_predictions",
    "plot_residuals",
    "plot_series",
    "plot_spectrum",
    "plot_stations",
    "plot_triangle",
    "plot_weights",
]
