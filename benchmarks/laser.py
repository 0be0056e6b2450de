"""Orbits and low degrees from real normal points: the figures of docs/laser.md.

python benchmarks/laser.py [weeks|month|all...]
"""

import sys
import warnings
from typing import Any

import numpy as np
from measure import DATA

import symgrav

_LAGEOS = ("lageos1", "lageos2")


def _files(*names: str) -> list[Any]:
    return [
        DATA / "slr/stations",
        *(DATA / "slr" / kind / name for name in names for kind in ("ranges", "orbits")),
    ]


def _low(field: symgrav.GravityField, c: str = "c", s: str = "s") -> np.ndarray:
    """C20, C21, S21, C22, S22, C30 and C40, in 1e-10."""
    cosine, sine = (getattr(field.resize(4), name) for name in (c, s))
    return 1e10 * np.r_[cosine[2, :2], sine[2, 1], cosine[2, 2], sine[2, 2], cosine[3:, 0]]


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
    for case in sys.argv[1:] or cases:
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
