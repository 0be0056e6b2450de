"""Read a job's files and objects into a store."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

from symgrav import formats, parallel, progress
from symgrav.arcs.plausibility import Sample, sample_motion
from symgrav.arcs.segments import FEWEST_EPOCHS
from symgrav.arcs.sparse import far_apart, usual_distance, usual_step
from symgrav.arcs.starting import distance_to
from symgrav.arcs.store import Measured, Store, Support
from symgrav.bodies import description
from symgrav.dynamics.laser.spheres import find_sphere
from symgrav.errors import FormatError, InputError
from symgrav.formats.inputs import File, Item
from symgrav.formats.packing import files_in
from symgrav.formats.shapes.mesh import Mesh
from symgrav.formats.source import Source
from symgrav.formats.spice.kernel import SpiceKernel
from symgrav.jobs.assumptions import noting, warn
from symgrav.jobs.contents import Reading
from symgrav.jobs.job import Contents, Job
from symgrav.model.field import GravityField
from symgrav.model.ocean_tides import OceanTides
from symgrav.model.orbit import Orbit
from symgrav.model.series import COVARIANCE, INPUT_NAMES, Series
from symgrav.model.tracking import DOPPLER, LASER, Tracking

Given = tuple[File | Measured, bool]  # and whether it lay in a folder
Prepared = tuple[Measured | Support, Sample | None, Reading]
_BATCH = 3_000_000  # bytes of files that a process reads before they go to the store
_SETTINGS = ("job.toml", "mission.toml", description.FILE)
_START = 2 * FEWEST_EPOCHS  # of a distant orbit, enough to interpolate one state from


def gather(job: Job) -> tuple[Store, list[Sample]]:
    """The data, and a few epochs of each orbit by which to check that it makes sense."""
    store, samples = Store(), []
    files = [(file, among) for item in job.files for file, among in _expanded(item, job)]
    count = parallel.processes() if all(isinstance(file, File) for file, _ in files) else 1
    batches = _batches(files, count)
    for items in progress.track(batches, "Reading", len(batches)):
        tasks = [partial(_prepared, items[i::count], job) for i in range(min(count, len(items)))]
        prepared, names = zip(*parallel.fork_map(tasks), strict=True)
        store.names_in_files.update(*names)
        for one, sample, reading in chain(*prepared):
            store.readings.append(reading)
            if isinstance(one, Support):
                store.support.append(one)
            elif _is_from_a_station(one):
                (store.ranges if one.kind == LASER else store.counts).append(one)
            else:
                store.add(one)
            samples += [sample] if sample else []
    for start in _starts_from_outside(store, files, job):
        store.readings.append(Reading.of(start))
        store.starts.append(start.to_frame("gcrs"))
        store.names_in_files |= {
            old for old, new in _new_names(job).items() if new == start.satellite
        }
    if not store.having("orbit") and not store.starts:
        raise InputError(
            "There is no orbit to linearise about. Add orbit files, such as SP3 or GNV1B, or "
            "check --start and --stop."
        )
    return store, samples


def _batches(files: list[Given], count: int) -> list[list[Given]]:
    """Each has files for all of so many processes, and no more than they should hold."""
    batches, size = list[list[Given]](), math.inf
    for given in files:
        if size > count * _BATCH and not (batches and len(batches[-1]) % count):
            batches.append([])
            size = 0
        batches[-1].append(given)
        with suppress(OSError, ValueError):  # its reader says what is wrong with it
            size += Path(given[0].path).stat().st_size if isinstance(given[0], File) else 0
    return batches


def extents(job: Job) -> list[tuple[Item, tuple[int, int] | None]]:
    """Each file of use, with the first and last nanosecond of its data, or None if any time needs it.

    Stations serve any time. So does the orbit of a satellite that they track, as it is only a start.
    """
    files = [pair for given in job.files for pair in _expanded(given, job)]
    spans, orbiting, ranged = dict[int, tuple[int, int] | None](), dict[int, set[str]](), set[str]()
    for index, (item, among) in enumerate(files):
        contents = _contents(item, among, job)
        timed = [content for content in contents if not isinstance(content, Support)]
        parts = [part for content in timed if len(part := _within(content, job.span))]
        times = [int(t) for part in parts for t in part.epochs.nanoseconds[[0, -1]]]
        if times or len(timed) < len(contents):
            spans[index] = (min(times), max(times)) if times else None
        orbiting[index] = _names((part for part in parts if isinstance(part, Orbit)), job)
        ranged |= _names(filter(_is_from_a_station, parts), job)
    starts = [index for index, names in orbiting.items() if names & ranged]
    if lacking := ranged.difference(*orbiting.values()):
        starts += [index for index, _, _ in _orbits_at_any_time(lacking, files, job)]
    spans |= dict.fromkeys(starts)
    return [(files[index][0], spans[index]) for index in sorted(spans)]


def read_ahead(file: File, job: Job) -> Contents:
    said: list[str] = []
    with noting(said):
        data = _contents(file, False, job)
    return Contents(data, said)


def _starts_from_outside(store: Store, files: list[Given], job: Job) -> list[Orbit]:
    """For each tracked satellite with next to no orbit in the job's span, the nearest part of one."""
    if not store.from_stations or not (job.settings.start or job.settings.stop):
        return []
    covered = {
        _usual_name(entry.satellites[0], job)
        for entry in store.entries
        if entry.form is Orbit and entry.size >= FEWEST_EPOCHS
    }
    lacking = {_usual_name(series.satellites[0], job) for series in store.from_stations} - covered
    first = min(int(series.epochs.nanoseconds[0]) for series in store.from_stations)
    last = max(int(series.epochs.nanoseconds[-1]) for series in store.from_stations)
    candidates: dict[str, list[Orbit]] = {}
    for _, name, orbit in _orbits_at_any_time(lacking, files, job):
        nearest = int(np.searchsorted(orbit.epochs.nanoseconds, first))
        part = orbit[np.arange(max(nearest - _START, 0), min(nearest + _START, len(orbit)))]
        candidates.setdefault(name, []).append(part)
    return [
        min(parts, key=lambda part: distance_to([part], first, last))
        for parts in candidates.values()
    ]


