"""Two-way Doppler against light times that are solved by brute force, and against real counts."""

from collections import Counter
from dataclasses import replace
from functools import cache
from importlib import resources

import erfa
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jplephem.spk import SPK

import symgrav
from symgrav import formats
from symgrav.bodies.catalogue import BODIES
from symgrav.bodies.ephemeris import Sampled
from symgrav.constants import LIGHT, THIRD_BODIES
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.laser.stations import solid_tide
from symgrav.dynamics.observables import standard_types, unit_of
from symgrav.dynamics.radio.link import hidden, linked, unlinked
from symgrav.errors import InputError
from symgrav.interpolation import interpolate
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import DOPPLER, Station, Tracking
from symgrav.radio.counts import compressed
from symgrav.radio.ramps import Ramps
from symgrav.theory.laser.ranging import mapping

LONG = np.longdouble
needs_digits = pytest.mark.skipif(np.finfo(LONG).eps > 1e-18, reason="no extended precision")
KIND = standard_types()[DOPPLER]
GOLDSTONE = Station("DSS-27", (-2349915.428, -4656756.406, 3660096.469))
MADRID = Station("DSS-65", (4849339.6, -360427.7, 4114750.7))
# The tests count seconds from here: in TT at the stations, and in TDB elsewhere.
ORIGIN, ORIGIN_DATE = int(Epochs.parse("2017-04-06T18:00:00", "tt").nanoseconds[0]), 2457850.25
VACUUM = {"dry_up": 0.0, "dry_down": 0.0, "zenith_delay": 0.0, "electrons": 0.0}
CARRIER, TURNAROUND = 7.18e9, 880 / 749
CHAINS = {"earth": (3, 399), "moon": (3, 301), "mars": (4,), "sun": (10,)}


def nanoseconds(seconds):
    return ORIGIN + np.rint(seconds * 1e9).astype(np.int64)


def dot(a, b):
    return np.sum(a * b, axis=1, keepdims=True)


def norm(a):
    return np.sqrt(dot(a, a))[:, 0]


def tdb_less_tt(seconds, station=None):
    """By ERFA's series, which has terms of its own for the station."""
    days, (x, y, z) = np.asarray(seconds, float) / 86400, station.position if station else (0, 0, 0)
    into_day = (0.75 + days - 68.7 / 86400) % 1  # of UT1
    return erfa.dtdb(ORIGIN_DATE, days, into_day, np.arctan2(y, x), np.hypot(x, y) / 1e3, z / 1e3)


