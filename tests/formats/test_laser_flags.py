"""The flags of CRD and CPF, joined files, and stations whose solutions have no dates."""

from collections import Counter

import numpy as np
import pytest

import symgrav
from symgrav import formats
from symgrav.errors import FormatError
from symgrav.formats.tracking.releases import join_passes
from symgrav.model.network import Network

pytestmark = pytest.mark.filterwarnings("error::symgrav.SymgravWarning")
HALF_C = 299792458 / 2
GREEN, INFRARED = "C0 0 532.000 g\n", "C0 0 1064.000 i\n"


def crd(*shots, flags="0 0 0 0 1 0 2 0", weather="20 7200 990 280 80 0\n", scale=4, hour=2):
    """A pass of ten minutes. A shot is its second in that hour, its time of flight and its colour."""
    return (
        f"H1 CRD 2 2025 3 2 0\nH2 SITE 7839 34 2 {scale} ILRS\nH3 lageos2 9207002 5986 22195 0 1 1\n"
        f"H4 1 2025 3 1 {hour} 0 0 2025 3 1 {hour} 10 0 {flags}\n{GREEN}{INFRARED}{weather}"
        + "".join(
            f"11 {3600 * hour + second} {flight} {colour} 2 120 9 na na na na na 0 na\n"
            for second, flight, colour in shots
        )
        + "H8\n"
    )


SHOT = (60, 0.04, "g")
FIRST = crd(SHOT, (180, 0.04, "g"), (300, 0.04, "g"))


@pytest.mark.parametrize("second", [60, 60.2, 500])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("apart", [False, True])
def test_a_later_release_replaces_its_pass_and_no_other(file, second, order, apart):
    later = crd((second, 0.041, "g"), flags="1 0 0 0 1 0 2 0")
    texts = [FIRST + crd((60, 0.05, "g"), hour=3), later][::order]
    files = [formats.read(file(text))[0] for text in (texts if apart else ["".join(texts)])]
    dropped = Counter(files[0].dropped)
    series = join_passes(files, dropped)
    assert series.values[:, 0].tolist() == [0.041 * HALF_C, 0.05 * HALF_C]
    assert +dropped == {"laser ranges that a later release replaces": 3}


def test_a_release_of_one_colour_leaves_the_other(file):
    (series,) = formats.read(file(FIRST + crd((70, 0.041, "i"), flags="1 0 0 0 1 0 2 0")))
    assert len(series) == 4


def test_both_colours_of_a_pulse_count_once_each(file):
    both, alone = crd((60, 0.039, "i"), SHOT), crd((60, 0.039, "i"))
    series = join_passes([formats.read(file(text))[0] for text in (both, alone, both)], Counter())
    assert series.values[:, 0].tolist() == [0.04 * HALF_C, 0.039 * HALF_C]
    assert series.conditions["wavelength"] == pytest.approx([532e-9, 1064e-9])
    sent = symgrav.Epochs.parse("2025-03-01T02:01:00", "utc").nanoseconds
    assert (series.epochs.nanoseconds - sent).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (crd(SHOT, flags="0 0 0 0 0 0 2 0"), "7839 .* system delay"),
        (crd(SHOT, flags="0 0 0 0 1 0 2 1"), "7839 .* quality"),
        (crd(SHOT, flags="0 0 0 0 1 0 2 2"), "7839 .* quality"),
        (crd(SHOT, scale=1), "7839 .* time scales"),
        (crd(SHOT).replace("H8", "l1 7300 0.04 g 2\nH8"), "line 9 is no record"),
    ],
    ids=["delay", "suspect", "poor", "time scale", "stray line"],
)
def test_a_doubtful_pass_is_used_as_it_is_with_a_warning(file, text, warning):
    with pytest.warns(symgrav.SymgravWarning, match=warning):
        (series,) = formats.read(file(text))
    assert series.values.tolist() == [[0.04 * HALF_C]]


@pytest.mark.parametrize("missing", ["na", "-1"])
def test_a_missing_humidity_is_that_of_other_records_or_a_default(file, missing):
    weather = f"20 7260 990 280 {missing} 0\n"
    with pytest.warns(symgrav.SymgravWarning, match="no humidity"):
        (alone,) = formats.read(file(crd(SHOT, weather=weather)))
    (helped,) = formats.read(file(crd(SHOT, weather=weather + "20 7500 995 280 80 0\n")))
    for series, humidity in ((alone, 0.5), (helped, 0.8)):
        assert series.conditions["humidity"] == pytest.approx([humidity])
        assert series.conditions["pressure"].tolist() == [99000]


def test_corrections_that_were_applied_leave_the_model(file):
    (series,) = formats.read(file(crd(SHOT, flags="0 1 1 0 1 0 2 0", weather="")))
    assert [series.conditions[name][0] for name in ("pressure", "humidity", "centred")] == [0, 0, 1]


