"""ODF files, their ramps and counts, and the stations that go with them."""

import gzip
import struct
import sys
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symgrav
from symgrav import formats
from symgrav.errors import FormatError, SymgravWarning
from symgrav.formats.source import open_sources
from symgrav.formats.tracking import odf_records
from symgrav.jobs.contents import digest
from symgrav.radio.counts import LEFT_OVER, REPEATED, compressed
from symgrav.radio.ramps import Ramps
from symgrav.radio.sites import Sites

NOON = int((np.datetime64("2012-04-09T12:00:00") - np.datetime64("1950-01-01")).astype(int))
NOON_NS = int(symgrav.Epochs.parse("2012-04-09T12:00:00", "utc").nanoseconds[0])
DSS27 = "-2349915.428,-4656756.406,3660096.469"


def count(
    second, hertz=1.5, kind=12, stations=(14, 14), bands=(2, 2, 2), invalid=0, spacecraft=74,
    steady=1, reference=7_180_000_000_123, length=100, layout=2,
):  # fmt: skip
    """A record, after the PDS label. The stations receive and send; the bands are down, up and exciter."""
    fields = [
        (NOON + second, 32), (500, 10), (77000, 22), (int(hertz), 32),
        (round((hertz - int(hertz)) * 1e9), 32), (layout, 3), *((s, 7) for s in stations), (0, 2),
        (kind, 6), *((b, 2) for b in bands), (invalid, 1), (1, 7), (spacecraft, 10), (steady, 1),
        (reference, 46), (0, 20), (length, 22), (143500, 22),
    ]  # fmt: skip
    return int("".join(f"{value % 2**bits:0{bits}b}" for value, bits in fields), 2).to_bytes(36)


def odf(counts, gigahertz=7):
    def header(key, second=0):
        return struct.pack(">3i24x", key, second, key > 0)

    frequency = (gigahertz * 1024 + 14, 180_000_001, 500_000_000)
    ramp = (NOON - 60, 0, -2, -250_000_000, *frequency, NOON + 60, 0)
    label = struct.pack(">8s8s5i", b"TDDS", b"AMMOS", 74, 120410, 0, 19500101, 0)
    ramps = header(2030, 14) + struct.pack(">2I2i5I", *ramp)
    return b"".join([header(101), label, header(109), *counts, ramps, header(-1), bytes(72)])


def test_counts_and_ramps_are_read(file):
    series, ramps = formats.read(file(odf([count(1, -7.25), count(0)])))
    assert series.identity == ("two_way_doppler", "MRO", "DSS-14") and series.instrument == "X"
    assert series.epochs.iso() == ["2012-04-09T12:00:00.500", "2012-04-09T12:00:01.500"]
    assert series.values[:, 0].tolist() == [1.5, -7.25]
    assert {name: values[0] for name, values in series.conditions.items()} == {
        "count_time": 1, "reference_frequency": 7_180_000_000.123, "turnaround": 880 / 749,
        "transmitter": 14, "uplink_delay": 143.5e-6, "downlink_delay": 77e-6,
    }  # fmt: skip
    assert ramps.frequency(np.array([NOON_NS]), reference=7.18e9) == 1.5 - 60 * 2.25


def test_each_link_is_a_series_and_the_rest_is_counted(file):
    used = [
        count(0), count(0, kind=13, stations=(63, 14)), count(0, bands=(3, 2, 2)),
        count(0, bands=(2, 1, 2), spacecraft=999),
    ]  # fmt: skip
    others = [
        count(0), count(1, kind=11), count(2, kind=37), count(3, kind=51), count(4, invalid=1),
        count(5, bands=(0, 2, 2)), count(6, steady=0),
    ]  # fmt: skip
    *series, _ = formats.read(file(odf(used + others)))
    assert [(*s.identity[1:], s.instrument, s.conditions["turnaround"][0]) for s in series] == [
        ("MRO", "DSS-14", "X", 880 / 749), ("MRO", "DSS-14", "X/Ka", 3344 / 749),
        ("MRO", "DSS-63", "X", 880 / 749), ("999", "DSS-14", "S/X", 880 / 221),
    ]  # fmt: skip
    downlinks = [s.conditions["turnaround"] * s.conditions["reference_frequency"] for s in series]
    assert downlinks[3] == pytest.approx(downlinks[0], rel=1e-15)  # both exciters are in X-band
    assert [*series[0].dropped.values()] == [1] * len(others) and not series[1].dropped


