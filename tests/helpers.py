"""Small inputs that several tests share."""

import subprocess
import sys
from dataclasses import replace
from functools import cache, partial
from unittest.mock import patch

import numpy as np

import symgrav
from symgrav.adjustment.planning import choose_plan
from symgrav.commands.recover import carry_out
from symgrav.jobs.job import Job
from symgrav.model.synthesis import coefficient_arrays
from symgrav.settings.estimation import RecoverSettings

# Most tests are of something other than the noise model, and the white one is quicker.
recover_white = partial(symgrav.recover, noise_model="white")
fit_white = partial(symgrav.fit, noise_model="white")


def recover_by(planner, files, degree, **settings):
    """A recovery by the plan that `planner` makes, such as that of a large job."""
    return carry_out(Job(RecoverSettings(files, degree, **settings)), settings.get("out"), planner)


def changed(planner=choose_plan, **changes):
    return lambda task: replace(planner(task), **changes)


def points(count, seed=0, radius=6.8e6):
    directions = np.random.default_rng(seed).normal(size=(count, 3))
    return radius * directions / np.linalg.norm(directions, axis=1, keepdims=True)


@cache
def mission(degree=8, duration="1d", noise=0.01, forces="none", **settings):
    return symgrav.simulate(
        degree=degree, duration=duration, noise=noise, forces=forces, **settings
    )


def sigmas_apart(first, second):
    """The largest difference of two fields, in formal errors of the first."""
    errors = np.stack([first.c_error, first.s_error])
    changes = np.stack([first.c - second.c, first.s - second.s])
    return np.abs(changes[errors > 0] / errors[errors > 0]).max()


def derivatives(function, points, compiled=False, **parameters):
    """A force's acceleration, its Jacobians to x and the parameters, and its second derivatives to x.

    Unless it is `compiled`, the generated code runs as Python, which is quicker for a few points.
    """
    from symgrav.codegen.targets.numba import kernel_source
    from symgrav.theory._motion import curvature
    from symgrav.theory.forces.definition import Definition

    model, results = Definition(function, parameters).model, []
    for source in map(kernel_source, (model, curvature(model, ()))):
        names = {"__name__": "kernel"}
        with patch("numba.config.DISABLE_JIT", not compiled):
            exec(source, names)
        results += names[next(iter(names["SIGNATURES"]))](points)
    a, da_dx, _, da_dp, second = results
    return a, da_dx, da_dp, second.reshape(-1, 3, 6, 6)[..., :3, :3]


def force_of_all_parts():
    """Legendre's polynomials, high powers, gamma and each kind of table, alone and in loops."""
    import sympy as sp

    rng, axes = np.random.default_rng(0), ([-2, -1, 0.5, 1, 2], [-1, 0, 2])
    vectors = symgrav.table(axes, rng.normal(size=(5, 3, 3)))
    straight = symgrav.table(axes, rng.normal(size=(5, 3)), "linear")

    @symgrav.force(entries=rng.normal(size=(5, 3)))
    def parts(x, entries):
        r, estimated = x.norm(), symgrav.table(axes, entries)
        zonals = sum((1.1 / r) ** n * symgrav.legendre(n, x[2] / r) for n in range(40, 60))
        turned = sum(k * symgrav.legendre(k, sp.sin(k * x[0])) for k in range(2, 9))
        shifted = sum(k * vectors(x[0] + k / 9, x[1])[k % 3] for k in range(2, 9))
        others = straight(x[0], x[1]) + sp.gamma(x[0]) + sp.legendre(30, x[2] / r)
        return zonals + turned + shifted + others + estimated(x[0], x[2])

    return parts, np.array([[0.7, 0.6, 0.8], [-1.3, 2.5, 0.1], [2.4, -0.3, -1.7]])


def python(code, **settings):
    """The output of `code` in a fresh interpreter."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


def truth_ratio(solution, flown):
    """The mean of the squared true errors over the formal ones."""
    return symgrav.compare(solution.field, flown.field).mean_squared_ratio


def unix_compress(data, direction="compress"):
    """By ncompress, in a process of its own, as it can crash beside other C++ libraries."""
    code = f"import sys, ncompress; sys.stdout.buffer.write(ncompress.{direction}(sys.stdin.buffer.read()))"
    return subprocess.run(
        [sys.executable, "-c", code], input=data, capture_output=True, check=True
    ).stdout


def rough_field(degree):
    """A flattened, zero-tide Earth with random coefficients."""
    c, s = np.tril(np.random.default_rng(1).normal(size=(2, degree + 1, degree + 1))) * 1e-6
    c[:2], s[:2], s[:, 0] = 0, 0, 0
    c[0, 0], c[2, 0] = 1, -4.84e-4
    return symgrav.GravityField(c, s, gm=3.986004415e14, radius=6378136.3, tide_system="zero_tide")


def aod1b_text(sets, more=""):
    """A file in the layout of AOD1B, from each set's title and coefficient vector."""
    text = f"FILE TYPE ipAOD1BF : 999\n{more}CONSTANT GM [M^3/S^2] : 0.3986004415E+15\n"
    text += "CONSTANT A [M] : 0.63781363E+07\nEND OF HEADER\n"
    for number, (title, vector) in enumerate(sets.items(), 1):
        c, s = coefficient_arrays(vector)
        rows = [
            f"{n:3d} {m:3d} {c[n, m]:15.8E} {s[n, m]:15.8E}\n"
            for n, m in zip(*np.tril_indices(len(c)), strict=True)
        ]
        text += f"DATA SET {number:02d}: {len(rows):6d} COEFFICIENTS {title}\n" + "".join(rows)
    return text
