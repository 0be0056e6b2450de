"""Checks that import JAX. test_jax_target.py runs each in a process of its own."""

import runpy
import sys
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np
import pytest
import sympy as sp
from symgrav.generated import forces, harmonics

import symgrav
from symgrav.theory.forces import STANDARD

X, V = np.array([4.1e6, -3.3e6, 4.3e6]), np.array([5.2e3, 5.4e3, -0.9e3])
Z = np.concatenate([X, V])
AU = 1.496e11


def agree(value, reference, tolerance=1e-13):
    assert np.shape(value) == np.shape(reference)
    error = np.abs(value - reference).max(initial=0)
    assert error <= tolerance * np.abs(reference).max(initial=0), (value, reference)


def coefficients(degree):
    c, s = np.tril(np.random.default_rng(0).normal(size=(2, degree + 1, degree + 1))) * 1e-6
    c[0, 0], s[:, 0] = 1.0, 0.0
    return c, s


def synthesis(module, c, s, points, derivatives):
    vector = harmonics.coefficient_vector(c, s)
    prepared = harmonics.prepare(vector, module.GM, module.RADIUS, derivatives)
    return harmonics.synthesise(*prepared, points)


def point_mass():
    module = symgrav.generate(target="jax", force="empirical-constant", gm=4e14)
    agree(jax.jit(module.rhs)(0, Z, {"moon": X})[3:], -4e14 * X / np.linalg.norm(X) ** 3)
    radial = jax.grad(lambda p: module.rhs(0.0, Z, {module.PARAMETERS[0]: p})[3])
    agree(jax.jit(radial)(0.0), X[0] / np.linalg.norm(X))
    with pytest.raises(ValueError, match="'son' is no input"):
        module.rhs(0.0, Z, {"son": X})
    with pytest.raises(ValueError, match=r"shape \(2,\), not \(\)"):
        module.rhs(0.0, Z, {module.PARAMETERS[0]: [1.0, 2.0]})
    with pytest.raises(TypeError, match="float32"):
        module.rhs(0.0, Z.astype(np.float32))
    jax.config.update("jax_enable_x64", False)
    with pytest.raises(RuntimeError, match="double precision"):
        module.rhs(0.0, Z)


def field():
    module, (c, s) = symgrav.generate(120, target="jax"), coefficients(120)
    points = np.array([X, [0, 0, 6.4e6], [0, 0, -6.4e6], [6.4e6, 0, 0]])
    for derivatives, function in enumerate(
        [module.potential, module.acceleration, module.gradient]
    ):
        agree(jax.jit(function)(points, c, s), synthesis(module, c, s, points, derivatives))
    to_c = jax.jit(jax.grad(lambda c: module.acceleration(points[1], c, s)[0]))(c)
    partials = harmonics.partials(points[1], 120, module.GM, module.RADIUS)[:, 0, 0]
    n, m = np.tril_indices(121)
    agree(to_c[n, m], partials[n * n + np.maximum(2 * m - 1, 0)], 1e-12)
    with pytest.raises(ValueError, match="'field' is needed"):
        module.rhs(0.0, Z)


def motion():
    c, s = coefficients(4)
    model = symgrav.GravityField(c=c, s=s, gm=4e14, radius=6.4e6)
    model = replace(model, tide_system="zero_tide")
    module = symgrav.generate(field=model, force="solid-tides", spin=1e-3, target="jax")
    agree(module.acceleration(X), synthesis(module, c, s, X, 1))
    rotation = np.array(sp.rot_ccw_axis3(0.7), dtype=float)
    inputs = {"sun": np.array([AU, 0, 0]), "moon": X * 50, "love_corrections": np.zeros(5)}
    signature = forces.SIGNATURES["solid_tides"]
    values = {"x": X, "t": 700.0, "rotation": rotation, **inputs, **signature["parameters"]}
    a, da_dx, _, _ = forces.solid_tides(*(values[key] for key in signature["shapes"]))
    free = model.to_tide_system("tide_free")
    pull, tensor = (synthesis(module, free.c, free.s, X @ rotation, k) for k in (1, 2))
    agree(jax.jit(module.rhs)(700.0, Z, inputs)[3:], rotation @ pull + a[0])
    functions = inputs | {"rotation": lambda t, z: rotation}
    jacobian = jax.jit(lambda z: module.jacobian(0.0, z, functions))(Z)
    agree(jacobian[3:, :3], rotation @ tensor @ rotation.T + da_dx[0])
    agree(jacobian[:3], np.eye(3, 6, 3))
    assert module.PARAMETERS[:3] == ("C_2_0", "C_2_1", "S_2_1")


