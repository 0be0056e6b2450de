"""The built-in bodies. docs/body-files.md gives the source of each number."""

import os
import re
from pathlib import Path

import erfa
import numpy as np

from symgrav.bodies import iau
from symgrav.bodies.body import Atmosphere, Body
from symgrav.bodies.description import read_body
from symgrav.bodies.earth import EARTH
from symgrav.bodies.ephemeris import Ellipse
from symgrav.bodies.rotation import PoleRotation
from symgrav.errors import InputError, suggestion
from symgrav.files import PathLike

# From the Moon's principal axes to its mean-Earth ones, in DE421 (NAIF's moon_080317.tf).
_Z, _Y, _X = np.array([67.92, 78.56, 0.30]) * erfa.DAS2R
_TO_MEAN_EARTH = erfa.rx(-_X, erfa.ry(-_Y, erfa.rz(-_Z, np.eye(3))))
LUNAR_AXES = PoleRotation(
    iau.MOON,
    tilt=tuple(map(tuple, _TO_MEAN_EARTH.tolist())),
    doubts=(
        "The Moon's principal axes come from the IAU's series, and are off by up to 155 m on the "
        "surface. Give a binary PCK, such as moon_pa_de421_1900-2050.bpc, among the files.",
    ),
)

# fmt: off
_OTHERS = (
    Body(
        "mercury", 2.20318686910908e13, 2440e3, PoleRotation(iau.MERCURY),
        (2440.53e3, 2440.53e3, 2438.26e3), c20=-2.250254e-5, k2=0.569, kaula=4.2e-5,
        third_bodies=("sun", "venus", "earth", "jupiter"),
    ),
    Body(
        "venus", 3.24858592079e14, 6051e3, PoleRotation(iau.VENUS),
        (6051.8e3, 6051.8e3, 6051.8e3), c20=-1.969723e-6, k2=0.295, kaula=1.2e-5,
        third_bodies=("sun", "mercury", "earth", "jupiter"),
    ),
    Body(
        "moon", 4.9028001224453e12, 1738e3, LUNAR_AXES,
        (1737.4e3, 1737.4e3, 1737.4e3), c20=-9.088434e-5, k2=0.024133, kaula=1.4e-4,
        third_bodies=("earth", "sun"),
    ),
    Body(
        "mars", 4.28283758157561e13, 3396e3, PoleRotation(iau.MARS),
        (3396.19e3, 3396.19e3, 3376.2e3), c20=-8.750221e-4, k2=0.169, kaula=8.6e-5,
        third_bodies=("sun", "earth", "jupiter"), atmosphere=Atmosphere(0.020, 0.0, 11.1e3),
    ),
    Body(
        "ceres", 6.26290536121e10, 470e3, PoleRotation(iau.CERES),
        (487.3e3, 487.3e3, 446e3), c20=-1.185e-2, kaula=1.3e-3,
        orbit=Ellipse(2457400.5, 2.7681117 * erfa.DAU, 0.0757544, 10.59166, 80.3218, 72.73324, 181.38133),
    ),
    Body(
        "vesta", 1.72882449693e10, 265e3, PoleRotation(iau.VESTA),
        (289e3, 280e3, 229e3), c20=-3.17794e-2, kaula=1.3e-2,
        orbit=Ellipse(2455800.5, 2.3612165 * erfa.DAU, 0.0883124, 7.13461, 103.90428, 149.88186, 56.40276),
    ),
    Body(
        "eros", 4.463e5, 16e3, PoleRotation(iau.EROS),
        (17e3, 5.5e3, 5.5e3), c20=-5.246184e-2, kaula=0.1,
        orbit=Ellipse(2451770.5, 1.4582376 * erfa.DAU, 0.2228519, 10.82928, 304.41129, 178.64076, 183.90426),
    ),
)
# fmt: on
BODIES = {body.name: body for body in (EARTH, *_OTHERS)}


def find_body(body: Body | PathLike) -> Body:
    """A built-in body by its name, or the one that a TOML file describes."""
    if isinstance(body, Body):
        return body
    if not isinstance(body, str | os.PathLike):
        raise InputError(f"A body is a name, a TOML file or a Body, and not {body!r}.")
    if isinstance(body, str) and centre_name(body) in BODIES:
        return BODIES[centre_name(body)]
    text = os.fspath(body)
    if text.lower().endswith(".toml") or Path(text).is_file():
        return read_body(text, BODIES)
    raise InputError(
        f"The body {text!r} is not built in. {suggestion(text, BODIES)} Any other is a TOML file."
    )


def body_with_gm(gm: float) -> Body | None:
    """The built-in one that has this GM, within 1%."""
    return next((body for body in BODIES.values() if abs(gm / body.gm - 1) < 0.01), None)


def centre_name(text: str) -> str:
    """Our name for a body that a file calls "4 Vesta (A807 FA)", "MOON (301)" or "Mars"."""
    name = " ".join(re.sub(r"\(.*?\)", " ", text).lower().split()) or text.strip().lower()
    return re.sub(r"^(the|\d+) (?=[a-z]{3})", "", name)
