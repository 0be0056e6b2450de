"""Closed loops in a field that changes with time."""

from dataclasses import replace

import numpy as np
import pytest
import sympy
from helpers import aod1b_text, recover_white, rough_field
from symgrav.generated import harmonics

import symgrav
from symgrav.formats.fields import icgem

BASIN = [[-80, -20], [-45, -20], [-45, 10], [-80, 10]]
TERMS = {"trend": "trnd", "annual_cos": "acos", "annual_sin": "asin"}


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """The truth's file and terms, and a day of positions from every other month of two years."""
    path, static, generator = (
        tmp_path_factory.mktemp("years") / "truth.gfc",
        rough_field(4),
        np.random.default_rng(3),
    )
    zeros, terms = 0 * static.c, {}
    for name in TERMS:
        c, s = 2e-10 * generator.normal(size=(2, 5, 5)) * [static.c != 0, static.s != 0]
        terms[name] = symgrav.GravityField(c, s, c_error=zeros, s_error=zeros)
    whole = replace(static, c_error=zeros, s_error=zeros)
    path.write_text(
        icgem.varying_text(
            whole, [(key, 1.0, terms[name]) for name, key in TERMS.items()], "2020-12-01"
        )
    )
    days = (str(np.datetime64("2020-01") + k) + "-01" for k in range(0, 24, 2))
    orbits = [
        symgrav.simulate(field=path, start=day, sampling="30s", forces="none", seed=k).orbits[0]
        for k, day in enumerate(days)
    ]
    return path, terms, orbits


def ratio(found, terms):
    errors = [
        (getattr(found[n], p) - getattr(terms[n], p))[own > 0] / own[own > 0]
        for n in TERMS
        for p in "cs"
        for own in [getattr(found[n], f"{p}_error")]
    ]
    return np.mean(np.concatenate(errors) ** 2)


@pytest.mark.long
def test_a_trend_and_an_annual_term_return_and_are_written(years, tmp_path):
    path, terms, orbits = years
    found = recover_white(orbits, 4, forces="none", arc="1d", vary="trend,annual", out=tmp_path)
    assert found.terms["trend"].epoch == "2020-12-01"
    assert 0.6 < ratio(found.terms, terms) < 1.6
    written, right = (
        symgrav.read_field(one, "2021-04-10") for one in (tmp_path / "field_varying.gfc", path)
    )
    assert np.abs(written.c - right.c).max() < 1e-10


