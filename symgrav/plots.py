"""The plots of the report, as Matplotlib functions."""

from symgrav.report.plots import plot_degrees, plot_geoid, plot_triangle
from symgrav.report.tracks import plot_ground_track, plot_residuals, plot_spectrum

__all__ = [
    "plot_degrees",
    "plot_geoid",
    "plot_ground_track",
    "plot_residuals",
    "plot_spectrum",
    "plot_triangle",
]