def standard_forces():
    names = [definition.function.__name__ for definition in STANDARD]
    module = symgrav.generate(target="jax", force=names)
    rng = np.random.default_rng(1)
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    given = {"x": X, "v": V, "rotation": turn, "attitude": turn.T, "t": 6e8, "arc_time": 900.0}
    given |= {
        "sun": AU * np.array([[0.8, 0.0, 0.6], [-0.8, 0.1, -0.6], [0.6, 0.8, 0.0]]),
        "moon": 3.8e8 * turn[0],
    }
    given |= {
        key: AU * rng.normal(size=3) for key in ("mercury", "venus", "mars", "jupiter", "saturn")
    }
    for name in names:
        signature = forces.SIGNATURES[name]
        values = {key: rng.uniform(size=shape) for key, shape in signature["shapes"].items()}
        values |= given | {k: v for k, v in signature["parameters"].items() if np.any(v)}
        arguments = [values[key] for key in signature["shapes"]]
        print(name)
        results, derived = getattr(module, name)(*arguments), getattr(forces, name)(*arguments)
        if "sun" not in signature["shapes"]:
            derived = [part[0] for part in derived]
        agree(results[0], derived[0])
        agree(*(np.stack([both[1] * 7e6, both[2] * 7e3]) for both in (results, derived)))
        agree(results[3], derived[3])


def shadow():
    module = symgrav.generate(target="jax", force="radiation", gm=1e-30)
    sun, rim = np.array([AU, 0.0, 0.0]), 6378137.0
    points = np.array([[7e6, 0, 0], [-7e6, 0, 0], [-7e6, 1e6, 0], [-3e6, rim, 1e3]])

    def push(x):
        return module.rhs(0.0, jax.numpy.concatenate([x, V]), {"sun": sun})[3]

    derived = forces.radiation(points, sun)[1][:, 0]
    assert derived[3].any()
    for slope, reference in zip(jax.jit(jax.vmap(jax.grad(push)))(points), derived, strict=True):
        assert np.allclose(slope, reference, rtol=0, atol=1e-8 * np.abs(reference).max() + 1e-40)
    assert np.isfinite(jax.jit(jax.vmap(jax.hessian(push)))(points)).all()


def own_forces():
    curve = symgrav.table([0.0, 1.0, 2.0, 4.0], [1.0, 3.0, 2.0, 5.0])

    @symgrav.force(jnp=1.3, np=[0.5, -1.0, 2.0, 0.1, 0.7, 0.9])
    def rhs(x, jnp, np):
        '''Text with """ and \\N in it.'''
        waves = sum(np[k] * sp.sin((k + 2) * x[0] + k + 1) * curve(x[1] + k + 1) for k in range(6))
        steps = (
            sp.Mod(x[0], 0.7) * sp.sign(x[1]) + sp.Min(x[0], x[2]) + abs(x[2]) + sp.ceiling(x[1])
        )
        cases = sp.Piecewise((x[0] * sp.log(x[1]), (x[1] > 0) & (x[2] < 9)), (sp.erf(x[0]), True))
        return [
            waves + sp.erfc(x[0]),
            steps + 1 / (1 + sp.exp(900 * x[0])),
            cases + sp.Max(0, x[1]) ** jnp,
        ]

    @symgrav.force(depth=2.0)
    def well(x, depth):
        return depth * sp.sqrt(sp.Max(0, x[1])) * sp.exp(-x[0]) + x[2] ** 2

    points = np.array([[1.1, 0.6, 0.0], [1.2, -1.5, 2.0], [-0.4, 0.0, -3.0]])
    module = symgrav.generate(target="jax", force=[rhs, well])
    assert module.rhs_.__doc__.startswith('Text with """ and \\N in it.')
    for function, force in ((module.rhs_, rhs), (module.well, well)):
        derived, (a, da_dx, _, da_dp) = force(points), function(points)
        agree(a, derived.a)
        agree(da_dx, derived.da_dx)
        agree(da_dp, derived.da_dp)
        total = jax.grad(lambda x, function=function: function(x)[0].sum())
        agree(jax.jit(jax.vmap(total))(points), derived.da_dx.sum(axis=1))
        assert np.isfinite(jax.jit(jax.vmap(jax.jacfwd(total)))(points)).all()


def parts():
    force, points = runpy.run_path(Path(__file__).parents[1] / "helpers.py")["force_of_all_parts"]()
    a, da_dx, _, da_dp = symgrav.generate(target="jax", force=force).parts(points)
    derived = force(points)
    agree(a, derived.a)
    agree(da_dx, derived.da_dx, 1e-12)
    agree(da_dp, derived.da_dp)


if __name__ == "__main__":
    jax.config.update("jax_disable_most_optimizations", True)  # compiling takes most of the time
    globals()[sys.argv[1]]()
