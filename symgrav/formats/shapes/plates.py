"""Plate models of the PDS: a table of vertices and one of triangles, with their lengths.

The lengths stand before each table, or both on the first line. The rows are numbered, as in NAIF's
plate-vertex table, or not. In Rosetta's "ver" files a line with a 3 comes before each triangle.
"""

import re
from itertools import dropwhile

from symgrav.formats.shapes.assembly import mesh_of, vertex_number
from symgrav.formats.shapes.mesh import Mesh
from symgrav.formats.source import Hints, Source

NAME = "PDS plate model"
_NUMBER = r"[-+]?[.\d][-+.\ded]*"
_START = re.compile(
    rf"(?:\s*[^\d\s].*\n){{0,20}}"  # a title
    rf"\s*\d+([ \t]+\d+)?\s*\n\s*([01][ \t]+)?{_NUMBER}([ \t]+{_NUMBER}){{2}}\s*\n"
    rf"\s*(?(2)[12][ \t]+){_NUMBER}([ \t]+{_NUMBER}){{2}}\s*\n"
)


def recognises(source: Source) -> bool:
    """In a table of coefficients, which may start alike, the second column is a whole number."""
    start = _START.match(source.head)
    if start is None:
        return False
    return source.rows[-1][1].split()[-1].isdecimal() or not start[0].split()[-3].isdecimal()


def read(source: Source, hints: Hints) -> list[Mesh]:
    (_, heading), *lines = dropwhile(lambda line: not line[1][0].isdecimal(), source.lines)
    count, *stated = map(int, heading.split())
    vertices, rest = lines[:count], [(line, text.split()) for line, text in lines[count:]]
    if rest and not stated:
        (line, fields), *rest = rest
        stated = [vertex_number(source, " ".join(fields), line)]
    plates = [(line, fields) for line, fields in rest if fields != ["3"]]
    if [len(plates)] != stated:
        raise source.error(
            f"holds {len(vertices)} vertices and {len(plates)} plates, which is not what it "
            "announces. If it was cut short, fetch it again."
        )
    for line, fields in plates:
        if len(fields) not in (3, 4) or len(fields) != len(plates[0][1]):
            raise source.error("a plate needs three vertices. Correct it.", line)
    faces = [[vertex_number(source, text, line) for text in fields[-3:]] for line, fields in plates]
    table = source.table(vertices, len(vertices[0][1].split()) - 3, 3)
    first = int(not any(0 in face for face in faces))
    return [mesh_of(source, table, faces, [line for line, _ in plates], first, "km")]
