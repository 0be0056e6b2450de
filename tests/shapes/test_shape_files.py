"""Shape files as they are written, and meshes that hold no solid."""

import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from solids import CORNERS, HALF, SIDES, TRIANGLES, obj_text, potato

import symgrav
from symgrav import Polyhedron
from symgrav.errors import InputError, SymgravWarning

pytestmark = pytest.mark.filterwarnings("error")
POINT = [4000.0, 500.0, -700.0]
KM = CORNERS / 1e3


def rows(values, numbered, mark=""):
    return "".join(
        f"{mark}{k + 1 if numbered else ''} {' '.join(map(str, row))}\n"
        for k, row in enumerate(values)
    )


def each_side_apart():
    """With vertices of its own, counted backwards, as exporters of flat shading write them."""
    text = "# Blender\nmtllib box.mtl\no Box\n"
    for k, side in enumerate(SIDES):
        text += f"g side{k}\nusemtl rock\ns off\n" + "".join(
            f"v {x} {y} {z} 0.5 0.5 0.5\nvt 0 1\nvn 0 0 1\n" for x, y, z in KM[list(side)]
        )
        text += "f -4/-4/-1 -3//-1 \\\n  -2/-2 -1  # a quadrilateral\nl -1 -2\n"
    return text


FORMS = {
    "triangles": obj_text(KM, TRIANGLES),
    "polygons": obj_text(KM, SIDES).replace("\n", "\r\n").replace(" ", "\t"),
    "from zero": obj_text(KM, TRIANGLES, 0),
    "exported": each_side_apart(),
    "a spare vertex and a face that is a line": obj_text([*KM, [99, 0, 0]], [*TRIANGLES, (0, 1, 1)]),
    "a face without area": obj_text(
        [*KM, KM[:2].mean(axis=0)], [(0, 8, 1, 3, 2), SIDES[1], (0, 4, 5, 1, 8), *SIDES[3:]]
    ),
    "after long comments": "# remark\n" * 8000 + obj_text(KM, TRIANGLES),
    "plate-vertex": f"8\n{rows(KM, True)}12\n{rows(TRIANGLES + 1, True)}",
    "both counts first": f"A title\n 8 12\n{rows(KM, True)}{rows(TRIANGLES + 1, True)}",
    "ver": f"8 12\n{rows(KM, False)}{rows(TRIANGLES + 1, False, '3' + chr(10))}",
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_box(file, form):
    shape = symgrav.read_shape(file(FORMS[form]), density=2000, units="km")
    box = Polyhedron.from_arrays(CORNERS, TRIANGLES, 2000)
    assert shape.volume == pytest.approx(8 * HALF.prod(), rel=1e-14)
    assert shape.radius == box.radius
    assert np.allclose(shape.acceleration(POINT), box.acceleration(POINT), rtol=1e-13, atol=0)


def test_a_concave_polygon_counts_by_its_area(file):
    outline = [(2, 1), (1, 1), (1, 2), (0, 2), (0, 0), (2, 0)]
    vertices = [(x, y, z) for z in (0, 1) for x, y in outline]
    walls = [(k, (k + 1) % 6, (k + 1) % 6 + 6, k + 6) for k in range(6)]
    shape = symgrav.read_shape(
        file(obj_text(vertices, [range(5, -1, -1), range(6, 12), *walls])), 2000, "m"
    )
    assert shape.volume == pytest.approx(3)
    assert shape.contains([[1.2, 1.2, 0.9], [0.5, 1.5, 0.9]]).tolist() == [False, True]


def test_units_are_never_guessed_in_silence(file, tmp_path):
    with pytest.raises(InputError, match=r'states no unit, and the body is 6 long.*units="km"'):
        symgrav.read_shape(file(FORMS["triangles"]), density=2000)
    (path := tmp_path / "box.tab.gz").write_bytes(gzip.compress(FORMS["triangles"].encode()))
    with pytest.warns(SymgravWarning, match="taken to be 6 km long"):
        assert symgrav.read_shape(path, density=2000).vertices.max() == 3000
    with pytest.warns(SymgravWarning, match="unlike any natural body"):
        symgrav.read_shape(path, gm=6000, units="m")


def flipped(*faces):
    return [face[::-1] if k in faces else face for k, face in enumerate(TRIANGLES)]


TWO = np.vstack([KM, KM / 2 + 10])
FAULTS = {
    r"line \d+: the mesh is open: 3 edges.*Close its holes": obj_text(KM, TRIANGLES[:-1]),
    r"line 14: the mesh is wound inconsistently.*Reverse": obj_text(KM, flipped(5)),
    r"the mesh is inside out.*Reverse": obj_text(KM, TRIANGLES[:, ::-1]),
    r"line 29: the part of the mesh with this face is inside out": obj_text(
        TWO, [*TRIANGLES, *TRIANGLES[:, ::-1] + 8]
    ),
    r"line 9: a face has the vertex 10, but they are numbered from 1 to 8": obj_text(KM, [(0, 1, 9)]),
    r"line 9: 'x' is no number of a vertex": obj_text(KM, []) + "f 1 2 x\n",
    r"line 21: a face needs three": FORMS["triangles"] + "f 1 2",
    r"vertices but no faces": obj_text(KM, []),
    r"flat": obj_text(KM, [(0, 1, 3), (3, 1, 0)]),
    r"8 vertices and 11 plates.*cut short": f"8\n{rows(KM, True)}12\n{rows(TRIANGLES[1:] + 1, True)}",
    r"6 vertices and 0 plates.*cut short": f"8\n{rows(KM[:6], True)}",
}  # fmt: skip


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(file, message):
    with pytest.raises(InputError, match=message):
        symgrav.read_shape(file(FAULTS[message]), density=2000, units="km")


@given(st.integers(0, 115))
def test_the_one_face_that_is_turned_is_found(row):
    vertices, faces = potato()
    faces[row] = faces[row, ::-1].copy()
    with pytest.raises(InputError, match=f"At row {row} of the faces, the mesh is wound"):
        Polyhedron.from_arrays(vertices, faces, 2000)


def test_a_cavity_is_no_fault_and_an_overlap_is_doubtful():
    vertices = np.vstack([CORNERS, CORNERS / 2])
    hollow = Polyhedron.from_arrays(vertices, [*TRIANGLES, *TRIANGLES[:, ::-1] + 8], 2000)
    assert hollow.volume == pytest.approx(7 * HALF.prod())
    assert not hollow.contains([1, 2, 3])
    with pytest.warns(SymgravWarning, match="overlap"):
        Polyhedron.from_arrays(vertices, [*TRIANGLES, *TRIANGLES + 8], 2000)


def test_info_describes_a_shape_and_a_field_is_none(cli, file):
    ran = cli("info", file(FORMS["plate-vertex"]))
    assert ran.code == 0 and "PDS plate model" in ran.out and "48" in ran.out
    with pytest.raises(InputError, match="holds a shape, not a gravity model"):
        symgrav.read_field(file(FORMS["triangles"]))


def test_itokawa_is_a_sphere_in_topology(data):
    (shape,) = symgrav.info(data / "bodies/shapes/ItokawaHayabusa.obj.gz")["contents"]
    assert shape["faces"] == 2 * shape["vertices"] - 4 == 49152
