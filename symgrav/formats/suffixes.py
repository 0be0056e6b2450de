"""What a file's name promises. A file is written in that format, or not at all."""

import bz2
import gzip
import lzma
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TypeVar

from symgrav.errors import InputError
from symgrav.files import PathLike, write_files

Thing = TypeVar("Thing")

_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
_SUFFIXES = {
    "ICGEM": ".gfc",
    "CCSDS OEM": ".oem",
    "SP3": ".sp3 .sp3c .sp3d",
    "another format of orbits": ".eof .eef .cpf .kin .tle .opm .omm .ocm .bsp .spk .obx",
    "another format of fields": ".sha .shb .shm .snx .sinex",
    "a table": ".csv .tsv .tab .xls .xlsx .ods .parquet",
    "structured text": ".xml .json .yaml .yml .toml .html .kml",
    "binary arrays": ".nc .nc4 .cdf .h5 .hdf .hdf5 .mat .npy .npz .pkl .pickle .fits",
    "a picture or a document": ".png .jpg .svg .tif .tiff .pdf",
    "an archive or another packing": ".zip .tar .tgz .7z .rar .z .zst .gzip .gz .bz2 .xz",
}
_PROMISES = {suffix: name for name, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}


def write(thing: Thing, path: PathLike, writers: Mapping[str, Callable[[Thing], str]]) -> None:
    """Use the writer of the name's suffix, or the first if the name promises nothing."""
    name = Path(Path(path).name.lower())
    pack = _PACKERS.get(name.suffix)
    suffix = (Path(name.stem) if pack else name).suffix
    by_format = {_PROMISES[usual]: writer for usual, writer in writers.items()}
    promised = _PROMISES.get(suffix, next(iter(by_format)))
    if promised not in by_format:
        raise InputError(
            f"{path}: {suffix} promises {promised}, and this is written as {' or '.join(by_format)}. "
            f"End the name in {' or '.join(writers)}, and add .gz, .bz2 or .xz to pack it."
        )
    data = by_format[promised](thing).encode()
    write_files({Path(path): pack(data) if pack else data})
