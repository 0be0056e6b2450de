"""The functions themselves: against Newton's law, pyshtools and one another, and as users choose them."""

import numpy as np
import pyshtools
import pytest
from helpers import points
from hypothesis import given, settings
from hypothesis import strategies as st

import symgrav
from symgrav.bases.catalogue import as_table, choose_functions
from symgrav.bases.local import Local
from symgrav.bases.places import in_box, in_cap
from symgrav.model.field import flattened_earth

EARTH = flattened_earth()
CHOICES = ["mascons:60", "rbf:60,depth=300km", "mascons:20,cap=40/10/50,correlation=2000km"]


def local(choice, lowest=6.8e6):
    return Local.of(choose_functions(choice), EARTH, 1e-5, lowest)


def test_a_mascon_pulls_as_newton_says_but_for_the_degrees_0_and_1():
    basis, x = local(symgrav.Mascons([[30.0, 100.0, 5e5]])), points(20)
    north, east = np.radians([30.0, 100.0])
    place = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    place *= EARTH.radius - 5e5

    def pull(centre):
        return (centre - x) / np.linalg.norm(centre - x, axis=1, keepdims=True) ** 3

    dipole = (pull(1e-5 * place) - pull(-1e-5 * place)) / 2e-5
    expected = 6.6743e-11 * 1e15 * (pull(place) - pull(0 * place) - dipole)
    np.testing.assert_allclose(1e15 / basis.units * basis.partials(x)[0].T, expected, atol=1e-16)


@pytest.mark.parametrize("choice", CHOICES)
def test_partials_adjoint_and_harmonics_are_of_one_field(choice):
    basis, generator, x = local(choice), np.random.default_rng(0), points(40, radius=9e6)
    values, vectors = generator.normal(size=basis.size), generator.normal(size=x.shape)
    partials, (field,) = basis.partials(x), basis.fields(values[:, None])
    assert not field.c[:2].any() and not field.s[:2].any()
    np.testing.assert_allclose(
        field.acceleration(x), np.tensordot(values, partials, 1).T, atol=1e-6
    )
    np.testing.assert_allclose(
        basis.adjoint(x, vectors), np.einsum("iak,ka", partials, vectors), atol=1e-6
    )
    np.testing.assert_allclose(
        basis.to_coefficients(basis.degree) @ values, field.synthesis.vector, atol=1e-13
    )


def test_a_radial_function_has_its_value_at_its_centre_and_kaulas_spectrum():
    basis = local(symgrav.RadialFunctions([[-20.0, 45.0]], degree=12))
    (field,) = basis.fields(3.0 / basis.units[:, None])
    geoid = pyshtools.SHCoeffs.from_array(EARTH.radius * np.array([field.c, field.s]))
    assert geoid.expand(lat=-20.0, lon=45.0) == pytest.approx(3.0, rel=1e-12)
    n = np.arange(2, 13)
    sizes = field.degree_amplitudes()[2:] / np.sqrt(2 * n + 1) * n**2
    np.testing.assert_allclose(sizes, sizes[0], rtol=1e-12)


def test_the_prior_has_its_size_and_its_correlation():
    basis = local(
        symgrav.Mascons([[0, 0], [0, 60], [0, 180]], sigma=1e12, correlation=EARTH.radius)
    )
    root = basis.to_values() * basis.prior("spatial")
    chords = np.array([[0, 1, 2], [1, 0, 3**0.5], [2, 3**0.5, 0]])
    np.testing.assert_allclose(root @ root.T, 1e24 * np.exp(-chords), rtol=1e-12)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(-90, 90), st.floats(-180, 360), st.floats(1, 180))
def test_places_fill_a_cap_evenly(latitude, longitude, radius):
    centre = in_cap(1, (latitude, longitude, 1e-5))
    assert centre.latitudes[0] == pytest.approx(latitude, abs=1e-4)
    places = in_cap(200, (latitude, longitude, radius))
    parts = (1 - places.directions @ centre.directions[0]) / (1 - np.cos(np.radians(radius)))
    np.testing.assert_allclose(np.sort(parts), (np.arange(200) + 0.5) / 200, atol=1e-3)
    chords = np.linalg.norm(places.directions[:, None] - places.directions, axis=2)
    assert np.sort(chords)[:, 1].min() > 0.7 * places.spacing


def test_a_box_can_cross_the_date_line():
    places = in_box(100, (10, 30, 170, -160))
    assert 10 < places.latitudes.min() < 11 and 29 < places.latitudes.max() < 30
    assert 29 < np.ptp(places.longitudes % 360) < 30 and (places.longitudes % 360 > 170).all()


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,depth_km\n10,20,1.5\n-5,30,2\n",
        "\ufeffName;Longitude (deg);Latitude (deg);Depth (km)\r\na;20;10;1,5\r\nb;30;-5;2\r\n",
        "# basins\nlatitude longitude depth\n10 20 1500\n-5 30 2000\n",
    ],
)
def test_places_are_read_as_they_are_written(tmp_path, text):
    (path := tmp_path / "my places, 2.csv").write_bytes(text.encode())
    expected = {"kind": "mascons", "places": [[10, 20, 1500], [-5, 30, 2000]]}
    assert as_table(choose_functions(path)) == expected
    assert as_table(choose_functions(f"rbf:{path},degree=9")) == expected | {
        "kind": "rbf",
        "degree": 9,
    }


def test_a_text_and_an_object_say_the_same():
    table = as_table(symgrav.Mascons(30, box=(-10, 5, 20, 40), depth=5e4, sigma=1e12))
    assert (
        as_table(choose_functions("Mascons:30, box=-10/5/20/40, depth=50 km, sigma=1e12")) == table
    )
    assert as_table(choose_functions(table)) == table and choose_functions("harmonics") is None


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("mascon:20", "mascons"),
        ("mascons", "number of functions"),
        ("mascons:0", "at least one"),
        ("mascons:2.5", "whole number"),
        ("mascons:20,degree=4", "no option 'degree'"),
        ("rbf:20,degree=1", "from 2"),
        ("rbf:20,cap=10/20", "LATITUDE/LONGITUDE/RADIUS"),
        ("rbf:20,box=30/10/0/5", "SOUTH/NORTH"),
        ("rbf:20,box=0/9/0/9,cap=0/0/9", "only one"),
        ("rbf:20,sigma=-1", "positive"),
        ("rbf:20,depth=deep", "finite"),
        ("rbf:20,depth=1,depth=2", "twice"),
        ("mascons:20,depth=7000km", "beyond the centre"),
        ("mascons:20,depth=-500km", "greater depth"),
        ("mascons:100000000", "memory"),
        ("mascons:no-such-file.csv", "no-such-file.csv"),
        ({"places": [[120, 10]]}, "beyond 90"),
        ({"places": [[1, 2], [1, 2]]}, "twice"),
    ],
)
def test_a_bad_basis_gets_one_message(choice, message):
    with pytest.raises(symgrav.SymgravError, match=message):
        local(choice)
