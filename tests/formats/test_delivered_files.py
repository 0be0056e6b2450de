"""Fields and orbits as agencies deliver them, and as copies of them differ."""

import numpy as np
import pytest
from test_further_files import AOD, DYNAMIC, KINEMATIC
from test_saved_files import SAVED, SHADR, SHM, archive

import symgrav
from symgrav import formats
from symgrav.errors import FormatError, SymgravWarning

HEADER = """<Earth_Explorer_Header><SPH><SST_PSO_2><SST_PKI_2><Pos_or_Vel>P</Pos_or_Vel></SST_PKI_2>
<SST_PRD_2><Pos_or_Vel>V</Pos_or_Vel></SST_PRD_2></SST_PSO_2></SPH></Earth_Explorer_Header>"""
BLOCK = "<Data_Block><SST_PSO_2>{}</SST_PSO_2></Data_Block>"
BOTH = BLOCK.format(f"<SST_PKI_2>{KINEMATIC}</SST_PKI_2>{DYNAMIC}")
JOINED = f"<Earth_Explorer_File>{HEADER}{{}}</Earth_Explorer_File>"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "x"),
    [
        (JOINED.format(BOTH), [6630500, 6630250]),
        (JOINED.format(BLOCK.format(DYNAMIC)), [6631000]),
        (archive("tar", {"a.HDR": HEADER.encode(), "a.DBL": BOTH.encode()}), [6630500, 6630250]),
    ],
    ids=["EEF", "EEF without a kinematic orbit", "TGZ"],
)
def test_goce_with_its_header(file, content, x):
    assert symgrav.read_orbit(file(content)).positions[:, 0].tolist() == x


def test_the_header_of_goce_alone_names_the_file_to_give(file):
    with pytest.raises(FormatError, match=r"header.*\.DBL"):
        symgrav.read_orbit(file(HEADER))


def shadr(first, second, c20):
    return f"{first:.9e}, {second:.9e}, 0.0, 2, 2, 1, 0.0, 0.0\n2,0,{c20},0.0\n2,1,0.0,0.0\n2,2,0.0,0.0\n"


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(("unit", "gm_unit"), [(1e3, 1e9), (1, 1)])
@pytest.mark.parametrize(
    ("radius", "gm", "c20"),
    [(71492e3, 1.26687e17, -6.6e-3), (3396e3, 4.2828e13, -8.8e-4), (1738e3, 4.9028e12, -9.1e-5),
     (265e3, 1.7288e10, -0.032), (16e3, 4.4628e5, -0.052)],
    ids=["Jupiter", "Mars", "Moon", "Vesta", "Eros"],
)  # fmt: skip
def test_the_numbers_of_a_header_tell_its_units(
    file, recwarn, radius, gm, c20, unit, gm_unit, swapped
):
    numbers = [radius / unit, gm / gm_unit][:: -1 if swapped else 1]
    field = symgrav.read_field(file(shadr(*numbers, c20)))
    assert (field.radius, field.gm) == pytest.approx((radius, gm))
    assert len(recwarn) == (swapped or (unit, gm_unit) != (1e3, 1e9))


def test_gm_may_have_another_unit_than_the_radius(file):
    with pytest.warns(SymgravWarning, match=r"has GM in m\^3/s\^2"):
        field = symgrav.read_field(file(shadr(3396, 4.2828e13, -8.8e-4)))
    assert (field.radius, field.gm) == (3396e3, 4.2828e13)


def test_a_header_that_fits_two_bodies_is_refused(file):
    """Mars with its radius in m and GM in km^3/s^2, or a giant planet with GM first."""
    with pytest.raises(FormatError, match="either could be the radius"):
        symgrav.read_field(file(shadr(3396e3, 42828, -8.8e-4)))


def test_a_header_of_no_possible_body_says_so(file):
    with pytest.warns(SymgravWarning, match="fit no planet"):
        assert symgrav.read_field(file(shadr(1, 1, 1e-3))).radius == 1e3


@pytest.mark.filterwarnings("ignore:.*its header has")
@pytest.mark.parametrize(
    ("name", "radius", "naif_code", "degree"),
    [
        ("mars_jgmro_120d_sha.tab", 3396e3, 4, 120),
        ("mercury_jgmess_160a_sha.tab", 2440e3, 199, 160),
        ("vesta_VESTA20H.txt", 265e3, 2000004, 20),
        ("moon_jgl075d1.sha", 1738e3, 301, 75),
        ("moon_gggrx_1200a_to300.tab", 1738e3, 301, 300),
    ],
)
def test_real_fields_have_the_mass_of_the_planetary_ephemeris(
    data, name, radius, naif_code, degree
):
    field = symgrav.read_field(data / f"bodies/fields/{name}.gz")
    kernel = (data / "bodies/kernels/gm_de440.tpc").read_text().rpartition(f"BODY{naif_code}_GM")[2]
    gm = 1e9 * float(kernel.partition("(")[2].partition(")")[0].replace("D", "E"))
    assert (field.radius, field.gm, field.max_degree) == (
        radius,
        pytest.approx(gm, rel=1e-5),
        degree,
    )


def test_eros_has_no_header_and_is_known_by_its_c20(data):
    path = data / "bodies/fields/eros_n15acoeff.tab.gz"
    with pytest.warns(symgrav.SymgravWarning, match="NEAR15A.*--gm and --radius"):
        assert symgrav.read_field(path).radius == 16e3
    field = symgrav.read_field(path, gm=4.4628e5, radius=16e3)
    assert (field.max_degree, field.c[2, 0]) == (15, -5.24618393097e-2)


TABLES = {
    "titles": "Mars,,,\n,,,\n# Exported in March\n" + SHADR,
    "semicolons": SHADR.replace(",", ";").replace(".", ","),
    "quotes": SAVED["quotes"](SHADR),
    "remarks": SHADR.replace("\n", ",,checked twice\n"),
    "whole zeros": SHADR.replace(",0.0\n", ",0\n"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", TABLES)
def test_a_coefficient_table_from_a_spreadsheet(file, form):
    field = symgrav.read_field(file(TABLES[form]))
    assert (field.gm, field.radius) == (4.282837e13, 3396e3)
    assert (field.c[2, 0], field.s[2, 2]) == (-0.484e-3, -1.4e-6)


def test_columns_in_another_order_are_named_as_the_cause(file):
    with pytest.raises(FormatError, match="degree, order, C and S, in this order"):
        symgrav.read_field(file("0.0 -4.8e-4 0 2\n1.0e-9 2.0e-9 1 2\n"))


def test_no_set_of_aod1b_is_lost_with_its_title(file):
    (samples,) = formats.read(file(AOD.replace("DATA SET 01", "DATA\xa0SET 01")))
    assert np.diff(samples.nanoseconds).tolist() == [3 * 3600 * 10**9]
    with pytest.raises(FormatError, match="without a DATA SET line"):
        formats.read(file(AOD.replace("DATA SET 01", "SET 01")))


def test_colours_of_a_terminal_hide_no_line(file):
    coloured = "".join(f"\x1b[32m{line}\x1b[0m\n" for line in SHM.splitlines())
    assert symgrav.read_field(file(coloured), "2004-01-01").tide_system == "tide_free"
