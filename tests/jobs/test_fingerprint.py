"""A fingerprint changes with all that shapes a result, and with nothing else."""

import dataclasses
import gzip
import os
import shutil
from dataclasses import replace
from pathlib import Path

import astropy_iers_data
import numpy as np
import pytest
import skyfield_data
import sympy as sp
from helpers import aod1b_text, mission, python, recover_white, rough_field
from laser_simulation import simulate_campaign

import symgrav
from symgrav.arcs.gathering import gather
from symgrav.earth import eop
from symgrav.jobs.contents import ATTRIBUTES, digest
from symgrav.jobs.job import Job
from symgrav.jobs.sweeps import cases
from symgrav.methods import METHODS
from symgrav.model.ocean_tides import OceanTides
from symgrav.running.fingerprint import Identity, fingerprint, job_record, prediction_record
from symgrav.settings import kinds
from symgrav.settings.declaration import declared, setting
from symgrav.settings.estimation import RecoverSettings
from symgrav.settings.prediction import PredictSettings

STORED = Path(__file__).parents[1] / "release/version2"
FILES = [*sorted(STORED.glob("data/*.oem")), *STORED.glob("data/*.csv")]
DE421 = Path(skyfield_data.__file__).parent / "data/de421.bsp"
TIDES = OceanTides(np.array([255.555]), np.full((1, 16), 1e-11), np.zeros((1, 16)))
BASE = {
    "degree": 3, "reference": STORED / "data/truth.gfc", "ocean_tides": TIDES, "regularise": "kaula",
    "force": "msis-drag", "space_weather": [150, 150, 10],
}  # fmt: skip
CHANGES = {
    "files": FILES[:2], "degree": 4, "every": "3h", "reference": rough_field(3), "vary": "trend",
    "reference_degree": 2, "start": "2020-01-01T01:00:00", "stop": "2020-01-01T05:00:00",
    "observe": "position", "position_sampling": "2m", "velocities": True, "rename": {"A": "C"},
    "spheres": STORED / "spheres.toml", "method": "rk4", "arc": "2h", "max_gap": "9m",
    "empirical": "linear", "calibration": "splines", "estimate": "stations", "forces": "sun",
    "force": "msis-drag,drag", "parameters": {"sun.gm": 1e20}, "ocean_tide_degree": 2,
    "ocean_tides": replace(TIDES, sine=TIDES.cosine), "admittance": False, "varying": False,
    "ephemeris": "erfa", "space_weather": [150, 150, 11], "noise_model": "white",
    "process_noise": 1e-9, "sigma": 0.02, "density": {"range_rate": "laser"},
    "mission": STORED / "mission.toml", "autoregression": {"position": 1}, "robust": False,
    "solver": "cg", "compress": False, "shortcuts": False, "regularise": "tikhonov",
    "regularisation_weight": 2.0, "frame": "itrs", "time_scale": "utc", "units": "km", "gm": 4e14,
    "radius": 6.4e6, "tide_system": "zero_tide", "count_time": "30s",
    "body": replace(symgrav.find_body("earth"), kaula=2e-5),
}  # fmt: skip
WITH_THEIR_OWN_TESTS = {"background", "basis", "eop", "observation", "normals"}


def of(files=FILES, degree=3, kind=RecoverSettings, **settings):
    with eop.using(settings.get("eop")):
        job = Job(kind(files, degree, **settings))
        return fingerprint(job_record(job, gather(job)[0].readings))


def all_differ(*values):
    return len(set(values)) == len(values)


def pushing(size=1e-9, power=1):
    @symgrav.force(size=size, inputs={"level": ()})
    def push(x, size, level):
        return size * level * sp.Matrix([0, 0, x[2] ** power])

    return push.given(level=1.0)


def test_each_recorded_setting_counts():
    recorded = {entry.name for entry in declared(RecoverSettings) if entry.recorded}
    assert recorded == CHANGES.keys() | WITH_THEIR_OWN_TESTS
    assert all_differ(of(**BASE), *(of(**BASE | {name: CHANGES[name]}) for name in CHANGES))


def test_how_a_job_is_run_does_not_count(tmp_path):
    assert of() == of(workers=2, checkpoint_every="1h", overwrite=True, out=tmp_path, normals=False)


def test_a_later_setting_counts_only_if_it_is_used():
    class Later(RecoverSettings):
        novelty: int = setting(kinds.whole(0), "One of a later release.", default=7)

    assert of() == of(kind=Later) == of(kind=Later, novelty=7) != of(kind=Later, novelty=8)


def test_the_spelling_of_a_value_does_not_count():
    first = of(arc="1h", sigma=1, forces="sun,moon", vary="trend", method="rk4", estimate=[])
    settings = {"sigma": {"position": 1.0}, "forces": ["sun", "moon"], "vary": ("trend",)}
    assert first == of(degree=np.int64(3), arc=3600, method=METHODS["rk4"], **settings)