def _orbits_at_any_time(
    names: set[str], files: list[Given], job: Job
) -> Iterator[tuple[int, str, Orbit]]:
    """The orbits of these satellites, each with its file's index and its name."""
    for index, (item, among) in enumerate(files if names else ()):
        try:
            contents = _contents(item, among, job, any_time=True)
        except FormatError:  # it lies outside the span, or the first reading would have failed
            continue
        for content in contents:
            orbit = _renamed(content, _new_names(job)) if isinstance(content, Orbit) else None
            if isinstance(orbit, Orbit) and (name := _usual_name(orbit.satellite, job)) in names:
                yield index, name, orbit


def _names(contents: Iterable[Measured], job: Job) -> set[str]:
    """The satellites that these are of, once they are renamed."""
    renamed = (_renamed(content, _new_names(job)) for content in contents)
    return {_usual_name(_satellites(content)[0], job) for content in renamed}


def _usual_name(satellite: str, job: Job) -> str:
    """A sphere goes by several, of which this is the catalogue's."""
    sphere = find_sphere(satellite, job.spheres)
    return sphere.name if sphere else satellite


def _new_names(job: Job) -> dict[str, str]:
    return dict(job.settings.rename or {})


def _is_from_a_station(content: Measured) -> TypeGuard[Tracking]:
    return isinstance(content, Tracking) and content.kind in (LASER, DOPPLER)


def _expanded(item: Item, job: Job) -> list[Given]:
    """A folder's files come one by one, so that no more than a few are in memory.

    What a simulation writes beside its data is passed over also where a pattern has named it.
    """
    if isinstance(item, Orbit | Series | Tracking):
        return [(item, False)]
    file = item if isinstance(item, File) else File(item)
    if not os.path.isdir(file.path):  # noqa: PTH112
        name, several = Path(file.path).name, len(job.files) > 1
        unread = name == description.FILE or (several and name in _SETTINGS)
        return [] if unread else [(file, several and name == "truth.gfc")]
    return [
        (replace(file, path=path), True)
        for path in files_in(Path(file.path))
        if path.name not in _SETTINGS
    ]


def _prepared(items: list[Given], job: Job) -> tuple[list[Prepared], set[str]]:
    """The data, and the names that their files give the satellites."""
    found, names = list[Prepared](), set[str]()
    for one in (one for item, among in items for one in _contents(item, among, job)):
        if isinstance(one, Support):
            found.append((one, None, Reading.of(one)))
            continue
        names.update(_satellites(one))
        one = _renamed(_within(one, job.span), _new_names(job))
        if not len(one):
            continue
        if isinstance(one, Orbit):
            kept = one if _needs_velocities(one, job) else replace(one, velocities=None)
            found.append(
                (kept.to_frame("gcrs", job.body), sample_motion(kept, job.body), Reading.of(kept))
            )
        elif isinstance(one, Series):
            if one.kind not in (*INPUT_NAMES, COVARIANCE):
                raise InputError(
                    f"{one.source or 'A series'} holds neither measurements nor attitude or "
                    "accelerometer data. Give it to the force that takes it."
                )
            found.append((one, None, Reading.of(one)))
        elif one.kind not in job.types:
            raise InputError(
                f"{one.source or 'A series'} is of the unknown type {one.kind!r}. Use one of "
                f"{', '.join(job.types)}, or define it with --observation FILE.py:NAME."
            )
        elif job.observes(one.kind, one.optional):
            job.types[one.kind].check(one)
            one = replace(one, covariances=None) if one.kind in job.weighted else one
            found.append((one, None, Reading.of(one)))
    return found, names


