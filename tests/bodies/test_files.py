"""Bodies' descriptions and positions, and orbit files about them."""

import json
import pickle
from dataclasses import replace

import erfa
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symgrav
from symgrav import Epochs, Orbit, SymgravError
from symgrav.bodies.catalogue import BODIES
from symgrav.bodies.ephemeris import Ellipse
from symgrav.earth import timescales
from symgrav.jobs.body import body_of
from symgrav.jobs.contents import digest

EPOCHS = Epochs.parse("2020-04-01", "tdb").shifted(60.0 * np.arange(3))
ORBIT = Orbit(
    EPOCHS, [[4e6, 0, 0], [4e6, 2e5, 0], [4e6, 4e5, 0]], [[0, 1e4 / 3, 0]] * 3, centre="Mars"
)
ROCK = 'name = "Rock"\ngm = 2.3\nradius = 162\n[rotation]\npole_ra = 90\npole_dec = -66\nperiod = "12h"\n'


@pytest.mark.parametrize("body", BODIES.values(), ids=BODIES)
def test_a_body_survives_a_file_and_a_pickle(body, tmp_path):
    body = replace(body, rotation=body.rotation.pivoted(10**17).using(spin=1e-4).pivoted(7))
    symgrav.write_body(body, tmp_path / "body.toml")
    copies = [body, symgrav.find_body(tmp_path / "body.toml"), pickle.loads(pickle.dumps(body))]
    assert len({*copies}) == len({*map(digest, copies)}) == 1
    assert digest(body) != digest(replace(body, k2=0.9))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("gm =", "GM =", "Did you mean 'gm'"),
        ("gm = 2.3", "", "lacks gm"),
        ("2.3", '"much"', "gm must be a positive number"),
        ("-66", "-96", "declination"),
        ("12h", "long", "no duration"),
        ("gm =", "version = 2\ngm =", "Upgrade"),
        ("gm =", "radii = [0.27, 0.15, 0.1]\ngm =", "in m"),
        ("gm =", 'third_bodies = ["jupiter"]\ngm =', "Give the body an orbit"),
        ("[rotation]", "[rotation", "no body's TOML"),
    ],
)
def test_a_bad_description_is_explained(old, new, message, file):
    with pytest.raises(SymgravError, match=rf"rock\.toml: .*{message}"):
        symgrav.find_body(file(ROCK.replace(old, new), "rock.toml"))


def test_a_description_may_change_a_built_in_body(file):
    assert symgrav.find_body(file('base = "mars"\nk2 = 0.2')) == replace(BODIES["mars"], k2=0.2)
    with pytest.raises(SymgravError, match="Did you mean 'vesta'"):
        symgrav.find_body("vest")


@pytest.mark.parametrize(("name", "number"), [("mercury", 1), ("venus", 2), ("mars", 4)])
def test_the_sun_from_a_planet_agrees_with_erfa(name, number):
    expected = erfa.plan94(*timescales.julian(EPOCHS.nanoseconds), number)["p"] * erfa.DAU
    assert np.abs(BODIES[name].position("sun", EPOCHS.nanoseconds) + expected).max() < 5e7
    there = BODIES["earth"].position(name, EPOCHS.nanoseconds)
    assert np.abs(BODIES[name].position("earth", EPOCHS.nanoseconds) + there).max() < 5e7


@pytest.mark.long
def test_vesta_is_where_horizons_has_it_fourteen_years_on():
    x = np.array([-1.70317472297052, -1.333843040283118, -0.3086709149679688]) * erfa.DAU
    sun = BODIES["vesta"].position("sun", Epochs.parse("2025-04-21T12:00", "tdb").nanoseconds)
    assert np.linalg.norm(sun + x) < 0.03 * np.linalg.norm(x)
    with pytest.raises(SymgravError, match="a in m"):
        Ellipse(2455800.5, 2.36, 0.1, 7, 0, 0, 0)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(-(10**18), 10**18))
def test_tdb_is_written_and_read_to_the_nanosecond(nanosecond):
    epochs = Epochs(np.array([nanosecond]), "tdb")
    assert Epochs.parse(epochs.iso(), "tdb") == epochs
    ahead = (epochs.to_numpy() - epochs.to_numpy("tt")).astype(float) / 1e9
    assert ahead == pytest.approx(
        erfa.dtdb(*timescales.julian(epochs.nanoseconds), 0, 0, 0, 0), abs=1e-9
    )


@pytest.mark.parametrize("frame", ["icrf", "fixed"])
def test_an_oem_about_mars_returns(frame, tmp_path):
    symgrav.write_orbit(ORBIT.to_frame(frame), tmp_path / "a.oem")
    orbit = symgrav.read_orbit(tmp_path / "a.oem").to_frame("gcrs")
    assert (orbit.centre, orbit.epochs.scale, orbit.epochs) == ("mars", "tdb", EPOCHS)
    assert np.allclose(orbit.velocities, ORBIT.velocities, 0, 1e-9)
    assert body_of(None, [tmp_path]).name == "mars"
    with pytest.raises(SymgravError, match="about the Earth, and not mars"):
        symgrav.write_orbit(orbit, tmp_path / "a.sp3")


