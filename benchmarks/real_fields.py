"""Fields from real tracking against that month's GRACE field: the table of docs/noise.md.

python benchmarks/real_fields.py [CASE...]
"""

import math
import sys
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from measure import DATA

import symgrav

_MONTHS = DATA / "models/monthly"
_TIDES = DATA / "tides/fes2004_Cnm-Snm.dat.gz"


class Found(NamedTuple):
    millimetres: float
    ratio: float
    summary: Mapping[str, Any]


def _swarm(noise: float) -> list[symgrav.Orbit]:
    generator = np.random.default_rng(0)
    days = map(symgrav.read_orbit, sorted((DATA / "orbits/swarmA_2019-09").iterdir())[:7])
    return [replace(o, positions=generator.normal(o.positions, noise)) for o in days]


def _case(name: str) -> tuple[Any, int, dict[str, Any], Any]:
    """The data, the degree, the settings, and the field to compare with."""
    settings = {"reference": DATA / "models/static/GGM05C.gfc", "reference_degree": 120}
    tides = {"ocean_tides": _TIDES, "ocean_tide_degree": 30}
    if name == "grace":
        files = sorted((DATA / "l1b/grace_2014-01-15").glob("[GK]*.dat"))
        settings |= tides | {"reference_degree": 180, "ocean_tide_degree": 60}
        return files, 10, settings, _MONTHS / "GSM-2_2014001-2014016_0016_UTCSR_0096_0005"
    if name == "kinematic":
        files = DATA / "orbits/graceA_kinematic_2008-01-01"
        return files, 8, settings | tides, _MONTHS / "ITSG-Grace2018_n96_2008-01.gfc.gz"
    if name == "groops":
        pair, names = DATA / "simulated/groops_pair", {"first": "graceA", "second": "graceB"}
        return pair / "tracking", 20, {"forces": "sun,moon", "rename": names}, pair / "truth.gfc.gz"
    month = _MONTHS / "ITSG-Grace_operational_n96_2019-09.gfc.gz"
    noisy = name == "swarm-noisy"
    return _swarm(0.015 * noisy), 30, settings | (tides if noisy else {}), month


def measure(name: str, **changes: Any) -> Found:
    files, degree, settings, truth = _case(name)
    with warnings.catch_warnings(action="ignore"):
        solution = symgrav.recover(files, degree, **settings | changes)
    found = symgrav.compare(solution.field, truth, degree)
    return Found(1e3 * found.cumulative[-1], math.sqrt(found.mean_squared_ratio), solution.summary)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("grace", "kinematic", "swarm-noisy", "swarm", "groops"):
        for changes in ({"noise_model": "white"}, {}, *[{"arc": "7d"}] * (name == "swarm-noisy")):
            found = measure(name, **changes)
            warned = [text[:40] for text in found.summary["warnings"]]
            print(
                f"{name} {changes}: {found.millimetres:.3g} mm ({found.ratio:.2f})",
                warned,
                flush=True,
            )
