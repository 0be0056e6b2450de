"""Whole commands beside one DSYRK over all their rows: the floor of the usual method."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from measure import DATA, Cost, Row, command, dsyrk_seconds, python

import symgrav

_WORK = tempfile.TemporaryDirectory()
_WHITE = ("--noise-model", "white")
_COMPILING = """
import symgrav
from numba.core import event
with event.install_timer("numba:compile", print):
    symgrav.demo()
"""


def direct() -> Iterator[Row]:
    swarm = sorted((DATA / "orbits/swarmA_2019-09").glob("*.gz"))
    pair = _simulated("--mission", "grace", "--degree", 60, "--duration", "7d")
    groops = [
        DATA / "simulated/groops_pair/tracking",
        "--forces",
        "sun,moon",
        "--regularise",
        "kaula",
    ]
    groops += ["--rename", "first=graceA", "--rename", "second=graceB"]
    _recover(
        [file for file in pair if "-01." in file.name], 40, *_WHITE, "--regularise", "kaula"
    )  # compiles
    starting = python(["-c", "import symgrav.commands.recover, symgrav.results.report"]).seconds
    for name, files, targets, aside in (
        ("Swarm", swarm, (0.22, 0.45), 0.0),
        ("A GRACE-like pair", pair, (0.18, 0.4), 0.0),
        ("GROOPS' pair, start-up aside", groops, (0.18, 0.4), starting),
    ):
        for options, target in zip((_WHITE, ()), targets, strict=True):
            cost, out = _faster(files, 60, *options)
            cost = cost._replace(seconds=cost.seconds - aside)
            yield _against_floor(
                f"{name}, degree 60, {'white' if options else 'default'}", cost, out, target
            )
            if files is swarm and options:
                yield from _other_ways(swarm, cost, out)


def _other_ways(swarm: list[Path], cost: Cost, out: Path) -> Iterator[Row]:
    two = _faster(swarm, 60, *_WHITE, threads=2)[0]
    peer = dsyrk_seconds(1, 3717) / dsyrk_seconds(1, 3717, threads=2)
    details = f"{_text(two)}; DSYRK itself {peer:.2f}"
    yield Row("Swarm: speed on two cores over one", cost.seconds / two.seconds, ">=", 1.8, details)
    one, two = (
        _faster(swarm[:1], 60, *_WHITE, "--regularise", "kaula", threads=n)[0] for n in (1, 2)
    )
    yield Row("One day of it: the same", one.seconds / two.seconds, ">=", 1.8, _text(two))
    full = _recover(swarm, 60, *_WHITE, "--no-compress", threads=2)[1]
    yield Row("Swarm: sigmas from all epochs' solution", _sigmas(full, out), "<=", 0.01)
    iterated = _recover(swarm, 60, *_WHITE, "--solver", "cg", threads=2)[1]
    ours, true = (
        symgrav.read_field(one / "field.gfc").error_amplitudes()[2:] for one in (iterated, full)
    )
    details = f"errors {min(ours / true):.2f} to {max(ours / true):.2f} of the direct ones"
    yield Row(
        "Swarm: sigmas of conjugate gradients from it", _sigmas(full, iterated), "<=", 0.05, details
    )


def gradients() -> Iterator[Row]:
    files = _simulated("--degree", 96, "--duration", "30d")
    cost, out = _faster(files, 96, *_WHITE, "--solver", "cg")
    yield _against_floor("Conjugate gradients, degree 96, 30 days", cost, out, 0.05)


def scaling() -> Iterator[Row]:
    files = _simulated("--degree", 30, "--duration", "100d", "--forces", "none")
    short, long = (_recover(files[:days], 30, *_WHITE, "--forces", "none")[0] for days in (10, 100))
    yield Row(
        "Time of 100 days over 10, degree 30", long.seconds / short.seconds, "<=", 11, _text(long)
    )
    yield Row("Their memory", long.gigabytes / short.gigabytes, "<=", 1.2, _text(short))


def prediction() -> Iterator[Row]:
    plan, out = ("--mission", "bender", "--degree", 60, "--duration", "30d"), Path(_WORK.name)
    predicted = command("predict", *plan, "--out", out / "predicted", threads=2)
    flown = command("simulate", *plan, "--out", out / "bender", threads=2)
    cost, loop = _recover(sorted(out.glob("bender/*_20*")), 60, threads=2)
    ours, true = (
        symgrav.read_field(one / "field.gfc").error_amplitudes()[2:]
        for one in (out / "predicted", loop)
    )
    found = symgrav.compare(loop / "field.gfc", out / "bender/truth.gfc")
    yield Row(
        "Predicting a month of bender over its closed loop, two cores",
        predicted.seconds / (flown.seconds + cost.seconds),
        "<=",
        0.6,
        f"{_text(predicted)}; loop {flown.seconds:.0f} + {cost.seconds:.0f} s, mean squared ratio "
        f"{found.mean_squared_ratio:.2f}; errors {min(ours / true):.2f} to {max(ours / true):.2f} of its",
    )


def large() -> Iterator[Row]:
    files = _simulated("--degree", 180, "--duration", "2d", "--altitude", 250e3, "--forces", "none")
    options = (
        "--forces",
        "none",
        "--regularise",
        "kaula",
        "--regularisation-weight",
        1,
        "--no-normals",
    )
    cost, out = _recover(files, 180, *_WHITE, *options, "--checkpoint-every", "1h", threads=2)
    ratio = symgrav.compare(out / "field.gfc", files[0].with_name("truth.gfc")).mean_squared_ratio
    details = f"{_text(cost)} on two cores; mean squared ratio {ratio:.2f}"
    yield Row("Direct solution, degree 180, 2 days: GB", cost.gigabytes, "<=", 14, details)


def start_up() -> Iterator[Row]:
    first = "import symgrav; symgrav.GravityField([[1.0]], [[0.0]]).acceleration([7e6, 0, 0])"
    yield Row("symgrav --help: s", min(command("--help").seconds for _ in range(5)), "<=", 0.3)
    yield Row(
        "A first acceleration: s", min(python(["-c", first]).seconds for _ in range(5)), "<=", 1.5
    )
    empty = os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=_WORK.name)}
    done = subprocess.run(
        [sys.executable, "-c", _COMPILING], env=empty, stdout=subprocess.PIPE, check=True
    )
    yield Row("Compiling in a first demo: s", float(done.stdout), "<=", 10)


@cache
def _simulated(*options: object) -> list[Path]:
    out = Path(tempfile.mkdtemp(dir=_WORK.name))
    command("simulate", *options, "--out", out, threads=2)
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
        *options,
        "--out",
        out,
        threads=threads,
    ), out


def _faster(
    files: list[Path], degree: int, *options: object, threads: int = 1
) -> tuple[Cost, Path]:
    """Of two runs. Other work on the host only ever adds time, and the peer too gives its best."""
    return min(_recover(files, degree, *options, threads=threads) for _ in range(2))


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
