import pytest
from helpers import fit_white

import symgrav
from symgrav import Instrument, Mission, Satellite, formats
from symgrav.files import distinct_stems
from symgrav.simulation.truth import kaula_field

BRIEF = {"degree": 2, "duration": "20m", "forces": "none"}


def test_names_keep_their_stems_unless_those_are_taken():
    names = ["A", "A'", "a", "A_2", "x" * 80 + "1", "x" * 80 + "2"]
    assert distinct_stems(names) == ["A", "A_3", "a_4", "A_2", "x" * 80, "x" * 80 + "_2"]


def test_satellites_of_similar_names_have_a_file_each(tmp_path):
    mission = Mission([Satellite("A", 450e3, 89), Satellite("A'", 500e3, 70)])
    flown = symgrav.simulate(mission=mission, out=tmp_path / "data", **BRIEF)
    with pytest.warns(symgrav.SymgravWarning, match="count as two"):
        fit_white(flown, flown.field, forces="none", out=tmp_path / "fit")
    for folder in ("data", "fit"):
        orbits = map(symgrav.read_orbit, (tmp_path / folder).glob("*.oem"))
        assert sorted(orbit.satellite for orbit in orbits) == ["A", "A'"]


def test_instruments_of_similar_names_have_a_file_each(tmp_path):
    pair = [Satellite("A", 450e3, 89), Satellite("B", follows="A")]
    links = [Instrument("range_rate", name=name) for name in ("K band", "K/band")]
    symgrav.simulate(mission=Mission(pair, links), out=tmp_path, **BRIEF)
    series = [formats.read(path)[0] for path in tmp_path.glob("*.csv")]
    assert sorted(link.instrument for link in series) == ["K band", "K/band"]


@pytest.mark.parametrize(("name", "promise"), [("k.c", "C,"), ("k.F90", "Fortran")])
def test_a_module_is_not_written_under_another_languages_name(tmp_path, cli, name, promise):
    ran = cli("generate", "--degree", 2, "--target", "numba", "--out", tmp_path / name)
    assert ran.code == 1 and f"promises {promise}" in ran.err and "End it in .py" in ran.err
    assert not list(tmp_path.iterdir())


def test_a_name_that_promises_nothing_is_taken(tmp_path):
    symgrav.generate(2, out=tmp_path / "kernels.txt")
    assert "import numba" in (tmp_path / "kernels.txt").read_text()


def test_a_page_is_not_written_as_a_pdf(tmp_path):
    with pytest.raises(symgrav.SymgravError, match="promises PDF"):
        symgrav.compare(kaula_field(2, 0), kaula_field(2, 1), report=tmp_path / "page.pdf")
