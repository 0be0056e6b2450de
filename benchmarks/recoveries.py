"""Whole commands beside one DSYRK over all their rows: the floor of the usual method."""

import json
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from measure import DATA, Cost, Row, command, dsyrk_seconds, python

import symgrav

_WORK = tempfile.TemporaryDirectory()


def direct() -> Iterator[Row]:
    swarm = sorted((DATA / "orbits/swarmA_2019-09").glob("*.gz"))
    pair = _simulated("--mission", "grace", "--degree", 60, "--duration", "7d")
    eccentric = _simulated("--eccentricity", 0.1, "--degree", 60, "--duration", "7d")
    for name, files, target in (
        ("Swarm", swarm, 0.5),
        ("A GRACE-like pair", pair, 0.35),
        ("Eccentricity 0.1", eccentric, None),
    ):
        options = ["--regularise", "kaula", "--regularisation-weight", 1] * (target is None)
        _recover(files[:1] + files[-1:] if files is swarm else files, 4)  # compiles the kernels
        cost, out = _recover(files, 60, *options)
        if target is not None:
            cost = min(cost, _recover(files, 60, *options)[0])  # the machine's noise only adds
            yield _against_floor(f"{name}, degree 60", cost, out, target)
        full = _recover(files, 60, *options, "--no-compress")[1]
        yield Row(f"{name}: sigmas from all epochs' solution", _sigmas(full, out), "<=", 0.01)
        if files is swarm:
            two = min(_recover(files, 60, threads=2)[0] for _ in range(2))
            yield Row(
                "Swarm: speed on two cores over one",
                cost.seconds / two.seconds,
                ">=",
                1.7,
                _text(two),
            )


def gradients() -> Iterator[Row]:
    files = _simulated("--degree", 96, "--duration", "30d")
    _recover(files[:2], 4, "--solver", "cg")
    cost, out = _recover(files, 96, "--solver", "cg")
    yield _against_floor("Conjugate gradients, degree 96, 30 days", cost, out, 0.15)
    yield Row("Conjugate gradients: GB", cost.gigabytes, "<=", 1.5)
    cost, exact = _recover(files, 96, threads=2)
    ours, true = (
        symgrav.read_field(folder / "field.gfc").error_amplitudes()[2:] for folder in (out, exact)
    )
    details = f"its errors are {min(ours / true):.2f} to {max(ours / true):.2f} of the direct ones, by degree"
    yield Row(
        "Conjugate gradients: sigmas from the direct solution",
        _sigmas(exact, out),
        "<=",
        0.05,
        details,
    )


def scaling() -> Iterator[Row]:
    files = _simulated("--degree", 30, "--duration", "365d", "--forces", "none")
    _recover(files[:2], 4)
    costs = {days: _recover(files[:days], 30, "--forces", "none")[0] for days in (3, 30, 365)}
    yield Row(
        "Time of 30 days over 3, degree 30",
        costs[30].seconds / costs[3].seconds,
        "<=",
        11,
        _text(costs[30]),
    )
    yield Row(
        "Memory of a year over a month",
        costs[365].gigabytes / costs[30].gigabytes,
        "<=",
        1.2,
        _text(costs[365]),
    )


def large() -> Iterator[Row]:
    files = _simulated(
        "--degree",
        120,
        "--duration",
        "14d",
        "--altitude",
        270e3,
        "--inclination",
        89.5,
        "--forces",
        "none",
    )
    cost = _recover(
        files,
        120,
        "--forces",
        "none",
        "--regularise",
        "kaula",
        "--regularisation-weight",
        1,
        threads=2,
    )[0]
    yield Row(
        "Direct solution, degree 120, 14 days: GB",
        cost.gigabytes,
        "<=",
        4.5,
        f"{_text(cost)} on two cores",
    )


def start_up() -> Iterator[Row]:
    first = "import symgrav; symgrav.GravityField([[1.0]], [[0.0]]).acceleration([7e6, 0, 0])"
    yield Row("symgrav --help: s", min(command("--help").seconds for _ in range(5)), "<=", 0.3)
    yield Row(
        "A first acceleration: s", min(python(["-c", first]).seconds for _ in range(5)), "<=", 1.5
    )


@cache
def _simulated(*options: object) -> list[Path]:
    out = Path(tempfile.mkdtemp(dir=_WORK.name))
    command("simulate", *options, "--out", out)
    return sorted(out.glob("*_20*"))


def _recover(
    files: list[Path], degree: int, *options: object, threads: int = 1
) -> tuple[Cost, Path]:
    out = Path(tempfile.mkdtemp(dir=_WORK.name))
    return command(
        "recover",
        *files,
        "--degree",
        degree,
        "--noise-model",
        "white",
        *options,
        "--out",
        out,
        threads=threads,
    ), out


def _against_floor(name: str, cost: Cost, out: Path, target: float) -> Row:
    summary = json.loads((out / "summary.json").read_text())
    floor = dsyrk_seconds(sum(summary["observations"].values()), summary["coefficients"])
    return Row(
        f"{name}: time over the DSYRK's",
        cost.seconds / floor,
        "<=",
        target,
        f"{_text(cost)}; DSYRK {floor:.0f} s",
    )


def _text(cost: Cost) -> str:
    return f"{cost.seconds:.1f} s, {cost.gigabytes:.2f} GB"


def _sigmas(first: Path, second: Path) -> float:
    one, other = (symgrav.read_field(folder / "field.gfc") for folder in (first, second))
    errors, changes = np.r_[one.c_error, one.s_error], np.r_[one.c - other.c, one.s - other.s]
    return float(np.abs(changes[errors > 0] / errors[errors > 0]).max())
