"""The stored covariance of a fit's parameters. docs/formats.md describes the file."""

from collections.abc import Iterable, Sequence

from symgrav.arrays import Floats
from symgrav.errors import FormatError
from symgrav.files import PathLike
from symgrav.formats.stored.container import Container, encode

FILE = "covariance.bin"
VERSION = 1


def to_bytes(names: Sequence[str], matrix: Floats) -> Iterable[bytes]:
    return encode("covariance", VERSION, {"names": list(names)}, {"matrix": matrix})


def read_covariance(path: PathLike) -> tuple[tuple[str, ...], Floats]:
    """The names and the matrix."""
    file = Container(path, "covariance", VERSION)
    try:
        names = tuple(file.header["names"])
        return names, file.array("matrix").reshape(len(names), len(names)).copy()
    except (KeyError, TypeError, ValueError) as error:
        raise FormatError(path, "holds no matrix that fits its names. Write it again.") from error
