"""The fingerprints and the checkpoints' headers of the first two releases.

Commit ced79b7 computed the digests that stand here, with Python 3.11. Never renew them.
"""

import sys
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import symgrav
from symgrav.adjustment.progress import Reason
from symgrav.bases.harmonics import Harmonics
from symgrav.equations.plan import MIXED, Plan
from symgrav.equations.state import Estimate, Model, State
from symgrav.jobs.job import Job
from symgrav.methods import METHODS
from symgrav.model.field import flattened_earth
from symgrav.model.ocean_tides import OceanTides
from symgrav.running.earlier_releases import job_fingerprints, released_digest, upgraded
from symgrav.running.preparation import set_up
from symgrav.settings.estimation import RecoverSettings

ORBITS = sorted((Path(__file__).parent / "version2/data").glob("*.oem"))
RELEASED_METHODS = {
    "condition": "a6c454bb", "variational": "0539f0a4", "euler": "7259c119",
    "modified-euler": "c4cacb84", "rk4": "b43694ea", "local-quasi-linear": "0c1d5921",
    "local-linear": "e2dd2cd2", "quasi-linear": "fe76b9eb", "linear": "c00273ad",
    "linear-c20": "0d057e9d", "short-arc": "2fb6ecfc", "acceleration": "1f1dd3bf",
    "energy": "5493aae4", "kaula": "3c8f7817",
}  # fmt: skip
TIDES = OceanTides(np.array([255.555]), np.full((1, 9), 1e-11), np.zeros((1, 9)))

needs_the_same_bytecode = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="these digests hold Python 3.11's bytecode"
)


def released(**settings):
    job = Job(RecoverSettings(ORBITS, 3, sigma=0.01, **settings))
    return job_fingerprints(job, set_up(job), None)


@needs_the_same_bytecode
def test_each_method_keeps_its_digest():
    """If a method's function has changed, its former text belongs in earlier_releases.py."""
    digests = {name: released_digest(METHODS[name])[:8] for name in RELEASED_METHODS}
    assert digests == RELEASED_METHODS


@needs_the_same_bytecode
@pytest.mark.parametrize(
    ("settings", "digest"),
    [
        ({"vary": "trend", "solver": "cg", "compress": False}, "9c990365c3b6f06341210bfe15fb83c0"),
        (
            {"ocean_tides": TIDES, "admittance": False, "ephemeris": "erfa"},
            "b654ee4201f380f5d61fce5ceb2d5a36",
        ),
        ({"force": "msis-drag", "space_weather": "150,150,10"}, "2440d02286a5127f308edf36dbb5f991"),
    ],
)
def test_a_job_keeps_its_fingerprint(settings, digest):
    assert released(**settings) == [digest]


def test_a_job_with_bounds_is_none_of_a_release():
    drag = symgrav.standard_force("drag")
    name = next(iter(drag.parameters))
    assert released(force=drag.estimate(name))
    assert not released(force=drag.estimate(name, bounds=(0, None)))


def test_what_a_kernel_now_says_of_its_parameters_is_left_out():
    @symgrav.force(size=1e-9, reach=7e6)
    def pull(x, size, reach):
        return size * sp.exp(-x[0] / reach) * x

    lines = pull.kernel.source.splitlines(keepends=True)
    former = "".join(line for line in lines if '"coupled"' not in line)
    assert former != pull.kernel.source
    assert released_digest(pull.kernel) == released_digest(type(pull.kernel)("pull", "", former))


def test_the_mending_of_a_kernels_cache_is_left_out():
    kernel = symgrav.force(size=1e-9)(lambda x, size: size * x).kernel
    start, stop = (kernel.source.index(f"def {name}(") for name in ("_mending", "_compiled"))
    call = "numba.njit(cache=True, **options)(function)"
    former = (kernel.source[:start] + kernel.source[stop:]).replace(f"_mending({call})", call)
    assert "_mending" not in former
    assert released_digest(kernel) == released_digest(type(kernel)(kernel.name, "", former))


def upgrade(plan=None, **header):
    model = Model(Harmonics(3), METHODS["condition"], (), {}, {}, body=symgrav.find_body("earth"))
    start = State(model, Estimate(flattened_earth(), {}, {}), plan or Plan())
    first = {"passes": 0, "rebuild": True, "reweighings": 0, "lengths": [], "shorten": True}
    return upgraded(first | header, start)


@pytest.mark.parametrize(
    ("passes", "rebuild", "reweighings", "lengths", "reasons"),
    [
        (0, True, 0, 0, "START"),
        (1, False, 0, 1, "START CHECK"),
        (1, True, 0, 1, "START PARTIALS"),
        (2, True, 0, 0, "START CHECK MANOEUVRES"),
        (2, True, 1, 0, "START CHECK WEIGHTS"),
        (5, False, 2, 2, "START CHECK WEIGHTS WEIGHTS CHECK CHECK"),
    ],
)
def test_the_counters_become_a_history(passes, rebuild, reweighings, lengths, reasons):
    steps = [12**0.5] * lengths  # of one formal error for each of the twelve unknowns
    header = upgrade(passes=passes, rebuild=rebuild, reweighings=reweighings, lengths=steps)
    made = [record["reason"] for record in header["history"]]
    assert [*made, header["reason"]] == [Reason[name] for name in reasons.split()]
    sizes = [record["typical"] for record in header["history"]]
    assert sizes == pytest.approx([0] * (passes - lengths) + [1] * lengths)


def test_the_stored_precision_holds_where_the_plan_drops_rows():
    large = Plan(precision=MIXED, adjoint=True)
    assert upgrade(precision="single")["precision"] == "full"
    assert upgrade(large, shorten=False)["precision"] == "double"
    assert upgrade(large)["adjoint"] and not upgrade(large, precision="full")["adjoint"]
