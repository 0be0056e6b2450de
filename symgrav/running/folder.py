"""The result folder: one process at a time, and no result lost to another job."""

import errno
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from symgrav.errors import ResourceError
from symgrav.files import PathLike
from symgrav.running.fingerprint import Identity

RESULTS = (
    "summary.json", "field.gfc", "report.html", "job.toml", "parameters.csv", "residuals.csv",
    "normals.neq", "normals.snx", "accelerations.csv", "background_mean.gfc", "field_varying.gfc",
    "covariance.bin", "basis.csv",
)  # fmt: skip
SERIES = "series.json"
_LOCK = ".lock"


@contextmanager
def lock_folder(out: PathLike | None, identity: Identity | None, overwrite: bool) -> Iterator[None]:
    """Hold the folder for the job `identity`, or else for a series.

    One that was made for nothing is removed again.
    """
    if out is None:
        yield
        return
    folder = Path(out)
    made = not folder.exists()
    try:
        with _locked(folder):
            present = [name for name in RESULTS[:2] if (folder / name).exists()]
            stored = earlier_summary(folder).get("fingerprint")
            same = identity is not None and bool(present) and identity.matches(stored)
            present += [SERIES] * (identity is not None and (folder / SERIES).exists())
            if present and not overwrite and not same:
                raise ResourceError(
                    f"{folder} holds the {present[-1]} of a job with other data or options. "
                    "Choose another folder, or give --overwrite."
                )
            for leftover in folder.glob(".*.part"):  # of a process that was killed
                leftover.unlink()
            yield
            if identity is not None:
                (folder / SERIES).unlink(missing_ok=True)  # the folder is no longer a series
    finally:
        if made:
            with suppress(OSError):
                folder.rmdir()


def remove_result(folder: Path) -> None:
    """The files of a single job that has been there."""
    if summary := earlier_summary(folder):
        for name in (*summary.get("files", ()), "summary.json"):
            (folder / Path(name).name).unlink(missing_ok=True)


def earlier_summary(folder: Path) -> dict:
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) else {}


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system holds the lock, so it goes with a process that is killed."""
    path = folder / _LOCK
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stream = path.open("a+b")
    except OSError as error:
        raise ResourceError(
            f"{folder}: cannot be written ({error.strerror}). Choose another."
        ) from error
    with stream:
        if not _acquire(stream.fileno(), path):
            raise ResourceError(
                f"Another process is working in {folder}. Wait for it, or choose another folder."
            )
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


def _acquire(descriptor: int, path: Path) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError as error:  # some network file systems have no locks at all
        return error.errno not in (errno.EACCES, errno.EAGAIN, errno.ENOENT)