def test_an_uplink_in_ka_band_is_doubtful(file):
    with pytest.warns(SymgravWarning, match="3344/3599 is assumed"):
        formats.read(file(odf([count(0, bands=(3, 3, 3))])))


def test_ramps_of_an_oscillator_are_left_out_with_a_warning(file):
    with pytest.warns(SymgravWarning, match="ramps of an oscillator"):
        assert len(formats.read(file(odf([count(0)], gigahertz=0)))) == 1


@pytest.mark.parametrize("length", [36, 100, 144, 200, 251])
def test_a_file_that_is_cut_short_is_named_as_such(file, length):
    with pytest.raises(FormatError, match="is cut short"):
        formats.read(file(odf([count(0)])[:length]))


@pytest.mark.parametrize(
    ("layouts", "problem"), [((1, 1), "before April 1997"), ((2, 5), "damaged")]
)
def test_another_layout_is_refused(file, layouts, problem):
    with pytest.raises(FormatError, match=problem):
        formats.read(file(odf([count(0, layout=layout) for layout in layouts])))


def test_info_describes_the_links_and_the_ramps(file):
    link, ramps = symgrav.info(file(odf([count(0, kind=13, stations=(63, 14))])))["contents"]
    assert (link["station"], link["transmitter"], link["band"]) == ("DSS-63", "DSS-14", "X")
    assert (ramps["station"], ramps["last"]) == ("DSS-14", "2012-04-09T12:01:00")


def test_the_reader_agrees_with_the_text_dump(data):
    (source,) = open_sources(data / "radio/layout/odf07155.odf.gz")
    text = gzip.decompress((data / "radio/layout/odf07155.txt.gz").read_bytes()).decode()
    rows = [line.split() for line in text.splitlines() if line.lstrip()[:1].isdigit()]
    dump = np.array([row for row in rows if len(row) == 19], float)
    records = odf_records.orbit_data(source)
    assert len(records) == len(dump) == 2228
    assert np.allclose(records.observable, dump[:, 2], rtol=3e-16, atol=0)
    assert (records.second + records.millisecond / 1000 == dump[:, 0]).all()
    items = np.column_stack([records[name] for name in records.dtype.names[5:21]])
    assert (items == np.rint(dump[:, 3:] * np.r_[[1] * 12, 1000, 1, 1, 1])).all()

    listed = np.array([row for row in rows if len(row) == 5], float)
    for station, ramps in odf_records.ramps(source).items():
        wanted = listed[(listed[:, 0] == int(station[4:])) & (listed[:, 4] > listed[:, 1])]
        assert np.allclose(np.c_[ramps.rates, ramps.frequencies], wanted[:, 2:4], 3e-16, 0)
    series = [part for part in formats.read(source.name) if not isinstance(part, Ramps)]
    assert sum(map(len, series)) == 2053 + 91
    assert series[0].dropped == {"one-way counts": 23, "ranges": 61}


@given(
    st.lists(st.tuples(st.integers(1, 50), st.floats(-99, 99), st.floats(-9, 9)), min_size=1),
    st.floats(0, 0.5),
    st.floats(0.01, 0.5),
)
def test_the_mean_frequency_is_the_exact_integral(lines, begin, share):
    lengths, heights, rates = np.transpose(lines)
    borders, carrier = np.r_[0, lengths.cumsum()].astype(int), 7_180_000_000
    times = NOON_NS + 10**9 * borders
    ramps = Ramps("DSS-14", times[:-1], times[1:], carrier + heights, rates)
    offset, span = begin * borders[-1] - 2000, share * borders[-1]
    low = Fraction(offset) + 2000
    integral = Fraction(0)
    for start, length, frequency, rate in zip(
        borders.tolist(), lengths, ramps.frequencies, rates, strict=False
    ):
        a, b = (min(max(t - start, 0), int(length)) for t in (low, low + Fraction(span)))
        integral += (b - a) * (Fraction(frequency) - carrier + Fraction(rate) * (a + b) / 2)
    mean = ramps.mean(times[:1] + 2000 * 10**9, offset, span, carrier)
    assert mean == pytest.approx(float(integral / Fraction(span)), abs=1e-8)


