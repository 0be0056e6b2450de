"""The error of every method against the length of the arc, as a table and a plot.

python benchmarks/methods.py [PLOT.png]
"""

import math
import sys
import warnings
from collections.abc import Sequence

from matplotlib.figure import Figure

import symgrav
from symgrav.methods import METHODS
from symgrav.units import DAY, seconds

DEGREE = 8
ARCS = ("5m", "15m", "30m", "3h", "1d", "10d", "30d")


def errors_by_arc(methods: Sequence[str], arcs: Sequence[str]) -> dict[str, list[float]]:
    """Geoid errors in mm, or NaN where a method gives no field. The data span a day or one arc."""
    table: dict[str, list[float]] = {name: [] for name in methods}
    for arc in arcs:
        flown = symgrav.simulate(degree=DEGREE, duration=max(DAY, seconds(arc)), forces="none")
        for name, row in table.items():
            try:
                if row and math.isnan(row[-1]) and seconds(arc) > METHODS[name].longest_arc:
                    raise symgrav.SymgravError("it already failed on a shorter arc")
                with warnings.catch_warnings(action="ignore"):
                    found = symgrav.recover(
                        flown, DEGREE, method=name, arc=arc, forces="none", noise_model="white"
                    )
                row.append(1e3 * symgrav.compare(found.field, flown.field).cumulative[-1])
            except symgrav.SymgravError:
                row.append(math.nan)
            print(arc, name, row[-1], file=sys.stderr)
    return table


def plot(table: dict[str, list[float]], arcs: Sequence[str]) -> Figure:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes, lengths = figure.subplots(), [seconds(arc) for arc in arcs]
    for (name, row), marker in zip(table.items(), "osv^<>DPX*hpd8", strict=False):
        axes.loglog(lengths, row, marker=marker, label=name, fillstyle="none")
    axes.set(xlabel="length of an arc", ylabel=f"geoid error to degree {DEGREE} (mm)")
    axes.set_xticks(lengths, arcs)
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center")
    return figure


def main() -> None:
    table = errors_by_arc(list(METHODS), ARCS)
    print("| Method | " + " | ".join(ARCS) + " |\n|---|" + "--:|" * len(ARCS))
    for name, row in table.items():
        cells = ("none" if math.isnan(e) else f"{e:,.0f}" if e > 100 else f"{e:.3g}" for e in row)
        print(f"| `{name}` | " + " | ".join(cells) + " |")
    if sys.argv[1:]:
        plot(table, ARCS).savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
