"""The C target's time for a single point, over that of the Numba target. Both loop in compiled code."""

import ctypes
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from measure import Row, in_turns

from symgrav.codegen.cache import load_source
from symgrav.codegen.targets.c import sources
from symgrav.codegen.targets.contents import Contents, Gravity
from symgrav.codegen.targets.numba import module_source
from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.theory.forces import drag, relativity

# Numba compiles for the processor at hand, and fuses products with sums.
TUNED, PLAIN = "-O3 -march=native -ffp-contract=fast", "-O2"
LOOPS = """
#include "model.h"
#define LOOP(name, call) void name(const double *z, int count) \\
    { double out[36]; for (; count--; z += 6) call; }
LOOP(acceleration, model_acceleration(z, out))
LOOP(rhs, model_rhs(1.0, z, NULL, out))
LOOP(jacobian, model_jacobian(1.0, z, NULL, out))
"""


def c_target() -> Iterator[Row]:
    random = np.random.default_rng(0)
    states = np.array([4e6, 4e6, 4e6, 5e3, -5e3, 0]) + 1e3 * random.normal(size=(200, 6))
    forces = [drag.drag.model, relativity.schwarzschild.model]
    for degree in (8, 120):
        vector = [1.0, *(1e-7 * random.normal(size=(degree + 1) ** 2 - 1)).tolist()]
        contents = Contents(Gravity(degree, EARTH_GM, EARTH_RADIUS, vector), forces)
        libraries = {flags: _library(contents, flags) for flags in (TUNED, PLAIN)}
        for name, loop in _loops(load_source(module_source(contents))).items():
            works = {
                flags: partial(getattr(library, name), states.ctypes, len(states))
                for flags, library in libraries.items()
            }
            best = in_turns({**works, "numba": partial(loop, states)}, 1.0)
            yield Row(
                f"C over Numba, `{name}` at one point, degree {degree}",
                best[TUNED] / best["numba"], "<=", 1.5,
                f"with `{TUNED}`; {best[PLAIN] / best['numba']:.2f} with `{PLAIN}`",
            )  # fmt: skip


def _library(contents: Contents, flags: str) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        texts = (*sources(contents, "model"), LOOPS)
        for name, text in zip(("model.c", "model.h", "loops.c"), texts, strict=True):
            Path(folder, name).write_text(text)
        command = f"gcc -std=c99 {flags} -shared -fPIC model.c loops.c -lm -o model.so"
        subprocess.run(command.split(), cwd=folder, check=True)
        return ctypes.CDLL(str(Path(folder, "model.so")))


def _loops(kernels: Any) -> dict[str, Any]:
    pull, rhs, jacobian = kernels.acceleration_point, kernels.rhs, kernels.jacobian
    calls = {
        "acceleration": lambda z: pull(z[:3]).sum(),
        "rhs": lambda z: rhs(1.0, z).sum(),
        "jacobian": lambda z: jacobian(1.0, z).sum(),
    }
    return {name: _loop(numba.njit(call)) for name, call in calls.items()}


def _loop(call: Any) -> Any:
    @numba.njit
    def loop(states: Any) -> float:
        total = 0.0
        for z in states:
            total += call(z)
        return total

    return loop
