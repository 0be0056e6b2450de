"""Spacecraft orbits and a body's own orbit, from an SPK of any type."""

from contextlib import suppress

import numpy as np

from symgrav.arrays import Floats, Integers, Mask
from symgrav.bodies.catalogue import centre_name
from symgrav.bodies.ephemeris import Sampled
from symgrav.earth import bodies as planets
from symgrav.earth import timescales
from symgrav.errors import FormatError
from symgrav.formats.source import Source
from symgrav.formats.spice.segments import Segment, segments_of
from symgrav.formats.spice.session import Spice, session
from symgrav.model.epochs import Epochs
from symgrav.model.orbit import Orbit
from symgrav.units import DAY, NANOSECONDS

_STEPS = (1, 2, 5, 10, 20, 30, 60, 120, 300)  # s
_ANGLE = 0.02  # the most that a step covers of the orbit, in rad
_BODY_STEPS = (60, 600, 3600, 6 * 3600, DAY)
_PROBES = 2000  # epochs at which the orbit's fastest part is sought
_BESIDE = np.array([-3.0, -1.0, 1.0]) / 1024  # s from a segment's end
_JUMP = 1e-3, 1e-6  # m and m/s
_MOST = 20_000_000  # epochs
_BARYCENTRES = {1: 199, 2: 299, 4: 499}  # those within 0.2 m of their planet
_ORIGINS = {code: name for name, code in planets.CODES.items()}


def flights(segments: list[Segment]) -> list[tuple[int, int]]:
    """Each spacecraft with each body that it is given about. NAIF's code of a spacecraft is negative."""
    pairs = ((segment.target, segment.centre) for segment in segments)
    return list(dict.fromkeys((t, c) for t, c in pairs if c is not None and t < 0 <= c))


def centres(source: Source) -> list[str]:
    """The names of the bodies that its spacecraft go round."""
    if not (pairs := flights(segments := segments_of(source))):
        return []
    with session([source]) as spice:
        return [_name(spice, _planet(centre, segments)) for _, centre in pairs]


def orbits(source: Source) -> list[Orbit]:
    """One for each of the `flights`, at whole seconds of GPS time."""
    if not (pairs := flights(segments := segments_of(source))):
        return []
    with session([source]) as spice:
        return [o for pair in pairs if len(o := _orbit(spice, source, segments, *pair))]


def path_of(source: Source, code: int) -> Sampled | None:
    """The orbit of the natural body with this code, if it is given about the Sun or a planet."""
    segments = [s for s in segments_of(source) if _short(s.target) == _short(code)]
    if not segments or (centre := segments[-1].centre or 0) not in _ORIGINS:
        return None
    target = segments[-1].target
    with session([source]) as spice:
        step = _step(spice, segments, target, centre, _BODY_STEPS)
        seconds = _grid(source, segments, step).astype(float)
        seconds = seconds[_about(segments, centre, seconds)]
        rows = np.column_stack([seconds, _states(spice, target, centre, seconds)])
    return Sampled(rows.astype("<f8").tobytes(), _ORIGINS[centre]) if len(rows) > 1 else None


def _orbit(
    spice: Spice, source: Source, everything: list[Segment], target: int, centre: int
) -> Orbit:
    segments, planet = [s for s in everything if s.target == target], _planet(centre, everything)
    chosen = [segment for segment in segments if segment.centre == centre]
    step = _step(spice, segments, target, centre, _STEPS)
    nanoseconds = _grid(source, chosen, step) * NANOSECONDS
    seconds, late = _ephemeris_times(nanoseconds)
    covered = _about(segments, centre, seconds)
    nanoseconds, seconds = nanoseconds[covered], seconds[covered]
    states = _states(spice, target, centre, seconds)
    states[:, :3] -= states[:, 3:] * late[covered, None]
    if planet != centre:
        states -= _from_barycentre(spice, source, planet, seconds)
    after = np.searchsorted(seconds, _jumps(spice, segments, target, centre))
    return Orbit(
        Epochs(nanoseconds), states[:, :3], states[:, 3:], "gcrs", _name(spice, target).upper(),
        breaks=nanoseconds[after[(after > 0) & (after < len(seconds))]],
        source=source.name, centre=_name(spice, planet),
    )  # fmt: skip