def test_a_point_on_the_ground_rests_in_the_fixed_frame():
    ground = replace(
        ORBIT, positions=[[3e6, 0, 1e6]] * 3, velocities=np.zeros((3, 3)), frame="fixed"
    )
    moving = ground.to_frame("icrf")
    assert np.allclose(
        (moving.positions[2] - moving.positions[0]) / 120, moving.velocities[1], 0, 1e-3
    )
    with pytest.raises(SymgravError, match="not about moon"):
        ground.to_frame("icrf", BODIES["moon"])


def test_the_body_is_the_given_one_or_the_orbits_or_the_fields(file):
    table = "epoch_tdb,x_km,y_km,z_km,frame\n2020-01-01,4000,0,0,icrf\n"
    plain = file(table)
    named = file(table.replace("frame", "frame,centre").replace("icrf", "icrf,Venus"), "b.csv")
    field = file("1738.0, 4902.8, 0.0, 2, 2, 1, 0.0, 0.0\n2, 0, -9.1e-5, 0.0, 0.0, 0.0\n", "c.tab")
    assert symgrav.read_orbit(named).centre == "venus"
    choices = (None, [plain]), (None, [named], field), (None, [plain], field), ("eros", [named])
    assert [body_of(*choice).name for choice in choices] == ["earth", "venus", "moon", "eros"]
    with pytest.raises(SymgravError, match="mars and venus"):
        body_of(None, [named, ORBIT])
    with pytest.raises(SymgravError, match="is about mars, and the central body is moon"):
        symgrav.recover(ORBIT, degree=2, body="moon")


HEADER = """Target body name: Dawn (spacecraft) (-203)        {source: dawn_final}
Center body name: 4 Vesta (A807 FA)               {source: dawn_final}
Center-site name: BODY CENTER
Output units    : KM-D
Output type     : GEOMETRIC cartesian states
Reference frame : ICRF
*****
"""
TABLES = {
    "text": "JDTDB\n X Y Z\n VX VY VZ\n LT RG RR\n***\n$$SOE\n"
    "2455927.500000000 = A.D. 2012-Jan-01 00:00:00.0000 TDB \n"
    " X = 4.0E+02 Y =-1.0E+02 Z = 2.0E+02\n VX= 8.64E+03 VY= 0.0E+00 VZ=-8.64E+03\n"
    " LT= 1.0E-08 RG= 4.5E+02 RR= 1.0E+00\n$$EOE\n",
    "csv": "JDTDB, Calendar Date (TDB), delta-T, X, Y, Z, VX, VY, VZ,\n***\n$$SOE\n"
    "2455927.500000000, A.D. 2012-Jan-01 00:00:00.0000, 66.18, "
    "4.0E+02, -1.0E+02, 2.0E+02, 8.64E+03, 0.0E+00, -8.64E+03,\n$$EOE\n",
    "julian": "JDTDB, X, Y, Z, VX, VY, VZ,\n***\n$$SOE\n"
    "2455927.500000000, 400, -100, 200, 8640, 0, -8640,\n$$EOE\n",
}  # fmt: skip


@pytest.mark.parametrize("packed", [str, lambda text: json.dumps({"result": text})])
@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_horizons_tables(table, packed, file):
    orbit = symgrav.read_orbit(path := file(packed(HEADER + table)))
    assert (orbit.satellite, orbit.centre, body_of(None, [path]).name) == ("DAWN", "vesta", "vesta")
    assert orbit.epochs == Epochs.parse("2012-01-01", "tdb")
    assert np.allclose([*orbit.positions, *orbit.velocities], [[4e5, -1e5, 2e5], [100, 0, -100]])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("GEOMETRIC", "LT CORRECTED"),
        ("ICRF", "FK4/B1950.0"),
        ("BODY CENTER", "Goldstone"),
        ("$$EOE", ""),
    ],
)
def test_horizons_tables_that_are_no_inertial_orbit_are_refused(old, new, file):
    with pytest.raises(SymgravError, match=r"Ask Horizons|fetch it again"):
        symgrav.read_orbit(file((HEADER + TABLES["text"]).replace(old, new)))


@pytest.mark.long
def test_a_real_horizons_table_starts_near_the_earth(data):
    orbit = symgrav.read_orbit(data / "bodies/orbits/chandrayaan2_horizons.txt.gz")[:1]
    geocentric = orbit.positions - BODIES["moon"].position("earth", orbit.epochs.nanoseconds)
    assert 6.5e6 < np.linalg.norm(geocentric) < 7e6
