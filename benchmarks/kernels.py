"""The kernels and the propagator beside heyoka, pyharm and brahe, on one thread."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import brahe
import erfa
import heyoka
import numpy as np
import pyharm
from measure import Row, fastest, in_turns
from numba.core.codegen import get_host_cpu_features
from propagators import heyoka_field, heyoka_orbit

import symgrav
from symgrav.missions.mission_file import read_mission
from symgrav.missions.orbits import initial_states
from symgrav.simulation.truth import kaula_field

heyoka.set_nthreads(1)

POINTS = 2048
_ACCURACY = 1e-4  # m after a day
_START = (2020, 1, 1, 0, 0, 0.0)  # UTC
_ANGLE, _RATE = erfa.era00(2458849.5, 0.0), 2 * np.pi * 1.00273781191135448 / 86400


def _has_avx512() -> bool:
    return "+avx512f" in (os.environ.get("NUMBA_CPU_FEATURES") or get_host_cpu_features())


def batches() -> Iterator[Row]:
    narrow = not _has_avx512()
    targets, words = ((2.5, 5, 5), ", AVX2") if narrow else ((4, 6, 8), "")
    directions = np.random.default_rng(0).normal(size=(POINTS, 3))
    xyz = 6.8e6 * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    spherical = (
        np.arcsin(xyz[:, 2] / 6.8e6),
        np.arctan2(xyz[:, 1], xyz[:, 0]),
        np.full(POINTS, 6.8e6),
    )
    places, columns = pyharm.crd.PointSctr.from_arrays(*spherical), np.ascontiguousarray(xyz.T)
    for degree, target in zip((20, 60, 120), targets, strict=True):
        field = kaula_field(degree, 0)
        m, n = np.triu_indices(degree + 1)
        series = pyharm.shc.Shc.from_arrays(
            degree, field.c[n, m], field.s[n, m], field.gm, field.radius
        )
        variables = heyoka.make_vars("x", "y", "z")
        pulls = heyoka_field(field, variables)
        widths = [
            heyoka.cfunc(pulls, variables, compact_mode=True, force_avx512=on)
            for on in {False, not narrow}
        ]
        compiled = min(widths, key=lambda one: fastest(partial(one, columns)))
        first, second = (
            partial(f, places, series, degree)
            for f in (pyharm.shs.point_grad1, pyharm.shs.point_grad2)
        )
        pull, gradient = field.acceleration(xyz), field.gradient(xyz)
        np.testing.assert_allclose(compiled(columns).T, pull, atol=1e-12, rtol=0)
        np.testing.assert_allclose(first()[2], (pull * xyz).sum(axis=1) / 6.8e6, atol=1e-12, rtol=0)
        radial = np.einsum("ki,kij,kj->k", xyz, gradient, xyz) / 6.8e6**2
        np.testing.assert_allclose(second()[5], radial, atol=1e-18, rtol=0)
        others = {"heyoka": partial(compiled, columns), "pyharm": first}
        peers = in_turns({"ours": partial(field.acceleration, xyz), **others})
        ours = peers.pop("ours")
        yield _against(
            f"Acceleration, degree {degree}{words}", target, ours, peers, 1e6 / POINTS, "us"
        )
        peers = in_turns({"ours": partial(field.gradient, xyz), "pyharm": second})
        ours = peers.pop("ours")
        yield _against(f"Gradient, degree {degree}{words}", 3, ours, peers, 1e6 / POINTS, "us")


def avx2() -> Iterator[str]:
    """The batches again, compiled for a processor without AVX-512, if this one has it."""
    if not _has_avx512():
        return
    older = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    command = [sys.executable, Path(__file__).with_name("run.py"), "batches"]
    done = subprocess.run(
        command, env=os.environ | older, stdout=subprocess.PIPE, text=True, check=True
    )
    yield from done.stdout.splitlines()[2:]


def highest(degree: int = 2190) -> Iterator[Row]:
    """The potential on the reference sphere, from pole to pole.

    pyharm adds every term to the central one, which rounds by 1e-14. So that one is added afterwards.
    """
    field, (m, n) = kaula_field(degree, 0), np.triu_indices(degree + 1)
    series = pyharm.shc.Shc.from_arrays(
        degree, field.c[n, m] * (n > 0), field.s[n, m], field.gm, field.radius
    )
    latitudes, longitudes = np.linspace(-np.pi / 2, np.pi / 2, 256), np.linspace(0, 6, 256)
    places = pyharm.crd.PointSctr.from_arrays(latitudes, longitudes, np.full(256, field.radius))
    xyz = erfa.s2p(longitudes, latitudes, field.radius)
    ours, theirs = partial(field.potential, xyz), partial(pyharm.shs.point, places, series, degree)
    central = field.gm / np.linalg.norm(xyz, axis=1)
    apart = np.abs(ours() - central - theirs()).max() * field.radius / field.gm
    yield Row(f"Potential, degree {degree}: difference to pyharm over GM/R", apart, "<=", 1e-15)
    yield _against(
        f"Potential, degree {degree}",
        1,
        fastest(ours, 2),
        {"pyharm": fastest(theirs, 2)},
        1e3 / 256,
        "ms",
    )


def propagation() -> Iterator[Row]:
    """Each peer runs at its loosest tolerance that keeps 0.1 mm, on an evenly turning Earth.

    Our result is checked on that Earth too, but timed with the full rotation.
    """
    field = kaula_field(60, 0)
    state = initial_states(read_mission("champ"), field)["CHAMP"]
    epochs = symgrav.Epochs.parse("2020-01-01", "utc").shifted([0, 86400])
    ours = partial(symgrav.propagate, field, state, epochs)

    def even(nanoseconds: np.ndarray) -> np.ndarray:
        return erfa.rz(-_ANGLE - _RATE * (nanoseconds - epochs.nanoseconds[0]) / 1e9, np.eye(3))

    with mock.patch("symgrav.earth.orientation.itrs_to_gcrs", even):
        end = ours().positions[-1]
    peers = {}
    for name, make in (("heyoka", _heyoka_day), ("brahe", _brahe_day)):
        days = (make(field, state, 10.0**-digits) for digits in range(11, 17))
        day = next((day for day in days if np.linalg.norm(day() - end) < _ACCURACY), None)
        assert day is not None, f"{name} does not come within 0.1 mm of our orbit"
        peers[name] = fastest(day, 2)
    yield _against("A day's propagation, degree 60", 3, fastest(ours), peers, 1, "s")


def _against(
    name: str, target: float, ours: float, peers: dict[str, float], scale: float, unit: str
) -> Row:
    times = ", ".join(f"{who} {scale * t:.3g}" for who, t in ({"symgrav": ours} | peers).items())
    return Row(
        f"{name}: times as fast as the best peer",
        min(peers.values()) / ours,
        ">=",
        target,
        f"{times} {unit}",
    )


def _heyoka_day(field: symgrav.GravityField, state: np.ndarray, tolerance: float) -> Callable:
    after = heyoka_orbit(field, state, tolerance, _ANGLE, _RATE)
    return lambda: after(86400.0).state[:3].copy()


def _brahe_day(field: symgrav.GravityField, state: np.ndarray, tolerance: float) -> Callable:
    symgrav.write_field(field, path := Path(tempfile.mkdtemp()) / "field.gfc")
    brahe.set_global_eop_provider_from_static_provider(brahe.StaticEOPProvider.from_zero())
    model = brahe.GravityModelType.from_file(str(path))
    forces = brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration.spherical_harmonic(60, 60, model_type=model),
        frame_transform=brahe.FrameTransformationModel.EARTH_ROTATION_ONLY,
    )
    settings = (
        brahe.NumericalPropagationConfig.high_precision()
        .with_rel_tol(tolerance)
        .with_abs_tol(1e3 * tolerance)
    )
    start = brahe.Epoch.from_datetime(*_START, 0.0, brahe.TimeSystem.UTC)

    def day() -> np.ndarray:
        propagator = brahe.NumericalOrbitPropagator(start, state, settings, forces, None)
        propagator.propagate_to(start + 86400.0)
        return propagator.current_state()[:3]

    return day
