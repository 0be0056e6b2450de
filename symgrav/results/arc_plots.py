"""Plots of a solution's arcs. Each draws on the Matplotlib `axes`, or on new ones."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes

from symgrav.arrays import Floats
from symgrav.dynamics.observables import unit_of
from symgrav.equations.residuals import ArcResult
from symgrav.errors import InputError
from symgrav.model.autoregression import Autoregression
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.tracking import DOPPLER, LASER, Tracking
from symgrav.noise.process import AXES
from symgrav.results.field_plots import as_map, new_axes, plain
from symgrav.results.stations import Seen, station_residuals, tags_of
from symgrav.units import DAY, NANOSECONDS

_ARCS = 700  # that are drawn at most, spread over all
_POINTS = 20_000
_MODELS = 3  # groups whose noise is drawn beside one spectrum
_BINS = np.geomspace(1e-7, 10, 241)  # Hz


class Adjusted(Protocol):
    @property
    def field(self) -> GravityField: ...

    @property
    def arcs(self) -> Sequence[ArcResult]: ...

    @property
    def summary(self) -> Mapping[str, Any]: ...


def plot_ground_track(solution: Adjusted, axes: Axes | None = None) -> Axes:
    axes, each, tracks = (
        axes or new_axes(),
        _POINTS // min(len(solution.arcs) or 1, _ARCS),
        dict[str, list](),
    )
    for arc in _some(solution):
        for name, states in arc.states.items():
            nodes = np.arange(0, len(states), len(states) // each + 1)
            tracks.setdefault(name, []).append((arc.start + arc.step * nodes, states[nodes, :3]))
    body = solution.field.known_body
    assert body is not None  # a solution that has arcs was adjusted about it
    for name, parts in tracks.items():
        times, inertial = (np.concatenate(part) for part in zip(*parts, strict=True))
        x, y, z = np.einsum("kji,kj->ik", body.rotation.matrices(times), inertial)
        axes.plot(
            *np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]),
            ".",
            markersize=1.2,
            label=plain(name),
        )
    if len(tracks) <= 8:
        axes.legend(loc="lower right", markerscale=6)
    return as_map(axes, solution.field)


def plot_residuals(solution: Adjusted, kind: str = "position", axes: Axes | None = None) -> Axes:
    """One type's residuals over time, thinned evenly, with each arc's RMS."""
    axes, series = axes or new_axes(), _series(solution, kind)
    start, each = next(_some(solution)).start, _POINTS // min(len(solution.arcs), _ARCS)
    dots, levels = [], []
    for one in series:
        days, stride = (
            _days(one.epochs.nanoseconds, start),
            one.values.size // each + 1,
        )
        dots.append(
            np.c_[np.repeat(days, one.values.shape[1]), one.values.ravel()][::stride].copy()
        )
        levels.append((days.mean(), np.sqrt(np.mean(one.values**2))))
    days, values = np.vstack(dots).T
    size = 2 * np.percentile(np.abs(values), 99) or 1.0
    axes.plot(days, values, ".", markersize=1.2, color="tab:blue", label="residuals")
    axes.plot(*np.transpose(levels), "_", color="black", label="RMS of an arc")
    axes.set(
        xlabel=_since(start),
        ylabel=plain(f"{kind} ({unit_of(kind)})"),
        ylim=(-size, size),
    )
    axes.ticklabel_format(axis="y", scilimits=(-2, 3))
    axes.legend(loc="upper right", markerscale=2, ncols=2)
    return axes


def plot_spectrum(solution: Adjusted, kind: str = "position", axes: Axes | None = None) -> Axes:
    """The amplitude spectral density of one type's residuals, and of the noise that the weights assume.

    Residuals fall below that noise where the orbit and the field absorb it.
    """
    axes, (power, counts) = axes or new_axes(), np.zeros((2, len(_BINS) - 1))
    for one in _series(solution, kind):
        step = one.epochs.sampling
        places = np.rint(one.epochs.seconds / (step or 1)).astype(int)
        if len(one) >= 8 and places[-1] < 100 * len(one):
            grid, taper = (
                np.zeros((places[-1] + 1, one.values.shape[1])),
                np.hanning(places[-1] + 3)[places + 1],
            )
            grid[places] = one.values * taper[:, None]  # gaps count as zeros
            density = (
                2 * step * np.mean(np.abs(np.fft.rfft(grid, axis=0)) ** 2, axis=1) / (taper @ taper)
            )
            bins = np.searchsorted(_BINS, np.fft.rfftfreq(len(grid), step), "right")
            power += np.bincount(bins, density, len(_BINS) + 1)[1:-1]
            counts += np.bincount(bins, None, len(_BINS) + 1)[1:-1]
    if (filled := power > 0).any():
        frequencies = np.sqrt(_BINS[1:] * _BINS[:-1])[filled]
        axes.loglog(frequencies, np.sqrt(power[filled] / counts[filled]), label="residuals")
        groups = {g: n for g, n in solution.summary["noise"].items() if n["type"] == kind}
        for group, noise in list(groups.items())[:_MODELS]:
            for (axis, own), style in zip(noise["axes"].items(), cycle(["--", ":", "-."])):
                name = " ".join([*[group] * (len(groups) > 1), *[axis] * (axis != "all")])
                density = _density(own, noise["sampling"], frequencies)
                axes.loglog(frequencies, density, style, label=plain(f"noise model {name}"))
        axes.legend(fontsize="small")
    axes.set(xlabel="frequency (Hz)", ylabel=plain(f"{kind} ({unit_of(kind)} / \N{SQUARE ROOT}Hz)"))
    axes.grid(alpha=0.3)
    return axes


def plot_weights(solution: Adjusted, kind: str = "position", axes: Axes | None = None) -> Axes:
    """The weight of each stretch of one type's data, where good data have 1, and the manoeuvres."""
    axes, start, lines = axes or new_axes(), next(_some(solution)).start, dict[str, list]()
    for arc in solution.arcs:
        for one, weights in zip(arc.residuals, arc.weights, strict=True):
            if one.kind == kind:
                days = _days(one.epochs.nanoseconds, start)
                shown = np.convolve(weights < 0.99, np.ones(3))[1:-1] > 0
                shown[[0, -1]] = True
                points = np.r_[np.c_[days, weights][shown], [[np.nan, np.nan]]]
                lines.setdefault(" ".join(one.satellites), []).append(points)
    for name, parts in lines.items():
        axes.semilogy(*np.vstack(parts).T, linewidth=0.8, label=plain(name))
    for number, found in enumerate(solution.summary["manoeuvres"]):
        day = _days(Epochs.parse(found["epoch"]).nanoseconds, start)[0]
        axes.axvline(day, color="black", linestyle=":", label=None if number else "manoeuvre")
    axes.set(xlabel=_since(start), ylabel="weight", ylim=(min(axes.get_ylim()[0], 0.05), 2))
    axes.legend(loc="lower right", fontsize="small")
    return axes


