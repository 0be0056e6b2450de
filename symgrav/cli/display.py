"""What the commands print."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from symgrav import progress

if TYPE_CHECKING:
    from symgrav.model.comparison import Comparison


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show bars on standard error while long work runs, if that is a terminal."""
    from rich.console import Console

    console = Console(stderr=True)
    if not console.is_terminal:
        yield
        return
    from rich.progress import Progress

    with Progress(console=console, transient=True, redirect_stdout=False) as bars:

        def display(items: Iterable[Any], description: str, total: int | None) -> Iterator[Any]:
            task = bars.add_task(description, total=total)
            try:
                for item in items:
                    yield item
                    bars.advance(task)
            finally:
                bars.remove_task(task)

        with progress.shown_by(display), _compiling(bars):
            yield


def _compiling(bars: Any) -> AbstractContextManager[Any]:
    """Name each function while Numba compiles it."""
    from numba.core import event

    tasks, process = list[Any](), os.getpid()

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            if os.getpid() == process:  # a forked worker must leave the terminal alone
                name = started.data["dispatcher"].py_func.__name__.strip("_")
                tasks.append(
                    bars.add_task(
                        f"Compiling {name} (first run only)", total=None, visible=not tasks
                    )
                )

        def on_end(self, ended: Any) -> None:
            if os.getpid() == process:
                bars.remove_task(tasks.pop())

    return event.install_listener("numba:compile", Listener())


def show_json(value: Any) -> None:
    json.dump(value, sys.stdout, indent=2)
    print()


def show_comparison(comparison: Comparison, difference: str, error: str) -> None:
    """A table by degree, with these headings for the difference and the first field's error."""
    columns = {"signal": comparison.signal, difference: comparison.difference}
    if comparison.error is not None and comparison.error.any():
        columns[error] = comparison.error
    columns["cumulative"] = comparison.cumulative
    print(f"Degree amplitudes, in mm of {comparison.surface} height")
    print("degree" + "".join(f"{heading:>15}" for heading in columns))
    for row, degree in enumerate(comparison.degrees):
        print(f"{degree:6}" + "".join(f"{1e3 * values[row]:15.3f}" for values in columns.values()))
    total = 1e3 * comparison.cumulative[-1]
    print(f"{difference.capitalize()} over degrees 2-{comparison.degrees[-1]}: {total:.4g} mm")
    for note in comparison.notes:
        print(note)


def show_summary(summary: Mapping[str, Any], out: Path) -> None:
    arcs = f"{summary['arcs']} arc{'s' * (summary['arcs'] != 1)}"
    what = summary["basis"]["title"] if "basis" in summary else f"Degree {summary['degree']}"
    print(f"{what}, {summary['method']} method, {arcs}.")
    for kind, count in summary["observations"].items():
        rms, outliers = summary["residual_rms"][kind], summary["outliers"][kind]
        print(f"  {kind}: {count} observations, {outliers} outliers, residual RMS {rms:.3g}")
    for station, row in summary.get("doppler", {}).get("stations", {}).items():
        print(f"    {station}: {row['counts']} counts, RMS {1e3 * row['rms']:.3f} mm/s")
    if summary.get("resumed"):
        print("  resumed after {passes} passes and {arcs} arcs".format(**summary["resumed"]))
    for run in summary.get("runs", ()):
        print("  {file}: weight {weight:.3f}, from {span[0]} to {span[1]} GPS".format(**run))
    if (solver := summary.get("solver", {})).get("name") == "cg":
        for run in solver["solutions"]:
            print(
                "  cg: {iterations} iterations, residual {first:.2g} to {last:.2g} sigma".format(
                    **run
                )
            )
        print(f"  The errors are {solver['errors']}.")
    if solver.get("fell_back"):
        print("  The normal matrix is ill-conditioned, so it was summed at a higher precision.")
    if summary["regularisation"]:
        print("  {rule} regularisation, weight {weight:.3g}".format(**summary["regularisation"]))
    for label, found in summary["parameters"].items():
        print(f"  {label} = {found['value']:.9g} +- {found['error']:.2g}")
    for name, axes in summary.get("process_noise", {}).items():
        sigmas = ", ".join(f"{axis} {found['sigma']:.2g}" for axis, found in axes.items())
        print(f"  process noise of {name}: {sigmas} m/s^2")
    for found in summary.get("manoeuvres", ()):
        print(
            "  manoeuvre of {satellite} at {epoch} GPS: {velocity_change:.2g} m/s".format(**found)
        )
    for cause, count in summary["screening"].items():
        print(f"  {cause}: {count}")
    print(f"The results are in {out}; open report.html.")


def show_predictions(predictions: Mapping[str, Any]) -> None:
    if len(predictions) == 1:
        (one,) = predictions.values()
        heading = f"  {one.surface} error (mm)"
        print(f"degree{heading}")
        for degree, error in list(enumerate(one.by_degree()))[2:]:
            print(f"{degree:6}{1e3 * error:{len(heading)}.4g}")
    for name, one in predictions.items():
        print(f"{name}: to degree {one.summary['degree']}, {', and '.join(one.totals)}")


def show_info(description: Mapping[str, Any]) -> None:
    print(f"{description['file']}: {description['format']}")
    for content in description["contents"]:
        print(f"  {content['kind']}")
        for key, value in content.items():
            if key != "kind" and value not in (None, {}, ""):
                print(f"    {key.replace('_', ' '):14} {value}")
