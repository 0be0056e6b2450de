"""Small polyhedra, and the closed form of a box."""

import itertools

import mpmath
import numpy as np
from scipy.spatial import ConvexHull

G = 6.6743e-11
HALF = np.array([3000.0, 2000.0, 1000.0])
CORNERS = HALF * np.array(list(itertools.product((-1, 1), repeat=3)))
SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
TRIANGLES = np.array([three for a, b, c, d in SIDES for three in ((a, b, c), (a, c, d))])


def potato(count=60, seed=0, axes=(16e3, 7e3, 6e3)):
    """The vertices and faces of a lumpy body that is not convex, and is off the origin."""
    random = np.random.default_rng(seed)
    directions = random.normal(size=(count, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    hull = ConvexHull(directions)
    a, b, c = directions[hull.simplices].transpose(1, 0, 2)
    outwards = np.einsum("ki,ki->k", np.cross(b - a, c - a), hull.equations[:, :3]) > 0
    faces = np.where(outwards[:, None], hull.simplices, hull.simplices[:, ::-1])
    return directions * axes * random.uniform(0.85, 1.15, (count, 1)), faces


def box_potential(*point):
    """For a unit of G times the density, by the triple primitive of 1 / r, in mpmath's precision."""
    total = mpmath.mpf(0)
    for corner in CORNERS:
        d = [
            mpmath.mpf(end) - here + mpmath.mpf("1e-25")
            for end, here in zip(corner, point, strict=True)
        ]
        r = mpmath.norm(d)
        for x, y, z in (d, d[1:] + d[:1], d[2:] + d[:2]):
            term = x * y * mpmath.log(z + r) - z**2 / 2 * mpmath.atan(x * y / (z * r))
            total += int(np.sign(corner).prod()) * term
    return total


def obj_text(vertices, faces, first=1):
    rows = [f"v {x!r} {y!r} {z!r}" for x, y, z in np.asarray(vertices).tolist()]
    return (
        "\n".join(rows + ["f " + " ".join(str(n + first) for n in face) for face in faces]) + "\n"
    )