def cpf(*times, name="lageos1", reflectors=0, offset="H5 0.25\n"):
    return (
        f"H1 CPF 2 ABC 2015 6 30 0 181 1 {name}\n"
        f"H2 1 1 1 2015 6 30 0 0 0 2015 7 2 0 0 0 600 1 1 0 0 {reflectors} 1\n{offset}H9\n"
        + "".join(f"10 0 {time} 0.0 6000000.0 8000000.0\n" for time in times)
        + "99\n"
    )


@pytest.mark.parametrize("flag", [1, 36])
def test_flagged_times_run_on_without_the_leap_second(file, flag):
    text = cpf("57203 85800 0", f"57204 0 {flag}", f"57204 600 {flag}")
    dates = ["2015-06-30T23:50:00", "2015-06-30T23:59:60", "2015-07-01T00:09:59"]
    assert symgrav.read_orbit(file(text)).epochs == symgrav.Epochs.parse(dates, "utc")
    later = symgrav.read_orbit(file(cpf(f"57205 600 {flag}", "57206 600 0")))
    assert later.epochs == symgrav.Epochs.parse(["2015-07-02T00:09:59", "2015-07-03T00:10"], "utc")


def test_the_centre_lies_above_the_predicted_reflectors(file):
    orbit = symgrav.read_orbit(file(cpf("57203 0 0", reflectors=1)))
    assert orbit.positions[0] == pytest.approx([0, 6000000.15, 8000000.2], abs=1e-6)
    assert symgrav.read_orbit(file(cpf("57203 0 0"))).positions.tolist() == [[0, 6e6, 8e6]]
    with pytest.warns(symgrav.SymgravWarning, match="no header H5"):
        formats.read(file(cpf("57203 0 0", reflectors=1, offset="")))


@pytest.mark.parametrize("joint", ["\n", "", "\n\ufeff"])
def test_joined_predictions_keep_their_satellites(file, joint):
    texts = cpf("57203 0 0"), cpf("57203 0 0", name="lares"), cpf("57203 600 0")
    orbits = formats.read(file(joint.join(text.strip() for text in texts)))
    assert {orbit.satellite: len(orbit) for orbit in orbits} == {"lageos1": 2, "lares": 1}


def blq(name, amplitude):
    rows = (f" {amplitude}" * 11 + "\n") * 3 + (" 0.0" * 11 + "\n") * 3
    return f"  {name}\n$$ lon/lat: 10.0 45.0 0.0\n{rows}"


@pytest.mark.parametrize("between", ["", "$$ Ocean loading\n", "Errors:\nWarnings:\n$$ Ocean\n"])
def test_the_sites_after_the_end_of_a_table_count(file, between):
    end = "$$ END TABLE\n"
    text = "$$ Ocean loading\n" + blq("7001", 0.001) + end + between + blq("7002", 0.002) + end
    (network,) = formats.read(file(text + "Errors:\nWarnings:\n"))
    uplifts = {site.name: site.amplitudes[2, 0] for site in network.loadings}
    assert uplifts == {"7001": 0.001, "7002": 0.002}
    with pytest.raises(FormatError, match="six rows"):
        formats.read(file(text[: -len(end) - 45]))


def sinex(block, rows):
    return f"%=SNX 2.02\n+SOLUTION/{block}\n{''.join(rows)}-SOLUTION/{block}\n%ENDSNX\n"


def solutions(*lifts):
    rows = (
        f" 1 STA{axis} 7000 A {number} 15:001:00000 m 2 {value} 0.001\n"
        for number, lift in enumerate(lifts, 1)
        for axis, value in zip("XYZ", (6378137.0, 0.0, lift), strict=True)
    )
    return sinex("ESTIMATE", rows)


def lifts(file, *texts):
    network = Network.joined(formats.read(file(text))[0] for text in texts)
    times = symgrav.Epochs.parse(["2000-01-01", "2020-01-01"]).nanoseconds
    return network.telescope("7000", times, np.zeros(2))[:, 2].tolist()


@pytest.mark.parametrize("files", [[(0, 0.6)], [(0,), (0.6,)]])
def test_solutions_without_dates_get_a_warning(file, files):
    with pytest.warns(symgrav.SymgravWarning, match="7000.*SOLUTION/EPOCHS"):
        lifts(file, *(solutions(*heights) for heights in files))


def test_the_dates_may_come_from_another_file_and_a_file_may_come_twice(file):
    spans = [
        " 7000 A 1 P 00:000:00000 10:058:00000 P\n",
        " 7000 A 2 P 10:058:00000 00:000:00000 P\n",
    ]
    assert lifts(file, solutions(0, 0.6), sinex("DISCONTINUITY", spans)) == [0, 0.6]
    assert lifts(file, solutions(0.6), solutions(0.6)) == [0.6, 0.6]
