"""Wavefront OBJ files, and the vertex-facet tables of the PDS, which are written alike.

Only the statements `v` and `f` make the solid. Groups, textures, normals and materials do not matter.
"""

import re
from collections.abc import Iterator

from symgrav.formats.shapes.assembly import mesh_of, vertex_number
from symgrav.formats.shapes.mesh import Mesh
from symgrav.formats.source import Hints, Source

NAME = "OBJ or vertex-facet table"
_VERTEX = re.compile(r"\n[ \t]*v([ \t]+[-+.,\ded]+){3}")
_OF_THE_PDS = re.compile(r"\.(tab|plt)(\.\w+)?$", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return ("v " in source.head or "v\t" in source.head) and len(_VERTEX.findall(source.head)) > 1


def read(source: Source, hints: Hints) -> list[Mesh]:
    """OBJ numbers the vertices from 1, and backwards from -1. NEAR's tables number them from 0."""
    vertices, faces, lines = [], [], []
    for line, (keyword, *fields) in _statements(source):
        if keyword == "v":
            vertices.append((line, " ".join(["v", *fields])))
        elif keyword in ("f", "fo"):
            numbers = [vertex_number(source, field.partition("/")[0], line) for field in fields]
            if len(numbers) < 3 or -min(numbers) > len(vertices):
                raise source.error(
                    "a face needs three or more of the vertices. If the file was cut short, fetch "
                    "it again.",
                    line,
                )
            corners = [n if n >= 0 else len(vertices) + 1 + n for n in numbers]
            # Where a polygon is concave, a triangle of its fan runs backwards and takes its area away.
            faces += [(corners[0], *corners[k : k + 2]) for k in range(1, len(corners) - 1)]
            lines += [line] * (len(corners) - 2)
        elif keyword == "surf":
            raise source.error("holds a free-form surface. Export it as polygons.", line)
    from_zero = any(0 in face for face in faces) and max(map(max, faces)) < len(vertices)
    usual = "km" if from_zero or _OF_THE_PDS.search(source.name) else None
    return [mesh_of(source, source.table(vertices, 1, 3), faces, lines, int(not from_zero), usual)]


def _statements(source: Source) -> Iterator[tuple[int, list[str]]]:
    """Without comments, and with the lines joined that end in a backslash."""
    fields: list[str] = []
    for line, whole in source.rows:
        text = whole.partition("#")[0].lower()
        fields += text.removesuffix("\\").split()
        if fields and not text.endswith("\\"):
            yield line, fields
            fields = []
