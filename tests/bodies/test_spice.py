"""What is read from kernels, against SpiceyPy's own answers."""

import pickle
import sys

import numpy as np
import pytest

import symgrav
from symgrav import Epochs, SymgravError, SymgravWarning
from symgrav.earth import timescales
from symgrav.jobs.body import body_of
from symgrav.jobs.contents import digest

pytestmark = pytest.mark.long
TIMES = Epochs.parse("1998-01-01").shifted(np.linspace(0, 8e8, 300)).nanoseconds
LUNAR = ("moon_080317.tf", "moon_pa_de421_1900-2050.bpc")


def ephemeris_times(nanoseconds):
    whole, rest = timescales.barycentric(nanoseconds)
    return whole / 1e9 + rest


def misfit(body, spice, frame):
    expected = [spice.pxform(frame, "J2000", et) for et in ephemeris_times(TIMES)]
    return np.linalg.norm(body.rotation.matrices(TIMES) - expected, axis=(1, 2)).max() / np.sqrt(2)


def test_the_moon_takes_its_principal_axes_from_a_binary_pck(spice, kernels, tmp_path):
    moon = body_of("moon", [kernels / LUNAR[1], kernels / "pck00011.tpc"])
    assert spice.ktotal("ALL") == 0 and not spice.expool("BODY301_PM")
    spice.load(*LUNAR)
    assert misfit(moon, spice, "MOON_PA") < 1e-10 and not moon.doubts()
    state = spice.sxform("MOON_PA", "J2000", ephemeris_times(TIMES)[0])
    spin = (state[3:, :3] @ state[:3, :3].T)[[2, 0, 1], [1, 2, 0]]
    assert np.allclose(moon.rotation.angular_velocity(TIMES[:1])[0], spin, 0, 1e-16)
    assert moon.rotation.rate == pytest.approx(2.6617e-6, rel=1e-4)
    nodes = moon.rotation.matrices(TIMES[9] + 10**9 * np.arange(500))
    assert np.diff(nodes, 6, axis=0).std(axis=0).max() < 1e-15 * np.sqrt(924)
    symgrav.write_body(moon, tmp_path / "moon.toml")
    stored = symgrav.find_body(tmp_path / "moon.toml")
    assert stored == moon == pickle.loads(pickle.dumps(moon)) and digest(stored) == digest(moon)
    with pytest.raises(SymgravError, match="lacks some of these epochs"):
        moon.rotation.matrices(Epochs.parse("2060-01-01").nanoseconds)


def test_the_moon_without_one_is_as_good_as_it_says(spice):
    spice.load(*LUNAR)
    moon = symgrav.find_body("moon")
    assert 100 < misfit(moon, spice, "MOON_PA") * moon.radius < 155 and "155 m" in moon.doubts()[0]


def test_a_frame_kernel_chooses_the_axes(spice, kernels, file):
    chosen = file("KPL/FK\r\n\\begindata\r\nOBJECT_MOON_FRAME = 'MOON_ME'")
    moon = body_of("moon", [*(kernels / name for name in LUNAR), chosen])
    spice.load(*LUNAR)
    assert misfit(moon, spice, "MOON_ME") < 1e-10 and "principal axes" in moon.doubts()[0]


def test_a_text_pck_overrules_a_body_and_the_users_pool_does_not(spice, kernels):
    spice.load("pck00010.tpc")
    spice.pdpool("BODY499_GM", [1.0])
    with pytest.raises(SymgravError, match="one version only"):
        body_of("mars", [kernels / "pck00011.tpc", kernels / "pck00010.tpc"])
    mars = body_of("mars", [kernels / "pck00010.tpc"])
    assert misfit(mars, spice, "IAU_MARS") < 1e-10 and mars.gm == symgrav.find_body("mars").gm
    assert spice.gdpool("BODY499_GM", 0, 1)[0] == 1.0 and spice.ktotal("ALL") == 1


@pytest.mark.parametrize("name", ["phobos", "jupiter", "tempel_1"])
def test_kernels_describe_a_body_that_is_not_built_in(name, spice, kernels, file):
    comet = file("\\begindata\nBODY1000093_GM = 5e-6\n")
    body = body_of(name, [kernels / "pck00011.tpc", kernels / "gm_de440.tpc", comet])
    spice.load("pck00011.tpc")
    assert misfit(body, spice, f"IAU_{name}") < 2e-10  # SPICE rounds a meridian of 1e5 rad
    assert body.radii == tuple(1e3 * spice.bodvrd(name, "RADII", 3)[1])