def test_ramps_of_overlapping_files_join_and_tell_their_gaps():
    def ramps(*rows):
        starts, ends, frequencies = np.transpose(rows)
        return Ramps("DSS-14", starts * 10**9, ends * 10**9, frequencies, np.zeros(len(rows)))

    first, second = ramps((0, 10, 1), (10, 99, 2)), ramps((10, 20, 2), (20, 30, 4), (40, 50, 8))
    joined = Ramps.joined([second, first, first])["DSS-14"]
    assert digest(joined) == digest(Ramps.joined([first, second])["DSS-14"]) != digest(first)
    zero, offsets = np.zeros(6, int), [-1, 0, 15, 25, 35, 45]
    np.testing.assert_equal(joined.mean(zero, offsets, 10), [np.nan, 1, 3, *[np.nan] * 3])
    np.testing.assert_equal(joined.frequency(zero, offsets), [np.nan, 1, 2, 4, np.nan, 8])
    assert joined.covers(zero, offsets, 5).tolist() == [False, True, True, True, False, True]


def test_compression_stops_at_gaps_and_at_new_references(file):
    records = [count(t, t, reference=10**12 + (t > 13)) for t in [*range(7), *range(10, 17)]]
    series, _ = formats.read(file(odf([*records, count(100, 100, length=6000)])))
    notes = Counter()
    result = compressed([series[5:], series[:8]], 3, notes)
    assert result.values[:, 0].tolist() == [1, 4, 11, 15, 100]
    assert ((result.epochs.nanoseconds - NOON_NS) / 1e9 - 0.5).tolist() == [1, 4, 11, 15, 100]
    assert result.conditions["count_time"].tolist() == [3, 3, 3, 3, 60]
    assert notes == {REPEATED: 3, LEFT_OVER: 2}


def test_plain_counts_last_as_long_as_their_sampling():
    epochs = symgrav.Epochs.parse("2012-04-09").shifted(5 * np.arange(4))
    series = symgrav.Tracking(
        "two_way_doppler", epochs, [1, 2, 3, 4], covariances=np.ones((4, 1, 1))
    )
    result = compressed([series], 10, Counter())
    assert result.values[:, 0].tolist() == [1.5, 3.5] and (result.covariances == 0.5).all()
    assert not len(compressed([series], 60, Counter()))


@pytest.mark.parametrize(
    "text",
    [
        f"name,x,y,z\nDSS27,{DSS27}\n",
        "Station;X (km);Y (km);Z (km)\n27;-2349,915428;-4656,756406;3660,096469\n",
        "station,epoch,x,y,z,vx,vy,vz\n399027,2008-04-09,-2349915.028,-4656756.406,3660096.469,-.1,0,0\n",
    ],
)
def test_a_table_of_stations(file, text):
    (sites,) = formats.read(file(text))
    assert "DSS-27" in sites and "dss 27" in sites and "DSS-14" not in sites
    assert sites.position(27, NOON_NS) == pytest.approx([*map(float, DSS27.split(","))], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("name,x,y,z\n27,-2349.9,-4656.7,3660.1\n", "off the Earth's surface"),
        (f"name,x,y,z\n27,{DSS27}\nDSS-27,6371000,0,0\n", "two positions"),
        (f"name,x,y,z,vx,vy,vz\n27,{DSS27},0.01,0,0\n", "Add a column epoch"),
        (f"station,x,y,z,vx,epoch\n27,{DSS27},-18,2003-01-01\n", "over a metre a year"),
    ],
)
def test_a_wrong_table_of_stations_is_refused(file, text, problem):
    with pytest.raises(FormatError, match=problem):
        formats.read(file(text))


def test_the_kernel_of_stations_agrees_with_spice(data, monkeypatch):
    spice, path = (
        pytest.importorskip("spiceypy"),
        data / "bodies/kernels/earthstns_itrf93_201023.bsp",
    )
    monkeypatch.setitem(sys.modules, "spiceypy", None)
    sites = formats.read_one(path, Sites)
    codes = list(spice.spkobj(str(path)))
    assert len(sites) == len(codes)
    spice.furnsh(str(path))
    try:
        wanted = [1e3 * spice.spkgps(code, NOON_NS / 1e9, "ITRF93", 399)[0] for code in codes]
    finally:
        spice.unload(str(path))
    assert np.allclose([sites.position(code, NOON_NS) for code in codes], wanted, rtol=0, atol=1e-5)