@cache
def chebyshev(code):
    with SPK.open(str(resources.files("skyfield_data") / "data" / "de421.bsp")) as kernel:
        start, days, series = next(s for s in kernel.segments if s.target == code).load_array()
        first = int((ORIGIN_DATE - 1 - start) // days)
        start += first * days - ORIGIN_DATE
        return LONG(start * 86400), LONG(days * 86400), series[:, first : first + 3].astype(LONG)


def planet(name, tdb):
    """DE421, summed in extended precision."""
    total = 0
    for start, span, series in map(chebyshev, CHAINS[name]):
        index, rest = np.divmod(tdb - start, span)
        terms = series[:, index.astype(int)].transpose(2, 0, 1)
        total += np.polynomial.chebyshev.chebval(2 * rest / span - 1, terms, tensor=False).T
    return 1000 * total


def circle(body, tt):
    """The states on a low circular orbit."""
    radius = 1.1 * body.radius
    rate = np.sqrt(body.gm / radius**3)
    axes = radius * np.array([[0.6, 0.8, 0], [-0.48, 0.36, 0.8]])
    cos, sin = np.cos(rate * tt)[:, None], np.sin(rate * tt)[:, None]
    x = cos * axes[0] + sin * axes[1]
    return np.hstack([x, rate * (cos * axes[1] - sin * axes[0]), -(rate**2) * x])


def geocentric(station, tt):
    earth, place = Environment(nanoseconds(tt), 0), np.array(station.position)
    return earth.to_inertial(place + solid_tide(earth, place))


def carried(name, local, tdb):
    """The barycentric place of what `local(TT)` gives in a body's frame."""
    centre, tt = planet(name, tdb), tdb - tdb_less_tt(tdb)
    v = (planet(name, tdb + 1) - planet(name, tdb - 1)) / 2
    x = local(tt - dot(v, local(tt))[:, 0] / LIGHT**2)
    potential = THIRD_BODIES["sun"] / norm(centre - planet("sun", tdb))[:, None]
    return centre + x - (x * (4 * potential + dot(v, v)) + v * dot(v, x)) / (2 * LIGHT**2)


def departure(source, goal, arrival, masses):
    """When and where light left `source(time)`. `masses` pairs each GM with its place."""
    time = arrival
    for _ in range(6):
        start = source(time)
        path = distance = norm(start - goal)
        for gm, place in masses(time, arrival):
            around = norm(start - place[0]) + norm(goal - place[1])
            path = path + 2 * gm / LIGHT**2 * np.log((around + distance) / (around - distance))
        time = arrival - path / LIGHT
    return time, source(time)


def sent_barycentric(body, sender, receiver, received):
    """The sender's TT for each of the receiver's."""

    def station(site):
        return lambda tdb: carried("earth", lambda tt: geocentric(site, tt), tdb)

    def craft(tdb):
        return carried(body.name, lambda tt: circle(body, tt)[:, :3], tdb)

    def masses(at_the_body):
        sun = THIRD_BODIES["sun"], [planet("sun", at_the_body)] * 2
        return [sun, (body.gm, [planet(body.name, at_the_body)] * 2)]

    arrival = received + tdb_less_tt(received, receiver)
    bounce, x = departure(craft, station(receiver)(arrival), arrival, lambda t, _: masses(t))
    leaving, _ = departure(station(sender), x, bounce, lambda _, t: masses(t))
    return leaving - tdb_less_tt(leaving, sender)


def sent_geocentric(body, sender, receiver, received):
    """The same about the Earth, in a frame that knows nothing of the Sun or of TDB."""

    def masses(*_):
        return [(body.gm, (0, 0))]

    goal = geocentric(receiver, received)
    bounce, x = departure(lambda tt: circle(body, tt)[:, :3], goal, received, masses)
    return departure(lambda tt: geocentric(sender, tt), x, bounce, masses)[0]


def counts(tags, values=0.0, station=GOLDSTONE, instrument="X", **conditions):
    full = {name: np.full(len(tags), value) for name, value in conditions.items()}
    return Tracking(
        DOPPLER, Epochs(nanoseconds(tags)), values + 0 * tags, ("A",), station,
        instrument=instrument, conditions=full or None,
    )  # fmt: skip


def link(series, body, sender=GOLDSTONE, ramps=None):
    return linked(series, sender, ramps, body, Counter())


def on_the_circle(series, body):
    seconds = (series.epochs.nanoseconds - ORIGIN) / 1e9
    return [circle(body, seconds + series.conditions[moment]) for moment in KIND.moments]


def predicted(series, body, states=None, **values):
    environment = Environment(series.epochs.nanoseconds, 0, body)
    states = states or on_the_circle(series, body)
    return KIND.predict(environment, states, series.station, {**series.conditions, **values})


@needs_digits
@pytest.mark.parametrize(
    ("name", "receiver", "seconds", "solver"),
    [
        ("mars", GOLDSTONE, 10.0, sent_barycentric),
        ("mars", MADRID, 60.0, sent_barycentric),
        ("moon", MADRID, 10.0, sent_barycentric),
        ("earth", GOLDSTONE, 10.0, sent_geocentric),
    ],
)
def test_ramped_counts_agree_with_light_times_by_brute_force(name, receiver, seconds, solver):
    body, tags, slope = BODIES[name], np.arange(0, 8000, 400.0), 3.0
    ends = (LONG(tags + side * seconds / 2) for side in (-1, 1))
    first, last = (solver(body, GOLDSTONE, receiver, received) for received in ends)
    cycles = (last - first) * (CARRIER + slope * (first + last) / 2)
    series = counts(
        tags, np.asarray(TURNAROUND * (CARRIER - cycles / seconds), float), receiver,
        count_time=seconds, reference_frequency=CARRIER, turnaround=TURNAROUND,
    )  # fmt: skip
    starts = np.arange(-3000, 9000, 7.0)  # one line in pieces, so that counts span several ramps
    ramps = Ramps(
        "DSS-27", nanoseconds(starts), nanoseconds(starts + 7), CARRIER + slope * starts,
        slope + 0 * starts,
    )  # fmt: skip
    series = link(series, body, ramps=ramps)
    errors = series.values - predicted(series, body, **VACUUM).y
    assert len(series) == len(tags) and abs(errors).max() < 5e-6


@pytest.mark.parametrize("name", ["mars", "moon", "vesta"])
def test_rounding_adds_under_a_micrometre_a_second(name):
    body = BODIES[name]
    series = link(counts(np.arange(0, 600, 10.0)), body)
    differences = np.diff(predicted(series, body).y[:, 0], 8)
    assert differences.std() / np.sqrt(12870) < 1e-6  # which is what they make of white noise


def test_an_asteroid_on_the_orbit_of_mars_gives_its_counts():
    tdb = np.arange(-40000, 40000, 4000.0).astype(LONG)
    at = [planet("mars", tdb + lag) - planet("sun", tdb + lag) for lag in (-1, 0, 1)]
    rows = np.column_stack([tdb + (ORIGIN_DATE - 2451545) * 86400, at[1], (at[2] - at[0]) / 2])
    twin = replace(BODIES["mars"], name="twin", orbit=Sampled(rows.astype("<f8").tobytes()))
    raw = counts(np.arange(0, 6000, 600.0), count_time=10.0)
    twins, right = (predicted(link(raw, body), body).y for body in (twin, BODIES["mars"]))
    assert abs(twins - right).max() < 1e-6


def test_the_partials_are_those_of_differences():
    body = BODIES["moon"]
    series = link(counts(np.arange(0, 4000, 1000.0), instrument="S", count_time=10.0), body)
    states, prediction = np.array(on_the_circle(series, body)), predicted(series, body)
    for end, component in np.ndindex(2, 9):
        step = np.zeros_like(states)
        step[end, :, component] = 10.0
        high, low = (predicted(series, body, [*(states + side * step)]).y for side in (1, -1))
        slopes = prediction.dy_dstate[:, :, end, component]
        assert np.allclose((high - low) / 20, slopes, rtol=1e-7, atol=1e-11)
    for place, (name, parameter) in enumerate(KIND.parameters.items()):
        change = predicted(series, body, **{name: parameter.value + 1}).y - prediction.y
        assert np.allclose(change, prediction.dy_dp[:, :, place], rtol=1e-4, atol=1e-10)


def test_the_air_delays_the_phase_and_electrons_advance_it():
    """While the Moon rises, the counts add up to the change of the delays."""
    body = BODIES["moon"]
    series = link(counts(np.arange(15000, 39000, 50.0), instrument="S"), body)
    series = series[series.conditions["elevation"] > np.radians(10)]
    centre = [np.full((len(series), 9), 1e4)] * 2
    vacuum = predicted(series, body, centre, **VACUUM).y
    air = predicted(series, body, centre, electrons=0.0).y - vacuum
    charged = predicted(series, body, centre, **VACUUM | {"electrons": 20.0}).y - vacuum
    rise = np.sin(series.conditions["elevation"][[0, -1]])
    assert rise[0] < 0.18 and rise[1] > 0.8
    # Laser ranging has a mapping function of its own. Goldstone has 895 hPa, for 2.04 m.
    by_laser = [float(mapping(sine, 288.0, 0.58, 1050.0)) for sine in rise]
    assert 50 * air.sum() == pytest.approx(2.14 * np.diff(by_laser)[0], rel=0.02)
    # A TEC unit is worth 0.162 m at GPS's 1575.42 MHz. The ray crosses a shell, 450 km up.
    worth = 0.162 * np.mean((1575.42e6 / (2.1e9 * np.r_[1, 240 / 221])) ** 2)
    slant = 1 / np.cos(np.arcsin(np.cos(np.arcsin(rise)) * 6371 / 6821))
    assert 50 * charged.sum() == pytest.approx(-20 * worth * np.diff(slant)[0], rel=0.02)


@settings(max_examples=10)
@given(st.sampled_from(["earth", "moon", "mars", "eros"]), st.floats(0.1, 1000), st.floats(0, 3e7))
def test_unlinking_gives_the_tags_back(name, seconds, start):
    raw = counts(start + seconds * np.arange(4), count_time=seconds)
    raw = replace(raw, breaks=raw.epochs.nanoseconds[2:3])
    series = link(raw, BODIES[name])
    back = unlinked(series, series.values + 1)
    assert back.epochs == raw.epochs and (back.breaks == raw.breaks).all()
    assert (back.values == 1).all() and (back.conditions["count_time"] == seconds).all()
    span = series.conditions["end"] - series.conditions["start"]
    assert np.allclose(span, seconds, rtol=3e-4)


def test_counts_without_a_ramp_are_counted():
    raw = counts(np.arange(5, 100, 10.0), reference_frequency=CARRIER, turnaround=TURNAROUND)
    ramps = Ramps("DSS-27", nanoseconds(np.r_[-9.0]), nanoseconds(np.r_[60.0]), [CARRIER], [0.0])
    notes = Counter()
    series = linked(raw, GOLDSTONE, ramps, BODIES["moon"], notes)
    assert len(series) == 6 and notes == {"counts for which DSS-27 has no ramp": 4}
    assert abs(series.values - link(raw, BODIES["moon"]).values[:6]).max() < 1e-7
    nothing = linked(raw[8:], GOLDSTONE, ramps, BODIES["moon"], notes)
    assert not len(nothing) and not hidden(nothing, np.zeros((0, 3)), BODIES["moon"])


def test_a_station_delays_what_it_receives_and_what_it_sends():
    body, tags = BODIES["moon"], np.arange(5, 50, 10.0)
    hertz = {"reference_frequency": CARRIER, "turnaround": TURNAROUND}

    def ramp(start):
        return Ramps("DSS-27", nanoseconds(np.r_[start]), nanoseconds(np.r_[99.0]), [CARRIER], [3])

    raw = counts(tags, uplink_delay=0.002, downlink_delay=0.001, **hertz)
    delayed = link(raw, body, ramps=ramp(-9.0))
    right = link(counts(tags - 0.001, **hertz), body, ramps=ramp(-8.998))
    assert delayed.epochs == right.epochs and abs(delayed.values - right.values).max() < 1e-7


@pytest.mark.parametrize(("name", "height"), [("mars", 150e3), ("moon", 0.0)])
def test_a_ray_is_hidden_behind_the_body_and_its_air(name, height):
    body = replace(BODIES[name], radii=BODIES[name].radius)
    tags = np.arange(4.0) + (10000 if name == "mars" else 40000)
    series = link(counts(tags), body)
    toward = (
        series.conditions["receiver_start"] / norm(series.conditions["receiver_start"])[:, None]
    )
    aside = np.cross(toward, [0, 0, 1])
    aside *= ((body.radius + height + np.r_[2e3, -2e3, -2e3, -1e6]) / norm(aside))[:, None]
    x = aside + toward * np.c_[[-1e5, -1e5, 3e6, -4e6]]
    low, behind = hidden(series, x, body).values()
    assert not low.any() and behind.tolist() == [False, True, False, True]


def test_either_station_must_see_the_spacecraft_ten_degrees_high():
    body, tags = BODIES["mars"], np.arange(-20000, 60000, 200.0)
    series = link(counts(tags, station=MADRID), body)
    low, _ = hidden(series, 0 * series.conditions["u_end"], body).values()
    mars = planet("mars", LONG(tags)) - planet("earth", LONG(tags))
    lowest = 90.0
    for station, tt in ((MADRID, tags), (GOLDSTONE, tags - 2 * series.conditions["received"])):
        longitude, latitude, _ = erfa.gc2gd(1, station.position)
        fixed = Environment(nanoseconds(tt), 0).to_fixed(mars.astype(float))
        lowest = np.minimum(
            lowest, 90 - np.degrees(erfa.sepp(fixed, erfa.s2c(longitude, latitude)))
        )
    assert abs(np.degrees(series.conditions["elevation"]) - lowest).max() < 0.03
    assert (low == (lowest < 10)).all() and 0 < low.mean() < 1


def test_a_satellite_of_the_earth_is_seen_above_the_station():
    series = link(counts(np.arange(2.0)), BODIES["earth"])
    x = geocentric(GOLDSTONE, np.arange(2.0)) * np.c_[[1.1, -1.1]]
    low, behind = hidden(series, x, BODIES["earth"]).values()
    assert low.tolist() == [False, True] and not behind.any()


def test_what_cannot_be_linked_is_named():
    raw, moon = counts(np.arange(3.0)), BODIES["moon"]
    KIND.check(link(raw, moon))
    assert unit_of(DOPPLER) == "m/s"
    with pytest.raises(InputError, match="a station"):
        KIND.check(replace(raw, station=None))
    with pytest.raises(InputError, match="DSS-99 does not stand on the Earth"):
        link(raw, moon, Station("DSS-99", (0.0, 0.0, 0.0)))
    with pytest.raises(InputError, match="count_time"):
        link(raw[:1], moon)
    with pytest.raises(InputError, match="where vesta is"):
        link(raw, replace(BODIES["vesta"], orbit=None))


def real_link(data, odf, oem, name, body, seconds):
    """A station's two-way counts, and the states along an orbit that another program fitted."""
    contents = formats.read(data / "radio" / odf)
    sites = formats.read(data / "bodies/kernels/earthstns_itrf93_201023.bsp")[0]
    orbit = symgrav.read_orbit(data / "radio" / oem)
    nodes = orbit.epochs.nanoseconds
    station = Station(name, sites.position(name, nodes[0]))
    parts = [part for part in contents if isinstance(part, Tracking) and part.station.name == name]
    raw = replace(compressed(parts, seconds, Counter()), station=station)
    ramps = Ramps.joined(part for part in contents if isinstance(part, Ramps))[name]
    series = link(raw, body, station, ramps).between(nodes[0], nodes[-1])
    motion = [orbit.positions, orbit.velocities, np.gradient(orbit.velocities, 60.0, axis=0)]
    times = (series.epochs.shifted(series.conditions[m]).nanoseconds for m in KIND.moments)
    return raw, series, [interpolate(nodes, np.hstack(motion), at, 10) for at in times]


def test_a_count_of_grail_is_modelled_as_another_program_does(data):
    files = "grail/grblugf2012_100_0434smmmv1.odf.gz", "grail/grail-b_2012-04-09T04.oem.gz"
    raw, series, states = real_link(data, *files, "DSS-65", BODIES["moon"], 1.0)
    (index,) = np.flatnonzero(abs(raw.values[:, 0] - 1415.405387878) < 1e-9)
    hertz = 2 * series.conditions["f_down"] / LIGHT
    excess = hertz * (predicted(series, BODIES["moon"], states).y - series.values)[:, 0]
    # The orbit's records are a minute apart, and between them it is known to 0.4 mm/s or 0.006 Hz.
    assert len(raw) == len(series) and abs(raw.values[index, 0] + excess[index] - 1415.3997) < 0.01


def test_the_counts_of_mro_fit_an_orbit_of_another_program(data):
    files = "mro/mromagr2017_096_0820xmmmv1.odf.gz", "mro/mro_2017-04-06T09.oem.gz"
    _, series, states = real_link(data, *files, "DSS-26", BODIES["mars"], 10.0)
    used = ~np.any([*hidden(series, states[0][:, :3], BODIES["mars"]).values()], axis=0)
    residuals = (series.values - predicted(series, BODIES["mars"], states).y)[used]
    sigma = 3.23e-4  # as the orbit's file states it for the day, without outliers
    kept = residuals[abs(residuals) < 4 * sigma]
    assert len(kept) > 0.97 * used.sum() > 2200 and np.sqrt(np.mean(kept**2)) < sigma
