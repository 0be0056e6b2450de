"""A month of a pair in a background that the recovery does not know: the figures of docs/time.md."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import symgrav
from symgrav.model.synthesis import coefficient_labels

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from helpers import aod1b_text


def main() -> None:
    warnings.simplefilter("ignore", symgrav.SymgravWarning)
    hours, kept = np.arange(0, 30 * 24 + 1, 3), np.exp(-3 / 120)
    values = np.random.default_rng(0).normal(size=(len(hours), 49))
    for k in range(1, len(values)):
        values[k] = kept * values[k - 1] + np.sqrt(1 - kept**2) * values[k]
    values = (values - values.mean(axis=0)) * 1e-10 / np.maximum(coefficient_labels(6)[0], 1)
    dates = symgrav.Epochs.parse("2020-01-01").shifted(3600 * hours).iso()
    titles = (f"FOR {date.replace('T', ' ')} OF TYPE glo" for date in dates)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "aod.asc"
        path.write_text(aod1b_text(dict(zip(titles, values, strict=True))))
        flown = symgrav.simulate(
            mission="grace", degree=12, duration="30d", forces="none", background=path
        )
        exact = {"reference": flown.field, "forces": "none", "arc": "1d", "noise_model": "white"}
        for more in ({}, {"vary": "daily:6"}, {"background": path}):
            found = symgrav.compare(symgrav.recover(flown, 12, **exact, **more).field, flown.field)
            print(
                f"{[*more]}: {1e3 * found.cumulative[-1]:.3f} mm, ratio {found.mean_squared_ratio:.1f}"
            )


if __name__ == "__main__":
    main()