def test_a_results_job_file_has_its_fingerprint(tmp_path):
    settings = {"forces": "sun,moon", "autoregression": {"position": np.array([0.1])}, "arc": "3h"}
    first = recover_white(FILES[0], 3, out=tmp_path, **settings).summary["fingerprint"]
    assert symgrav.run(tmp_path / "job.toml", out=tmp_path).summary["fingerprint"] == first


@pytest.mark.filterwarnings("ignore:.*passed over")
def test_tracking_data_count_by_what_is_read(tmp_path):
    for number, path in enumerate(reversed(FILES)):
        (tmp_path / f"{number}.gz").write_bytes(gzip.compress(path.read_bytes()))
    (tmp_path / "run.log").write_text("A log that grows beside the data.")
    orbits = [symgrav.read_orbit(path) for path in FILES[:2]]
    assert of() == of(tmp_path) == of(FILES[::-1]) == of([*orbits, FILES[2]])
    nudged = orbits[0].positions.copy()
    nudged[100, 1] = np.nextafter(nudged[100, 1], 0)
    assert all_differ(
        of(orbits[0]),
        of(replace(orbits[0], positions=nudged)),
        of(replace(orbits[0], frame="itrs")),
        of(symgrav.File(FILES[0], sigma=0.1)),
    )
    assert of(orbits[0], stop="2020-01-01T03:00") == of(orbits[0][:200], stop="2020-01-01T03:00")


def test_a_change_of_frame_does_not_reach_the_fingerprint(monkeypatch):
    """Its sines and products round otherwise on another processor."""
    orbit = symgrav.read_orbit(FILES[0]).to_frame("itrs")
    before, convert = of(orbit), symgrav.Orbit.to_frame

    def rounded_otherwise(self, *arguments):
        converted = convert(self, *arguments)
        return replace(converted, positions=np.nextafter(converted.positions, 0))

    monkeypatch.setattr(symgrav.Orbit, "to_frame", rounded_otherwise)
    assert of(orbit) == before


@pytest.mark.parametrize(
    ("name", "path", "old", "new"),
    [
        ("reference", STORED / "data/truth.gfc", b"3.986", b"3.987"),
        ("spheres", STORED / "spheres.toml", b"400.0", b"401.0"),
        ("mission", STORED / "mission.toml", b"0.01", b"0.02"),
        ("ephemeris", DE421, b"DE-0421", b"DE-0422"),
    ],
)
def test_a_models_file_counts_by_its_content(tmp_path, name, path, old, new):
    copy = shutil.copy(path, tmp_path / f"another{path.suffix}")
    assert of(**{name: copy}) == of(**{name: path})
    copy.write_bytes(path.read_bytes().replace(old, new))
    assert of(**{name: copy}) != of(**{name: path})


def test_backgrounds_count_by_their_content_and_their_type(tmp_path):
    def written(name, hour, size):
        titles = (f"FOR 2020-01-01 0{hour}:00:00 OF TYPE {kind}" for kind in ("glo", "atm"))
        (tmp_path / name).write_text(
            aod1b_text(dict(zip(titles, np.outer([1, 0.5], [size] * 9), strict=True)))
        )
        return tmp_path / name

    first, second = written("a", 0, 1e-11), written("b", 6, 1e-11)
    assert of(background=[first, second]) == of(background=[written("c", 6, 1e-11), first])
    assert all_differ(
        of(),
        of(background=[first, second]),
        of(background=[first, written("d", 6, 2e-11)]),
        of(background=[f"{first}:atm", f"{second}:atm"]),
    )


def test_earth_orientation_counts_on_the_days_of_the_data(tmp_path):
    rows = Path(astropy_iers_data.IERS_B_FILE).read_text().splitlines()

    def with_another_pole(day):
        (row,) = (row for row in rows if row[16:26].strip() == f"{day}.00")
        (tmp_path / str(day)).write_text(f"{row[:26]}{0.5:12.6f}{row[38:]}\n")
        return of(eop=tmp_path / str(day))

    assert with_another_pole(58900) == of() != with_another_pole(58849)


def test_laser_ranges_and_their_stations_count(tmp_path):
    campaign = simulate_campaign(tmp_path, days=1)
    digests = [of(campaign.files, **campaign.settings)]
    for path, line in ((campaign.ranges, "11 "), (campaign.stations, "STAX")):
        rows = path.read_text().splitlines(keepends=True)
        index = next(i for i, row in enumerate(rows) if line in row[:20])
        digit = rows[index].index(".") + 4
        other = str((int(rows[index][digit]) + 1) % 10)
        rows[index] = rows[index][:digit] + other + rows[index][digit + 1 :]
        path.write_text("".join(rows))
        digests.append(of(campaign.files, **campaign.settings))
    assert all_differ(*digests)