@pytest.mark.parametrize(
    "name", ["mro_psp59.bsp", "mro_psp59_ssd_mro95a.bsp", "MarsExpress_Short.bsp"]
)
@pytest.mark.filterwarnings("ignore:.*barycentre")
def test_real_spks_of_types_1_13_and_18(name, spice, data):
    orbit = symgrav.read_orbit(data / "bodies/orbits" / name)[::50]
    spice.load(name)
    centre, times = "4" if "mro" in name else "499", ephemeris_times(orbit.epochs.nanoseconds)
    states = 1e3 * np.array(spice.spkezr(orbit.satellite, times, "J2000", "NONE", centre)[0])
    assert orbit.centre == "mars" and not len(orbit.breaks)
    assert np.abs(orbit.positions - states[:, :3]).max() < 1e-3
    assert np.abs(orbit.velocities - states[:, 3:]).max() < 1e-9


def write_spk(spice, path, *segments):
    """Each is a target, a centre, a GM, a start and a stop, and the state at zero in the ecliptic."""
    handle = spice.spkopn(str(path), "test", 0)
    for target, centre, gm, start, stop, state in segments:
        spice.spkw05(handle, target, centre, "ECLIPJ2000", start, stop, "a", gm, 1, [state], [0.0])
    spice.spkcls(handle)
    return path


def test_only_jumps_and_gaps_between_segments_are_breaks(spice, tmp_path):
    before, after = [1838, 0, 0, 0, 0, 1.63], [1838, 0, 0, 0, 0, 1.630001]
    spans = (0, 3e3, before), (3e3, 6e3, before), (6e3, 9e3, after), (12e3, 15e3, after)
    flight = [(-25, 301, 4902.8, *span) for span in spans]
    path = write_spk(
        spice, tmp_path / "a.bsp", *flight, (301, 3, 4e5, 0, 2e4, [4e5, 0, 0, 0, 1, 0])
    )
    orbit = symgrav.read_orbit(path)
    assert (orbit.centre, orbit.sampling) == ("moon", 20)
    assert ephemeris_times(orbit.breaks) == pytest.approx([6010, 12010], abs=10)
    assert np.abs(orbit.positions @ [0, np.cos(0.409092804), np.sin(0.409092804)]).max() < 0.01


def test_an_asteroid_takes_its_orbit_from_an_spk(spice, tmp_path):
    state = [2e8, 0, 1e7, 0, 24, 3]
    path = write_spk(spice, tmp_path / "a.bsp", (20025143, 10, 1.327e11, 0, 1e7, state))
    alone = symgrav.Body("itokawa", 2.3, 162, symgrav.uniform_rotation(90.5, -66.3, "12.1324h"))
    body, times = body_of(alone, [path]), 10**15 * np.arange(1, 9) + 12345
    spice.furnsh(str(path))
    sun = 1e3 * np.array(spice.spkezr("10", ephemeris_times(times), "J2000", "NONE", "20025143")[0])
    assert np.abs(body.position("sun", times) - sun[:, :3]).max() < 1
    assert np.abs(body.position("sun_velocity", times) - sun[:, 3:]).max() < 1e-6
    assert (alone.third_bodies, body.third_bodies) == ((), ("sun",))
    with pytest.raises(SymgravError, match="lacks some of these epochs"):
        body.position("sun", 20 * times)


def test_bad_kernels_are_named(data, kernels, tmp_path, file, monkeypatch):
    (tmp_path / "cut.bsp").write_bytes((data / "bodies/orbits/mro_psp59.bsp").read_bytes()[:9000])
    with pytest.raises(SymgravError, match=r"cut\.bsp: is a damaged"):
        symgrav.info(tmp_path / "cut.bsp")
    with pytest.raises(SymgravError, match=r"given\.txt: SPICE fails"):
        body_of("mars", [file("KPL/PCK\n\\begindata\nBODY499_GM = ( x )\n")])
    with pytest.raises(SymgravError, match="meta-kernel"):
        symgrav.info(file("KPL/MK\n\\begindata\nKERNELS_TO_LOAD = ( 'a.bsp' )\n"))
    with pytest.warns(SymgravWarning, match="does not hold the central body's axes"):
        assert body_of("mars", [kernels / LUNAR[1]]) == symgrav.find_body("mars")
    monkeypatch.setitem(sys.modules, "spiceypy", None)
    with pytest.raises(SymgravError, match=r"symgrav\[spice\]"):
        symgrav.read_orbit(data / "bodies/orbits/mro_psp59.bsp")