def plot_accelerations(solution: Adjusted, axes: Axes | None = None) -> Axes:
    """The process noise that was found: what the force model lacked along the first satellite."""
    axes, arcs = axes or new_axes(), [arc for arc in _some(solution) if arc.accelerations]
    if not arcs:
        raise InputError("The solution has no process noise to plot.")
    name, start = next(iter(arcs[0].accelerations)), solution.arcs[0].start
    series = [arc.accelerations[name] for arc in arcs if name in arc.accelerations]
    days = np.concatenate([_days(one.epochs.nanoseconds, start) for one in series])
    values = np.vstack([one.values for one in series])
    stride = len(days) // _POINTS + 1
    axes.plot(days[::stride], values[::stride], linewidth=0.6, label=AXES)
    axes.set(xlabel=_since(start), ylabel=plain(f"{name} (m/s\N{SUPERSCRIPT TWO})"))
    axes.legend(loc="upper right", ncols=3, fontsize="small")
    return axes


def plot_stations(solution: Adjusted, axes: Axes | None = None, kind: str = LASER) -> Axes:
    """One type's residuals at each station: their median, their quartiles, and 90% of them."""
    axes, found = axes or new_axes(), dict[str, list[Floats]]()
    for one in _at_stations(solution, kind):
        found.setdefault(one.station, []).append(1e3 * one.kept)
    names = sorted(found)
    axes.boxplot([np.concatenate(found[name]) for name in names], whis=(5, 95), showfliers=False)
    turn = 90 * (len(names) > 10)
    axes.set_xticks(range(1, len(names) + 1), map(plain, names), rotation=turn, fontsize="small")
    axes.set(ylabel=_in_thousandths(kind))
    axes.grid(axis="y", alpha=0.3)
    return axes