def _ephemeris_times(nanoseconds: Integers) -> tuple[Floats, Floats]:
    """SPICE's seconds, and how late rounding makes them. Its 1e-7 s are half a millimetre of orbit."""
    whole, rest = timescales.barycentric(nanoseconds)
    seconds = whole / NANOSECONDS + rest
    return seconds, (seconds - whole // NANOSECONDS) - whole % NANOSECONDS / NANOSECONDS - rest


def _states(spice: Spice, target: int, centre: int, seconds: Floats) -> Floats:
    """In m and m/s. What SPICE calls J2000 is the ICRF."""
    if not len(seconds):
        return np.empty((0, 6))
    return 1e3 * np.array(spice("spkezr", str(target), seconds, "J2000", "NONE", str(centre))[0])


def _about(segments: list[Segment], centre: int, seconds: Floats) -> Mask:
    """Whether the segment that counts at each time is about this centre. The times increase."""
    about = np.zeros(len(seconds), bool)
    for segment in segments:
        first = np.searchsorted(seconds, segment.start)
        about[first : np.searchsorted(seconds, segment.stop, "right")] = segment.centre == centre
    return about


def _grid(source: Source, segments: list[Segment], step: int) -> Integers:
    """Multiples of the step over the segments, with a margin for what GPS time lags behind TDB."""
    spans = {(int(s.start - 60) // step, int(s.stop) // step + 1) for s in segments}
    if sum(stop - start for start, stop in spans) > _MOST:
        raise source.error(
            f"has over {_MOST:,} epochs {step} s apart. Cut it with NAIF's spkmerge."
        )
    return step * np.unique(np.concatenate([np.arange(*span) for span in spans]))


def _step(
    spice: Spice, segments: list[Segment], target: int, centre: int, steps: tuple[int, ...]
) -> int:
    chosen = [segment for segment in segments if segment.centre == centre]
    count = max(_PROBES // len(chosen), 3)
    seconds = np.unique([np.linspace(s.start, s.stop, count) for s in chosen])
    states = _states(spice, target, centre, seconds[_about(segments, centre, seconds)])
    distances, speeds = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
    fitting = (step for step in steps if (step * speeds <= _ANGLE * distances).all())
    return max(fitting, default=steps[0])


def _jumps(spice: Spice, segments: list[Segment], target: int, centre: int) -> Floats:
    """The ends of segments at which the orbit stops, starts or jumps."""
    ends = np.unique([(segment.start, segment.stop) for segment in segments])
    beside = ends[:, None] + _BESIDE
    covered = np.stack([_about(segments, centre, times) for times in beside.T]).all(axis=0)
    states = _states(spice, target, centre, beside[covered].ravel()).reshape(-1, 3, 2, 3)
    (_, before, after), velocities = states.transpose(2, 1, 0, 3)
    moved = after - before - velocities[1:].mean(axis=0) * (_BESIDE[2] - _BESIDE[1])
    misfits = np.linalg.norm([moved, np.diff(velocities, 2, axis=0)[0]], axis=2).T
    return np.r_[ends[~covered], ends[covered][(misfits > _JUMP).any(axis=1)]]


def _planet(centre: int, segments: list[Segment]) -> int:
    """The planet in place of its barycentre, if the two are near or the file tells their distance."""
    planet = 100 * centre + 99
    told = 0 < centre < 10 and any(segment.target == planet for segment in segments)
    return planet if told else _BARYCENTRES.get(centre, centre)


def _from_barycentre(spice: Spice, source: Source, planet: int, seconds: Floats) -> Floats:
    if planet not in _BARYCENTRES.values():
        return _states(spice, planet, planet // 100, seconds)
    with suppress(FormatError):
        return _states(spice, planet, planet // 100, seconds)
    if planet == 499:
        source.warn("is about the barycentre of Mars, which is taken for its centre, 0.2 m away.")
    return np.zeros(6)


def _short(code: int) -> int:
    """A numbered asteroid has two codes: Vesta's are 2000004 and 20000004."""
    return code - 18_000_000 if 20_000_000 < code < 21_000_000 else code


def _name(spice: Spice, code: int) -> str:
    return centre_name(spice("bodc2n", _short(code)) or str(_short(code)))
