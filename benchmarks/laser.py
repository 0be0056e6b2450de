"""Orbits and low degrees from real normal points: the figures of docs/laser.md.

python benchmarks/laser.py [weeks|month|all|left-out...]
"""

import sys
import warnings
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from measure import DATA

import symgrav
from symgrav import formats
from symgrav.noise.passes import GAP

_LAGEOS = ("lageos1", "lageos2")
_SPOILT = 0.5  # m, by which a range loses all weight, and still gets a residual


def _files(*names: str) -> list[Any]:
    return [
        DATA / "slr/stations",
        *(DATA / "slr" / kind / name for name in names for kind in ("ranges", "orbits")),
    ]


def _low(field: symgrav.GravityField, c: str = "c", s: str = "s") -> np.ndarray:
    """C20, C21, S21, C22, S22, C30 and C40, in 1e-10."""
    cosine, sine = (getattr(field.resize(4), name) for name in (c, s))
    return 1e10 * np.r_[cosine[2, :2], sine[2, 1], cosine[2, 2], sine[2, 2], cosine[3:, 0]]


def left_out(name: str, whole_passes: bool, **settings: Any) -> None:
    """Fit all weeks without a tenth of the data, and set that tenth's residuals against the rest."""
    generator, changed, held = np.random.default_rng(0), [], set()
    for one in formats.read(DATA / "slr/ranges" / name):
        passes = np.r_[0, np.cumsum(np.diff(one.epochs.seconds) > GAP)]
        out = (generator.random(len(one)) < 0.1)[passes if whole_passes else slice(None)]
        held.update(one.epochs.nanoseconds[out].tolist())
        changed.append(replace(one, values=one.values + _SPOILT * out[:, None]))
    ratios, sizes = [], []
    for arc in symgrav.fit([*_files(name)[::2], *changed], **settings).arcs:
        values = np.concatenate([one.values[:, 0] for one in arc.residuals])
        out = np.isin(np.concatenate([one.epochs.nanoseconds for one in arc.residuals]), [*held])
        fitted, missed = values[~np.concatenate(arc.outliers) & ~out], values[out] - _SPOILT
        missed = missed[np.abs(missed) < 0.05]  # beyond that a fit takes any range for an outlier
        sizes.append(np.sqrt(np.mean(missed**2)))
        ratios.append(sizes[-1] / np.sqrt(np.mean(fitted**2)))
    print(
        f"left out, {name}, {'passes' if whole_passes else 'ranges'}: median "
        f"{1e3 * np.median(sizes):.1f} mm, {np.median(ratios):.2f} times the RMS, at most {max(ratios):.2f}"
    )


def main() -> None:
    warnings.simplefilter("ignore", symgrav.SymgravWarning)
    model = symgrav.read_field(DATA / "models/static/GGM05C.gfc")
    settings = {"reference": model, "ocean_tides": DATA / "tides/fes2004_Cnm-Snm.dat.gz"}
    every = [path.name for path in (DATA / "slr/ranges").iterdir()]
    cases = {
        "weeks": lambda: symgrav.fit(_files(*_LAGEOS), **settings),
        "month": lambda: symgrav.recover(_files(*_LAGEOS), 2, start="2026-03-29", **settings),
        "all": lambda: symgrav.recover(_files(*every), 4, start="2026-04-13", **settings),
    }
    gsm, gac = (
        symgrav.read_field(next(DATA.glob(f"models/*/{kind}-2_2025121*")))
        for kind in ("GSM", "GAC")
    )
    print("GRACE-FO", (_low(gsm.matched_to(model)) + _low(gac) - _low(model)).round(1))
    for case in sys.argv[1:] or [*cases, "left-out"]:
        if case == "left-out":
            for name, whole_passes in product(_LAGEOS, (False, True)):
                left_out(name, whole_passes, **settings)
            continue
        found = cases[case]()
        for name in found.summary["satellites"]:
            sizes = [
                1e3 * arc["rms"]
                for arc in found.summary["laser"]["arcs"]
                if arc["satellite"] == name
            ]
            print(f"{case}, {name}: median {np.median(sizes):.1f} mm, at most {max(sizes):.1f}")
        print(found.summary["observations"], found.summary["outliers"], found.summary["screening"])
        if found.summary["coefficients"]:
            print(
                (_low(found.field) - _low(model)).round(1),
                _low(found.field, "c_error", "s_error").round(1),
            )


if __name__ == "__main__":
    main()
