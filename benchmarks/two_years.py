"""A trend, an annual term and a basin from two whole simulated years: figures of docs/time.md.

python benchmarks/two_years.py
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import symgrav
from symgrav.formats.fields import icgem
from symgrav.simulation.truth import kaula_field

DEGREE = 6
TERMS = {"trend": "trnd", "annual_cos": "acos", "annual_sin": "asin"}
AMAZON = [[-80, -20], [-45, -20], [-45, 10], [-80, 10]]


def write_truth(path: Path) -> dict[str, symgrav.GravityField]:
    static, generator, terms = kaula_field(DEGREE, 0), np.random.default_rng(0), {}
    exact = {"c_error": 0 * static.c, "s_error": 0 * static.c}
    for name in TERMS:
        c, s = 2e-11 * generator.normal(size=(2, *static.c.shape)) * [static.c != 0, static.s != 0]
        terms[name] = symgrav.GravityField(c * (np.abs(static.c) < 0.5), s, **exact)
    listed = [(key, 1.0, terms[name]) for name, key in TERMS.items()]
    path.write_text(icgem.varying_text(replace(static, **exact), listed, "2020-12-31"))
    return terms


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        terms = write_truth(truth := Path(folder) / "truth.gfc")
        flown = symgrav.simulate(field=truth, duration="731d", sampling="40s", forces="none")
        settings = {"forces": "none", "noise_model": "white", "arc": "3h"}
        found = symgrav.recover(flown, DEGREE, vary="trend,annual", **settings).terms
        for name, term in terms.items():
            print(name, found[name].epoch, symgrav.compare(found[name], term).mean_squared_ratio)
        series = symgrav.recover(flown, DEGREE, every="month", **settings)
        fields = tuple(symgrav.read_field(truth, date) for date in series.epochs.iso())
        ours, true = (
            one.basin(AMAZON, reference=fields[0])
            for one in (series, replace(series, fields=fields))
        )
        print("basin", np.mean(((ours.mass - true.mass) / ours.mass_error) ** 2))
