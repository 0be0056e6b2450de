"""Coefficients that change with time, against the same written as forces or summed by hand."""

import tarfile
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from helpers import aod1b_text, rough_field

import symgrav
from symgrav import formats
from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.earth import tides
from symgrav.jobs.background import background_of
from symgrav.model.ocean_tides import OceanTides

START, STATE = symgrav.Epochs.parse("2020-01-01"), [6.9e6, 0, 0, 0, 5000, 5700]


def unit(degree, place):
    return np.eye(1, (degree + 1) ** 2, place)[0]


@pytest.mark.parametrize("degree", [2, 30])
def test_an_archive_of_aod1b_moves_an_orbit_as_the_same_potential_does(tmp_path, degree):
    sizes = 1e-9 * np.random.default_rng(0).normal(size=16)
    with tarfile.open(tmp_path / "month.tgz", "w:gz") as archive:
        for day in (1, 2):
            sets = {
                f"FOR 2020-01-0{day} {3 * k:02d}:00:00 OF TYPE {kind}": scale
                * sizes[8 * day - 8 + k]
                * unit(degree, 7)
                for k in range(8)
                for kind, scale in (("atm", 5), ("glo", 1))
            }
            (tmp_path / "day.asc").write_text(aod1b_text(sets))
            archive.add(tmp_path / "day.asc", f"AOD1B_2020-01-0{day}_X_06.asc")
    c22 = symgrav.table(10800.0 * np.arange(16), sizes, "linear")

    @symgrav.force
    def same(x, rotation, arc_time):
        u, w, _ = rotation.T * x
        return (
            EARTH_GM
            * EARTH_RADIUS**2
            * c22(arc_time)
            * sp.sqrt(15)
            / 2
            * (u**2 - w**2)
            / x.norm() ** 5
        )

    def end(**settings):
        return symgrav.propagate(
            rough_field(2), STATE, START.shifted([0, 1e5]), **{"forces": "none"} | settings
        ).positions[-1]

    moved = end(forces=[same]) - end()
    assert np.linalg.norm(
        end(background=tmp_path / "month.tgz") - end() - moved
    ) < 1e-4 * np.linalg.norm(moved)
    assert np.allclose(
        end(background=f"{tmp_path / 'month.tgz'}:atm") - end(), 5 * moved, rtol=1e-2
    )
    with pytest.raises(symgrav.SymgravError, match="nothing near 2020-01-03"):
        symgrav.propagate(
            rough_field(2), STATE, START.shifted([0, 3e5]), background=tmp_path / "month.tgz"
        )


def test_the_atmospheres_s2_follows_the_clock(file):
    text = aod1b_text(
        {"OF TYPE cos": 3e-11 * unit(2, 7), "OF TYPE sin": 1e-11 * unit(2, 7)},
        "PARTIAL TIDE : S2\n",
    )
    hours = np.arange(12.0)
    found = formats.read(file(text))[0].vectors(
        symgrav.Epochs.parse("2020-01-01", "utc").shifted(3600 * hours).nanoseconds
    )
    assert np.allclose(
        found[:, 7],
        3e-11 * np.cos(np.pi * hours / 6) + 1e-11 * np.sin(np.pi * hours / 6),
        atol=2e-14,
    )


def test_the_admittance_is_a_hand_sum():
    """Over 19 years, a line is found by its argument. Nu2 lies between N2 and M2 (IERS, table 6.7)."""
    model = OceanTides(
        np.array([245.655, 255.555]),
        np.outer([2e-10, 7e-10], unit(2, 7)),
        np.zeros((2, 9)),
        admittance=True,
    )
    times = (
        symgrav.Epochs.parse("2001-01-01").shifted(np.arange(0, 6798 * 86400, 20011.0)).nanoseconds
    )
    angle = tides.arguments(times) @ [2, -1, 2, -1, 0, 0]
    share = (28.5125831 - 28.4397295) / (28.9841042 - 28.4397295)
    right = 0.02298 * ((1 - share) * 2e-10 / 0.12099 + share * 7e-10 / 0.63192)
    assert 2 * np.mean(
        (model.vectors(times) - replace(model, admittance=False).vectors(times))[:, 7]
        * np.cos(angle)
    ) == pytest.approx(right, rel=0.01, abs=0)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["EIGEN-6S4-v2-truncated", "eigen-6s-truncated"])
def test_a_time_variable_model_changes_as_its_reader_says(data, name):
    path, dates = data / "models/timevariable" / name, ["2005-03-01", "2009-08-17"]
    first, second = (
        symgrav.read_field(path, date).rescale(EARTH_GM, EARTH_RADIUS).synthesis.vector
        for date in dates
    )
    (model,) = background_of(path).models
    change = np.diff(model.vectors(symgrav.Epochs.parse(dates).nanoseconds), axis=0)[0]
    assert (
        np.abs(change - (second - first)[: len(change)])[4:].max()
        < 1e-18
        < 1e-11
        < np.abs(change).max()
    )


def test_monthly_fields_count_from_their_mean_and_make_a_series(data):
    paths = sorted(data.glob("models/monthly/ITSG-Grace2018*"))
    (model,), series = background_of(paths).models, symgrav.read_series(paths)
    assert series.epochs.iso() == ["2008-01-16T12:00:00", "2014-01-16T12:00:00"]
    assert model.vectors(series.epochs.nanoseconds)[1, 4] == pytest.approx(
        (series[1].c[2, 0] - series[0].c[2, 0]) / 2, rel=1e-5, abs=0
    )
    # Greenland lost about 280 Gt a year then (Shepherd et al. 2020, Nature 579, 233-239).
    mass = series.basin([[-75, 58], [-10, 58], [-10, 85], [-75, 85]], smoothing=200e3).mass
    assert -2.3e15 < mass[1] - mass[0] < -1.2e15
    assert series.to_xarray().clm.sel(l=3, m=1).values.tolist() == [one.c[3, 1] for one in series]
    assert series.to_xarray("shxarray").cnm.sel(nm=(3, -1)).values.tolist() == [
        one.s[3, 1] for one in series
    ]
    lines = symgrav.plots.plot_series(series, tn14=data / "series/TN-14_C30_C20_GSFC_SLR.txt").lines
    assert len(lines[-1].get_ydata()) == 233 and np.abs(lines[-1].get_ydata()).max() < 10