def _needs_velocities(orbit: Orbit, job: Job) -> bool:
    """They are observed, or the positions alone make no orbit."""
    if job.observes("velocity", True) or len(orbit) < FEWEST_EPOCHS:
        return True
    return far_apart(usual_step(orbit), usual_distance(orbit), job.body.gm)


def _within(one: Measured, span: list[int]) -> Measured:
    """A lone state stays, wherever it lies: an orbit can start from it."""
    lone = isinstance(one, Orbit) and len(one) == 1
    return one if lone else one[slice(*np.searchsorted(one.epochs.nanoseconds, span))]


def _contents(
    file: File | Measured, among_others: bool, job: Job, any_time: bool = False
) -> list[Measured | Support]:
    if not isinstance(file, File):
        return _about_the_body([file], job)
    if (kept := job.read_ahead.get(file)) and not any_time:
        warn(kept.warnings)
        return kept.data
    found, support = list[Measured](), list[Support]()
    limited = (job.settings.start or job.settings.stop) and not any_time
    span = job.span if limited and file.satellite is None else ()
    hints = replace(file.hints(job.hints), centre=job.body.name)
    for source, contents in formats.read_each(file.path, hints, among_others, span):
        for content in _about_the_body(contents, job):
            if isinstance(content, SpiceKernel):
                _pass_over_kernel(source)
                continue
            if isinstance(content, Orbit | Series | Tracking):
                found.append(content)
                continue
            if isinstance(content, Support):
                support.append(content)
                continue
            flag = {
                GravityField: "--reference",
                Mesh: "--reference",
                OceanTides: "--ocean-tides",
            }.get(type(content), "--background")
            problem = f"is {formats.KINDS[type(content)]}, not tracking data. To use it, give it as {flag}."
            if not source.among_others:
                raise source.error(problem)
            source.warn(problem)
    names = {name for one in found for name in _satellites(one)}
    if file.satellite is not None:
        if file.satellite not in names and not among_others:
            raise FormatError(
                file.path, f"holds no {file.satellite!r}. It has: {', '.join(sorted(names))}."
            )
        names, found = (
            {file.satellite},
            [one for one in found if file.satellite in _satellites(one)],
        )
    if file.name is not None:
        if len(names) > 1:
            raise FormatError(file.path, "holds several satellites. Choose the one to be named.")
        found = [_renamed(one, dict.fromkeys(names, file.name)) for one in found]
    return [
        *support,
        *(one if file.sigma is None else _with_sigma(one, file.sigma) for one in found),
    ]


def _about_the_body(contents: list[Any], job: Job) -> list[Any]:
    """A file may also hold the way to the body. One with no orbit about it is refused."""
    orbits = [content for content in contents if isinstance(content, Orbit)]
    elsewhere = [orbit for orbit in orbits if orbit.centre != job.body.name]
    if elsewhere:
        name, centre = elsewhere[0].source or "An orbit", elsewhere[0].centre
        if len(elsewhere) == len(orbits):
            raise InputError(
                f"{name} is about {centre}, and the central body is {job.body.name}. Give --body "
                f"{centre}, or orbits whose centre is {job.body.name}."
            )
        warn(
            [f"{name}: what is not about {job.body.name} is left out, such as that about {centre}."]
        )
    return [content for content in contents if not any(content is orbit for orbit in elsewhere)]


def _pass_over_kernel(source: Source) -> None:
    """The job's body already has what it says."""
    if not os.path.isfile(source.name):  # noqa: PTH113
        source.warn("is a SPICE kernel within an archive, and has no effect. Unpack it.")


def _satellites(one: Measured) -> tuple[str, ...]:
    return one.satellites if isinstance(one, Tracking) else (one.satellite,)


def _renamed(one: Measured, names: dict[str, str]) -> Measured:
    new = tuple(names.get(name, name) for name in _satellites(one))
    if new == _satellites(one):
        return one
    return (
        replace(one, satellites=new)
        if isinstance(one, Tracking)
        else replace(one, satellite=new[0])
    )


def _with_sigma(one: Measured, sigma: float) -> Measured:
    if isinstance(one, Series):
        return one
    size = 3 if isinstance(one, Orbit) else one.values.shape[1]
    return replace(one, covariances=np.tile(sigma**2 * np.eye(size), (len(one), 1, 1)))
