"""A closed surface of triangles, and what can be wrong with one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.errors import InputError

_REORIENT = "a mesh editor such as MeshLab or Blender"


class MeshError(InputError):
    """`face` is the row at which the surface is at fault, counted from 0."""

    def __init__(self, problem: str, face: int | None = None) -> None:
        super().__init__(problem if face is None else f"At row {face} of the faces, {problem}")
        self.problem, self.face = problem, face


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """`faces` holds rows of `vertices`, anticlockwise as seen from outside.

    No shape file states its unit. `usual_units` is the one that files of its kind have, if any.
    """

    vertices: Floats
    faces: Integers
    name: str = "shape"
    usual_units: str | None = None

    def __post_init__(self) -> None:
        self.vertices.flags.writeable = self.faces.flags.writeable = False

    @cached_property
    def _cones(self) -> tuple[Floats, Floats]:
        """The volume and the centre of the tetrahedron from the mean vertex to each face."""
        apex = self.vertices.mean(axis=0)
        corners = self.vertices[self.faces] - apex
        return np.linalg.det(corners) / 6, apex + corners.sum(axis=1) / 4

    @property
    def volume(self) -> float:
        return float(self._cones[0].sum())

    @property
    def centre(self) -> Floats:
        """Of the volume."""
        return self._cones[0] @ self._cones[1] / self.volume

    @property
    def extent(self) -> Floats:
        """Along each axis."""
        return np.ptp(self.vertices, axis=0)

    def description(self) -> dict[str, Any]:
        """What `info` shows."""
        return {
            "kind": "shape",
            "vertices": len(self.vertices),
            "faces": len(self.faces),
            "units": "not stated" + f", usually {self.usual_units}" * bool(self.usual_units),
            "extent": [float(f"{length:.6g}") for length in self.extent],
            "volume": self.volume,
            "centre_of_mass": [float(f"{part:.6g}") for part in self.centre],
        }


def closed_mesh(
    vertices: Floats, faces: Integers, name: str, warn: Callable[[str], None], first: int = 0,
    usual_units: str | None = None,
) -> Mesh:  # fmt: skip
    """The mesh of a solid, or a `MeshError`. `faces` numbers the vertices from `first`.

    Vertices at one place count as one. Those that no face has, and faces that are lines, are left out.
    """
    if len(wrong := np.argwhere((faces < first) | (faces >= len(vertices) + first))):
        raise MeshError(
            f"a face has the vertex {faces[tuple(wrong[0])]}, but they are numbered from {first} to "
            f"{len(vertices) + first - 1}. If vertices are missing, fetch the file again.",
            int(wrong[0, 0]),
        )
    used, corners = np.unique(faces.ravel(), return_inverse=True)
    _, kept, same = np.unique(
        vertices[used - first], axis=0, return_index=True, return_inverse=True
    )
    welded = kept[same.ravel()][corners].reshape(-1, 3)
    rows = np.flatnonzero((welded != np.roll(welded, 1, axis=1)).all(axis=1))
    mesh = Mesh(vertices[used - first], welded[rows], name, usual_units)
    if not len(rows):
        raise MeshError("the mesh has no face with three corners. Give a closed surface.")
    for problem, face in _faults(mesh, used, warn):
        raise MeshError(problem, None if face is None else int(rows[face]))
    return mesh


def _faults(
    mesh: Mesh, numbers: Integers, warn: Callable[[str], None]
) -> Iterator[tuple[str, int | None]]:
    """A surface is closed if its faces run along each edge as often forwards as backwards."""
    starts, ends = mesh.faces, np.roll(mesh.faces, -1, axis=1)
    keys = np.minimum(starts, ends) * len(numbers) + np.maximum(starts, ends)
    edges = np.unique(keys.ravel(), return_inverse=True)[1].reshape(-1, 3)
    excess = np.bincount(edges.ravel(), np.sign(ends - starts).ravel())
    for faulty, text in (
        (excess % 2 == 1, "the mesh is open: {count} edges lack a face on one side, such as {edge}. "
         f"Close its holes and remove loose faces in {_REORIENT}, or fetch it again if it was cut short."),
        (excess != 0, "the mesh is wound inconsistently: two faces run the same way along {count} "
         f"edges, such as {{edge}}. Reverse the order of the wrong faces' vertices, or let {_REORIENT} "
         "turn all faces outwards."),
    ):  # fmt: skip
        if faulty.any():
            face = int(faulty[edges].sum(axis=1).argmax())
            side = face, int(faulty[edges[face]].argmax())
            edge = f"that from vertex {numbers[starts[side]]} to {numbers[ends[side]]} of this face"
            yield text.format(count=faulty.sum(), edge=edge), face
    yield from _faults_of_shells(mesh, edges, warn)


def _faults_of_shells(
    mesh: Mesh, edges: Integers, warn: Callable[[str], None]
) -> Iterator[tuple[str, int | None]]:
    """A shell that faces inwards is a cavity if it lies within the others."""
    from scipy import sparse

    touching = sparse.csr_array((np.ones(edges.size), edges.ravel(), 3 * np.arange(len(edges) + 1)))
    count, shells = sparse.csgraph.connected_components(touching @ touching.T, directed=False)
    volumes = np.bincount(shells, mesh._cones[0])
    remedy = f"Reverse the order of each face's vertices, or let {_REORIENT} turn them outwards."
    if abs(volumes).max() <= 1e-12 * mesh.extent.max() ** 3:
        yield "the mesh is flat, and holds no volume. Give the surface of a solid.", None
    if (volumes < 0).all():
        yield (
            f"the mesh is inside out: its faces run clockwise as seen from outside. {remedy}",
            None,
        )
    for shell in range(count) if count > 1 else ():
        faces = np.flatnonzero(shells == shell)
        depth = _depth(mesh, shells != shell, faces)
        if volumes[shell] < 0 and depth.mean() < 0.5:
            yield f"the part of the mesh with this face is inside out. {remedy}", int(faces[0])
        if volumes[shell] > 0 and depth.max() > 0.75:
            warn("parts of the mesh overlap, and count twice there. Unite them in a mesh editor.")


def _depth(mesh: Mesh, others: Integers, faces: Integers) -> Floats:
    """How many times the `others` enclose the middles of some of these faces."""
    from symgrav.generated import _polyhedron  # Numba loads only when it is needed

    middles = mesh.vertices[mesh.faces[faces[:: 1 + len(faces) // 64]]].mean(axis=1)
    shape = _polyhedron.prepare_shape(
        mesh.vertices, mesh.faces[others], np.empty((0, 4)), middles[0], np.inf
    )
    return np.einsum("kii->k", _polyhedron.shape_field(shape, middles)[2]) / (-4 * np.pi)
