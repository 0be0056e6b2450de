"""Orbits and low degrees from real normal points."""

from dataclasses import replace

import numpy as np
import pytest

import symgrav
from symgrav import formats

pytestmark = pytest.mark.filterwarnings(
    "ignore:There is no ocean loading", "ignore:.*are flagged as"
)


@pytest.fixture(scope="module")
def week(data):
    """LAGEOS-2's ranges and orbit of a week, and the settings that go with them."""
    ranges = [
        one
        for path in sorted(data.glob("slr/ranges/lageos2/*2026042*"))
        for one in formats.read(path)
    ]
    (orbit,) = data.glob("slr/orbits/lageos2/*260425*")
    tides = formats.read(data / "tides/fes2004_Cnm-Snm.dat.gz")[0]
    return (
        [data / "slr/stations", *ranges],
        symgrav.read_orbit(orbit),
        {"reference": symgrav.read_field(data / "models/static/GGM05C.gfc"), "ocean_tides": tides},
    )


@pytest.fixture(scope="module")
def fitted(week):
    files, orbit, settings = week
    return symgrav.fit([*files, orbit], **settings)


def test_a_week_fits_to_a_centimetre_and_agrees_with_the_analysis_centre(week, fitted, tmp_path):
    (arc,) = fitted.summary["laser"]["arcs"]
    assert arc["rms"] < 0.011 and arc["outliers"] < 0.05 * arc["ranges"]
    ours, theirs = fitted.orbits["lageos2"], week[1].to_frame("gcrs")
    at = theirs[
        (theirs.epochs.nanoseconds > ours.epochs.nanoseconds[0])
        & (theirs.epochs.nanoseconds < ours.epochs.nanoseconds[-1])
    ]
    apart = symgrav.Series(ours.epochs, np.linalg.norm(ours.positions, axis=1)).at(
        at.epochs.nanoseconds
    ) - np.linalg.norm(at.positions, axis=1)
    assert np.median(np.abs(apart)) < 0.03
    assert all(one["in_passes"]["share"] > 0.5 for one in fitted.summary["noise"].values())
    fitted.write(tmp_path)
    assert "Residuals by elevation" in (tmp_path / "report.html").read_text()


@pytest.mark.long
@pytest.mark.parametrize("flaw", ["one state", "jumps"])
def test_a_poor_starting_orbit_gives_the_same_fit(week, fitted, flaw):
    files, orbit, settings = week
    jumps = 300.0 * (np.arange(len(orbit)) // 700 % 2)[:, None]
    start = (
        orbit[3000:3001]
        if flaw == "one state"
        else replace(orbit, positions=orbit.positions + jumps)
    )
    found = symgrav.fit([*files, start], **settings)
    assert (
        np.abs(found.orbits["lageos2"].positions - fitted.orbits["lageos2"].positions).max() < 0.005
    )


@pytest.mark.long
def test_ranges_that_were_left_out_are_predicted(week):
    files, orbit, settings = week
    generator, changed, held = np.random.default_rng(0), [], []
    for one in files[1:]:
        out = generator.random(len(one)) < 0.15
        held += one.epochs.nanoseconds[out].tolist()
        changed.append(
            replace(one, values=one.values + 0.3 * out[:, None])
        )  # so they lose all weight
    residuals = symgrav.fit([files[0], *changed, orbit], **settings).residuals
    values = np.concatenate([one.values[:, 0] for one in residuals])
    out = np.isin(np.concatenate([one.epochs.nanoseconds for one in residuals]), held)
    assert np.median(np.abs(values[out] - 0.3)) < 1.5 * np.median(np.abs(values[~out]))


@pytest.mark.long
def test_the_unknown_are_named_and_the_geocentre_is_small(week, tmp_path):
    files, orbit, settings = week
    text = next(files[0].glob("SLRF*")).read_text(encoding="latin-1")
    (tmp_path / "stations.snx").write_text(text.replace(" 7840 ", " 9999 "))
    others = [path for path in files[0].iterdir() if "SLRF" not in path.name]
    unknown = replace(files[1], satellites=("blits",))
    with pytest.warns(symgrav.SymgravWarning) as said:
        found = symgrav.fit(
            [tmp_path / "stations.snx", *others, *files[1:], unknown, orbit],
            estimate="geocentre",
            **settings,
        )
    (left_out,) = (str(warning.message) for warning in said if "left out" in str(warning.message))
    assert "unknown station 7840" in left_out and "unknown satellite blits" in left_out
    assert found.summary["screening"]["laser ranges to the unknown satellite blits"] == len(unknown)
    assert all(
        abs(one["value"]) < 0.03 + 2 * one["error"] for one in found.summary["parameters"].values()
    )


def test_a_file_of_spheres_with_a_mistake_names_its_key(week, tmp_path):
    (tmp_path / "own.toml").write_text(
        "[blits]\nmass = -7.5\narea = 0.02\nreflectivity = 1.0\ncentre_of_mass = -0.21\n"
    )
    with pytest.raises(symgrav.SymgravError, match=r"blits\.mass"):
        symgrav.fit(week[0], spheres=tmp_path / "own.toml", **week[2])
