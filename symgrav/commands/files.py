"""Read and write fields and orbits."""

from dataclasses import replace

from symgrav import formats
from symgrav.dynamics.shapes.polyhedron import Polyhedron, in_metres
from symgrav.errors import FormatError
from symgrav.files import PathLike
from symgrav.formats import suffixes
from symgrav.formats.fields import icgem
from symgrav.formats.orbits import oem, sp3_writer
from symgrav.formats.shapes.mesh import Mesh
from symgrav.jobs.hints import hints_of
from symgrav.model.field import GravityField
from symgrav.model.joining import join_orbits
from symgrav.model.orbit import Orbit
from symgrav.settings.declaration import takes
from symgrav.settings.tools import ReadFieldSettings, ReadOrbitSettings, ReadShapeSettings


@takes(ReadFieldSettings)
def read_field(settings: ReadFieldSettings) -> GravityField:
    """Read a gravity model from a file of any supported format."""
    return formats.read_one(settings.path, GravityField, hints_of(settings))


@takes(ReadOrbitSettings)
def read_orbit(settings: ReadOrbitSettings) -> Orbit:
    """Read an orbit, in its own frame. The files of a folder or an archive are joined."""
    path, satellite = settings.path, settings.satellite
    orbits = [one for one in formats.read(path, hints_of(settings)) if isinstance(one, Orbit)]
    if not orbits:
        raise FormatError(path, "holds no orbit. Give an orbit file.")
    chosen = [o for o in orbits if satellite is None or o.satellite.lower() == satellite.lower()]
    if len({orbit.satellite for orbit in chosen}) != 1:
        names = ", ".join(dict.fromkeys(orbit.satellite for orbit in orbits))
        raise FormatError(path, f"holds the satellites {names}. Choose one of them.")
    if len(chosen) == 1:
        return chosen[0]
    first = chosen[0]
    return replace(join_orbits(chosen)[0], subdaily=first.subdaily).to_frame(first.frame)


@takes(ReadShapeSettings)
def read_shape(settings: ReadShapeSettings) -> Polyhedron:
    """Read a body of uniform density from an OBJ file or a plate model."""
    mesh = in_metres(formats.read_one(settings.path, Mesh), settings.units)
    return Polyhedron.of(mesh, settings.density, settings.gm)


def write_field(field: GravityField, path: PathLike) -> None:
    """Write an ICGEM file, packed if its name ends in .gz, .bz2 or .xz.

    A name that promises another format is refused.
    """
    suffixes.write(field, path, {".gfc": icgem.to_text})


def write_orbit(orbit: Orbit, path: PathLike) -> None:
    """Write a CCSDS OEM file, or SP3 if its name ends in .sp3. A further .gz, .bz2 or .xz packs it.

    A name that promises another format is refused.
    """
    suffixes.write(orbit, path, {".oem": oem.to_text, ".sp3": sp3_writer.to_text})