def test_all_of_a_users_force_counts():
    push, epochs = pushing(), symgrav.read_orbit(FILES[0]).epochs
    forces = [
        push,
        pushing(power=2),
        push.using(size=2e-9),
        push.on("A"),
        push.estimate(),
        push.estimate(per="arc"),
        push.estimate(prior=1e-9),
        push.estimate(bounds=(0, None)),
        push.given(level=2.0),
        *(push.given(level=symgrav.Series(epochs, np.full(len(epochs), v))) for v in (1, 2)),
    ]
    assert all_differ(*(of(force=force) for force in forces))
    assert of(force=pushing()) == of(force=push)


def test_a_function_that_supplies_an_input_counts_by_its_text_and_what_it_reads():
    def constant(level):
        return lambda environment, x, v: np.full(len(x), level)

    def doubled(level):
        return lambda environment, x, v: np.full(len(x), 2 * level)

    class Source:
        def __init__(self, level):
            self.level = level

        def __call__(self, environment, x, v):
            return np.full(len(x), self.level)

    def digests():
        sources = [make(level) for make in (constant, doubled, Source) for level in (1, 2)]
        return [digest(pushing().given(level=source)) for source in sources]

    assert all_differ(*digests()) and digests() == digests()


def test_a_users_observation_type_and_method_count():
    def height(axis=2, bias=0.0):
        @symgrav.observation(bias=bias)
        def height(x, bias):
            return x[axis] + bias

        return height

    kinds = height(), height(axis=1), height(bias=symgrav.Parameter(0.0, "arc", 1.0))
    methods = symgrav.picard(2), symgrav.picard(2, gradient_degree=4)
    methods += tuple(symgrav.runge_kutta([[0, 0], [c, 0]], [0, 1]) for c in (0.5, 1))
    assert all_differ(of(), *(of(observation=k) for k in kinds), *(of(method=m) for m in methods))


def test_a_force_in_a_file_counts_by_its_formula(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text)
        return of(force=f"{tmp_path / name}:push")

    text = "def push(x):\n    return 1e-16 * x\n"
    assert written("a.py", text) == written("b.py", f"# A remark\n{text}")
    assert written("a.py", text) != written("a.py", text.replace("1e-16", "2e-16"))


def test_every_field_of_a_class_counts_or_is_known_not_to():
    labels = {"source", "dropped", "name", "scale", "origin", "epoch", "optional"}
    derived = {"linear", "role", "admittance", "c_error", "s_error", "errors"}
    in_another_form = {
        "Orbit": {"centre"}, "GravityField": {"body"}, "ShapeField": {"body", "uniform"},
        "MeasuredRotation": {"doubts"}, "PoleRotation": {"doubts"}, "Sampled": {"records"},
        "ChebyshevSeries": {"records", "count"}, "Polyhedron": {"mesh"},
        "ShapeForce": {"kernel", "permanent_tide"}, "ObservationType": {"sources"},
    }  # fmt: skip
    for kind, names in ATTRIBUTES.items():
        known = labels | derived | in_another_form.get(kind.__name__, set())
        assert {f.name for f in dataclasses.fields(kind)} - {*names.split()} <= known


def test_a_prediction_counts_by_content(tmp_path):
    def predicted(**settings):
        return fingerprint(prediction_record(cases(PredictSettings(**settings)).values()))

    copy = shutil.copy(STORED / "mission.toml", tmp_path / "another.toml")
    assert predicted(mission=copy, workers=2) == predicted(mission=STORED / "mission.toml")
    assert all_differ(
        predicted(),
        predicted(mission=copy),
        predicted(forces="none"),
        predicted(sweep={"altitude": [4e5, 5e5]}),
        *(predicted(field=rough_field(degree)) for degree in (3, 4)),
        *(predicted(force=pushing(size)) for size in (1e-9, 2e-9)),
    )


def test_a_combination_counts_by_its_runs_in_any_order(tmp_path):
    def combined(runs, **settings):
        return symgrav.combine(runs, **settings).summary["fingerprint"]

    runs = sorted(STORED.glob("series/2020*"))
    moved = shutil.copytree(runs[0], tmp_path / "moved")
    assert combined(runs) == combined([runs[1], moved], sinex=True)
    assert all_differ(combined(runs), combined(runs[:1]), combined(runs, weights="stored"))


def test_the_earlier_fingerprints_are_computed_only_for_an_earlier_file():
    calls, old = [], "0" * 32
    identity = Identity(of(), lambda: calls.append(1) or [old])
    assert identity.matches(of()) and not identity.matches(of(degree=4))
    assert not identity.matches(None) and not calls
    assert identity.matches(old) and not identity.matches("1" * 32) and calls == [1]


def test_a_simulation_in_memory_counts_by_its_values():
    assert of(mission()) == of(list(mission())) != of(mission(seed=1))


@pytest.mark.long
def test_a_simulation_is_the_same_whether_its_kernels_are_compiled_or_cached(tmp_path):
    script = (
        "import symgrav; from symgrav.jobs.contents import digest; "
        "print(digest(symgrav.simulate(degree=30, duration='4d').orbits))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(script, env=environment) == python(script, env=environment)