@pytest.mark.long
def test_a_series_resumes_gives_a_basin_and_combines_to_a_trend(years, tmp_path):
    path, terms, orbits = years
    for k, orbit in enumerate(orbits):
        symgrav.write_orbit(orbit, tmp_path / f"{k}.oem")
    files, settings = (
        sorted(tmp_path.glob("*.oem")),
        {"forces": "none", "arc": "1d", "every": "month", "out": tmp_path / "out"},
    )
    series = recover_white(files, 4, **settings)
    written = (tmp_path / "out/2020-03-01/field.gfc").stat().st_mtime_ns
    assert (
        len(recover_white(files, 4, **settings)) == len(symgrav.read_series(tmp_path / "out")) == 12
    )
    assert (tmp_path / "out/2020-03-01/field.gfc").stat().st_mtime_ns == written
    truth = replace(
        series, fields=tuple(symgrav.read_field(path, date) for date in series.epochs.iso())
    )
    found, right = (one.basin(BASIN, reference=truth[0]) for one in (series, truth))
    assert 0.3 < np.mean(((found.mass - right.mass) / found.mass_error) ** 2) < 2.2
    assert np.abs(series.trend()["trend"].c - terms["trend"].c)[2:].max() < 1e-10
    assert 0.6 < ratio(symgrav.combine(tmp_path / "out", vary="trend,annual").terms, terms) < 2


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
def test_daily_fields_take_up_a_background_that_is_not_known(tmp_path):
    hours = np.arange(0, 3 * 24 + 1, 3)
    days = np.random.default_rng(0).normal(size=(3, 16)) * 1e-10
    values = (days - days.mean(axis=0))[np.minimum(hours // 24, 2)]
    dates = symgrav.Epochs.parse("2020-01-01").shifted(3600 * hours).iso()
    (tmp_path / "aod.asc").write_text(
        aod1b_text(
            {
                f"FOR {d.replace('T', ' ')} OF TYPE glo": v
                for d, v in zip(dates, values, strict=True)
            }
        )
    )
    flown = symgrav.simulate(
        mission="grace", degree=5, duration="3d", forces="none", background=tmp_path / "aod.asc"
    )

    def error(**settings):
        found = recover_white(flown, 5, reference=flown.field, forces="none", arc="1d", **settings)
        return symgrav.compare(found.field, flown.field).cumulative[-1]

    known = error(background=tmp_path / "aod.asc")
    assert known < error(vary="daily:3") < error() / 2


def test_the_mean_of_the_background_is_that_over_the_data(tmp_path):
    """The file covers a day, and the data the hours 0 to 6 and 12 to 15."""
    sets = np.tril(np.random.default_rng(0).uniform(1e-10, 9e-10, size=(9, 2, 4, 4)))
    sets[:, :, :2], sets[:, 1, :, 0] = 0, 0
    dates = symgrav.Epochs.parse("2020-01-01").shifted(3 * 3600 * np.arange(9)).iso()
    titles = (f"FOR {date.replace('T', ' ')} OF TYPE glo" for date in dates)
    vectors = (harmonics.coefficient_vector(c, s) for c, s in sets)
    background = tmp_path / "aod.asc"
    background.write_text(aod1b_text(dict(zip(titles, vectors, strict=True))))
    settings = {"degree": 3, "forces": "none", "background": background}
    (orbit,) = symgrav.simulate(duration="15h", sampling="30s", **settings).orbits
    hours = orbit.epochs.seconds / 3600
    recover_white(orbit[(hours < 6) | (hours >= 12)], out=tmp_path / "run", **settings)
    written = symgrav.read_field(tmp_path / "run/background_mean.gfc")
    # The background is linear between two sets, so its mean there is that of the two.
    expected = np.mean([(sets[i] + sets[i + 1]) / 2 for i in (0, 1, 4)], axis=0)
    np.testing.assert_allclose([written.c[2:], written.s[2:]], expected[:, 2:], rtol=1e-6)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
def test_splines_and_a_scale_matrix_calibrate_a_drifting_accelerometer():
    flown = symgrav.simulate(mission="grace", degree=4, duration="1d", forces="drag")

    def spoilt(one):
        if one.kind != "accelerometer":
            return one
        return replace(
            one,
            values=one.values @ (np.eye(3) + 0.01)
            + {"GRACE-A": 1e-7, "GRACE-B": -1e-7}[one.satellite]
            * (one.epochs.seconds[:, None] / 86400) ** 2,
        )

    data = [*flown.orbits, *map(spoilt, flown.series)]
    sizes = [
        symgrav.fit(
            data, flown.field, forces="drag", noise_model="white", arc="1d", calibration=kind
        ).summary["residual_rms"]
        for kind in ("simple", "splines")
    ]
    assert sizes[1]["range_rate"] < 2.2e-7
    assert sizes[1]["position"] < 0.011 < sizes[0]["position"] / 10


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
def test_a_users_array_parameter_goes_with_a_series_and_with_terms(tmp_path):
    places = np.array([[6.3e6, 0, 0], [0, 4.4e6, 4.4e6]])

    @symgrav.force(gm=np.zeros(2))
    def mascons(x, rotation, gm):
        return sum(gm[i] / (x - rotation * sympy.Matrix(p)).norm() for i, p in enumerate(places))

    flown = symgrav.simulate(
        degree=3, duration="4d", sampling="30s", forces=mascons.using(gm=[4e6, -2e6])
    )
    settings = {"forces": mascons.estimate(), "empirical": "none"}
    recover_white(flown, 3, every="2d", out=tmp_path, **settings)
    for found in (
        symgrav.combine(tmp_path, vary="trend"),
        recover_white(flown, 3, vary="trend", **settings),
    ):
        for i, value in enumerate((4e6, -2e6)):
            own = found.summary["parameters"][f"mascons.gm[{i}]"]
            assert abs(own["value"] - value) < 4 * own["error"] < 1e6
