"""A simulated mission's data, and the files that hold them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from dataclasses import field as default
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.bodies import description
from symgrav.errors import ResourceError
from symgrav.files import PathLike, distinct_stems, write_files
from symgrav.formats.fields import icgem
from symgrav.formats.orbits import oem
from symgrav.formats.tracking import tracking_csv
from symgrav.jobs.job_file import job_text
from symgrav.missions.mission_file import mission_text
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.units import DAY, NANOSECONDS


@dataclass(frozen=True, eq=False)
class Simulation:
    """The true `field` and `true_orbits`, and the measured `orbits` and other `series`.

    `recover` takes it whole. If some forces were to stay unmodelled, or a noise has a density,
    `recovery` holds the settings that leave those forces out, or that weigh by that density. It
    also holds a body that is not built in.
    """

    field: GravityField
    true_orbits: tuple[Orbit, ...]
    orbits: tuple[Orbit, ...]
    series: tuple[Series | Tracking, ...] = ()
    recovery: Mapping[str, Any] = default(default_factory=dict)

    def __iter__(self) -> Iterator[Orbit | Series | Tracking]:
        return iter([*self.orbits, *self.series])

    def write(self, out: PathLike) -> list[Path]:
        """Write `truth.gfc`, and a file a day for each orbit and series. Returns the latter.

        `job.toml` holds the settings of `recovery`, if there are any, and `body.toml` its body.
        """
        folder, texts = Path(out), {}
        for one, stem in zip(self, distinct_stems(map(_name, self)), strict=True):
            days = (one.epochs.nanoseconds // NANOSECONDS + DAY // 2) // DAY
            for day in np.unique(days):
                part = slice(*np.searchsorted(days, [day, day + 1]))
                date = one.epochs[part.start].iso("gps")[0][:10]
                suffix = "oem" if isinstance(one, Orbit) else "csv"
                texts[folder / f"{stem}_{date}.{suffix}"] = _text(one, part)
        patterns = [
            "*.oem",
            "*_????-??-??.csv",
            *[description.FILE] * ("body" not in self.recovery),
        ]
        if stale := sorted(
            {path for kind in patterns for path in folder.glob(kind)} - texts.keys()
        ):
            raise ResourceError(
                f"{folder} holds {stale[0].name} from another simulation, which a recovery would "
                "mix with this one. Choose another folder, or empty it."
            )
        job: dict[str, Any] = {
            "degree": self.field.max_degree,
            "files": [p.name for p in texts],
            **self.recovery,
        }
        jobs = {}
        if "body" in job:
            jobs[folder / description.FILE] = description.to_text(job["body"])
            job["body"] = description.FILE
        if "mission" in job:
            jobs[folder / "mission.toml"], job["mission"] = (
                mission_text(job["mission"]),
                "mission.toml",
            )
        jobs |= {folder / "job.toml": job_text(job)} if self.recovery else {}
        write_files({**texts, **jobs, folder / "truth.gfc": icgem.to_text(self.field)})
        return list(texts)


def _name(one: Orbit | Series | Tracking) -> str:
    if isinstance(one, Tracking):
        return "_".join([*one.identity, *[one.instrument] * bool(one.instrument)])
    return one.satellite if isinstance(one, Orbit) else f"{one.kind}_{one.satellite}"


def _text(one: Orbit | Series | Tracking, part: slice) -> Iterator[str]:
    """Made only when it is written."""
    yield (
        oem.to_text(one[part], "Simulated")
        if isinstance(one, Orbit)
        else tracking_csv.to_text(one[part])
    )