def plot_elevations(solution: Adjusted, axes: Axes | None = None, kind: str = LASER) -> Axes:
    """Laser or Doppler residuals by elevation. An error of the troposphere shows at the low ones."""
    axes = axes or new_axes()
    angles, values = np.hstack(
        [(one.elevations, 1e3 * one.kept) for one in _at_stations(solution, kind)]
    )
    stride, bins = len(angles) // _POINTS + 1, angles // 5
    axes.plot(angles[::stride], values[::stride], ".", markersize=1.5, label="residuals")
    medians = [(5 * k + 2.5, np.median(values[bins == k])) for k in np.unique(bins)]
    axes.plot(*np.transpose(medians), "k.-", label="median")
    size = 1.5 * np.percentile(np.abs(values), 99) or 1.0
    axes.set(
        xlabel="elevation (degrees)", ylabel=_in_thousandths(kind), xlim=(0, 90), ylim=(-size, size)
    )
    axes.legend(loc="upper right", ncols=2)
    return axes


def plot_passes(solution: Adjusted, axes: Axes | None = None) -> Axes:
    """The Doppler residuals by the time of reception and the station, with each pass's mean and RMS."""
    axes, parts = axes or new_axes(), _at_stations(solution, DOPPLER)
    start, stride = solution.arcs[0].start, sum(len(part.kept) for part in parts) // _POINTS + 1
    dots: dict[str, list[Floats]] = {}
    for part in parts:
        days = _days(tags_of(part.series).nanoseconds[~part.outliers], start)
        dots.setdefault(part.station, []).append(np.c_[days, 1e3 * part.kept][::stride])
    for station, points in sorted(dots.items()):
        axes.plot(*np.vstack(points).T, ".", markersize=1.5, label=plain(station))
    passes = solution.summary["doppler"]["passes"]
    firsts, lasts = (
        _days(Epochs.parse([row[end] for row in passes], "utc").nanoseconds, start)
        for end in ("start", "end")
    )
    means, sizes = 1e3 * np.transpose([(row["mean"], row["rms"]) for row in passes])
    axes.errorbar((firsts + lasts) / 2, means, sizes, (lasts - firsts) / 2, "none", color="k", lw=1)
    size = 6 * np.percentile(sizes, 75) or 1.0
    axes.set(xlabel=_since(start), ylabel=_in_thousandths(DOPPLER), ylim=(-size, size))
    axes.legend(loc="upper right", markerscale=6, ncols=5, fontsize="small")
    return axes


def _at_stations(solution: Adjusted, kind: str) -> list[Seen]:
    if not (parts := [part for part in station_residuals(solution.arcs, kind) if len(part.kept)]):
        what = "laser ranges" if kind == LASER else kind
        raise InputError(f"The solution has no {what} to plot.")
    return parts


def _in_thousandths(kind: str) -> str:
    return f"residual (m{unit_of(kind)})"


def _days(nanoseconds: np.ndarray, start: int) -> Floats:
    return (nanoseconds - start) / (DAY * NANOSECONDS)


def _since(start: int) -> str:
    return f"days since {Epochs(np.array([start])).iso()[0]} GPS"


def _density(noise: Mapping[str, Any], sampling: float, frequencies: np.ndarray) -> Floats:
    """The one-sided amplitude spectral density of a noise as the summary gives it."""
    gain = np.ones(2)
    if noise["autoregression"]:
        gain = Autoregression.from_coefficients(noise["autoregression"]).gain(4096)
    at = np.interp(2 * sampling * frequencies, np.linspace(0, 1, len(gain)), gain)
    return noise["sigma"] * np.sqrt(2 * sampling) / at


def _some(solution: Adjusted) -> Iterator[ArcResult]:
    if not (count := len(solution.arcs)):
        raise InputError(
            "A combination has no arcs to plot, and neither has a solution that was read. Open the "
            "report.html of the run."
        )
    return (solution.arcs[i] for i in range(0, count, -(-count // _ARCS)))


def _series(solution: Adjusted, kind: str) -> Iterator[Tracking]:
    for arcs in (_some(solution), solution.arcs):  # a rare type may be in none of the sample
        found = False
        for one in (one for arc in arcs for one in arc.residuals if one.kind == kind):
            found = True
            yield one
        if found:
            return
    raise InputError(f"The solution has no {kind} residuals. Its summary lists the types.")
