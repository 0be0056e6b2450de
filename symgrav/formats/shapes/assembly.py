"""What the readers of shapes share."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from symgrav.arrays import Floats
from symgrav.formats.shapes.mesh import Mesh, MeshError, closed_mesh
from symgrav.formats.source import Source


def mesh_of(
    source: Source, vertices: Floats, faces: Sequence[Sequence[int]], lines: Sequence[int],
    first: int, usual_units: str | None,
) -> Mesh:  # fmt: skip
    """The mesh of a file whose `faces` stand on these `lines`."""
    if not len(faces):
        raise source.error("holds vertices but no faces. If it was cut short, fetch it again.")
    name = PurePath(source.name).name.partition(".")[0]
    try:
        return closed_mesh(vertices, np.array(faces), name, source.warn, first, usual_units)
    except MeshError as error:
        raise source.error(
            error.problem, None if error.face is None else lines[error.face]
        ) from None


def vertex_number(source: Source, text: str, line: int) -> int:
    if not (text.removeprefix("-").isdecimal() and len(text) < 18):
        raise source.error(f"{text[:30]!r} is no number of a vertex. Correct it.", line)
    return int(text)
