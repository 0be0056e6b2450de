"""The two-way range: its light path, and what the air and gravity add to that."""

import sympy as sp

from symgrav.constants import EARTH_GM, EARTH_RATE, LIGHT
from symgrav.theory.forces.definition import Scalar, Vector, length
from symgrav.theory.model import Shape
from symgrav.theory.observations import Definition

# What goes with each range. Vectors are Earth-fixed.
CONDITIONS: dict[str, Shape] = {
    "displacement": (3,),  # of the telescope from the station's position
    "zenith": (3,),
    **dict.fromkeys(
        ("height", "pressure", "temperature", "humidity", "wavelength", "centre_of_mass"), ()
    ),
}
_MAPPING = (  # table 9.1: a constant, and the factors of the temperature, cos(latitude) and the height
    (12100.8e-7, 1729.5e-9, 319.1e-7, -1847.8e-11),
    (30496.5e-7, 234.6e-8, -103.5e-6, -185.6e-10),
    (6877.7e-5, 197.2e-7, -345.8e-5, 106.0e-9),
)


def legs(x: Vector, v: Vector, a: Vector, station: Vector, axis: Vector) -> tuple[Vector, Vector]:
    """From the station to the bounce, as the pulse leaves now and as it returns.

    Each substitution gains a factor v / c.
    """
    moving = EARTH_RATE * axis.cross(station)
    up, out = x - station, sp.S.Zero
    for _ in range(2):
        out = length(up) / LIGHT
        up = x - station + v * out + a * out**2 / 2
    back = 2 * out
    for _ in range(2):
        down = up - moving * back - EARTH_RATE * axis.cross(moving) * back**2 / 2
        back = out + length(down) / LIGHT
    return up, down


def shapiro(station: Vector, line: Vector) -> Scalar:
    """The delay in the Earth's field along one leg, in m (eq. 11.17)."""
    ends = length(station) + length(station + line)
    return 2 * EARTH_GM / LIGHT**2 * sp.log((ends + length(line)) / (ends - length(line)))


def vapour(pressure: Scalar, temperature: Scalar, humidity: Scalar) -> Scalar:
    """The pressure of water vapour in Pa, from Pa, K and a fraction (Giacomo 1982, Davis 1992)."""
    t = temperature
    saturated = sp.exp(1.2378847e-5 * t**2 - 1.9121316e-2 * t + 33.93711047 - 6.3431645e3 / t)
    return humidity * saturated * (1.00062 + 3.14e-8 * pressure + 5.6e-7 * (t - 273.15) ** 2)


def zenith_delay(
    pressure: Scalar, wet: Scalar, wavelength: Scalar, sine: Scalar, height: Scalar
) -> Scalar:
    """Mendes and Pavlis's, in m, at the `sine` of a latitude and for 375 ppm of CO2 (eq. 9.11-9.17)."""
    s2 = (1e-6 / wavelength) ** 2
    dry = sum(
        k * (pole + s2) / (pole - s2) ** 2
        for k, pole in ((19990.975, 238.0185), (579.55174, 57.362))
    )
    dry *= 0.01 * (1 + 0.534e-6 * (375 - 450))
    moist = 0.003101 * (295.235 + 3 * 2.6422 * s2 - 5 * 0.032380 * s2**2 + 7 * 0.004028 * s2**3)
    gravity = 1 - 0.00266 * (1 - 2 * sine**2) - 0.00000028 * height
    return (0.002416579 * dry * pressure + 1e-4 * (5.316 * moist - 3.759 * dry) * wet) / (
        100 * gravity
    )


def mapping(rise: Scalar, temperature: Scalar, sine: Scalar, height: Scalar) -> Scalar:
    """FCULa, for the sine `rise` of the elevation (eq. 9.18)."""
    terms = sp.Matrix([1, temperature - 273.15, sp.sqrt(1 - sine**2), height])
    a, b, c = sp.Matrix(_MAPPING) * terms
    return (1 + a / (1 + b / (1 + c))) / (rise + a / (rise + b / (rise + c)))


def laser_range(
    x: Vector, v: Vector, a: Vector, station: Vector, rotation: sp.Matrix, displacement: Vector,
    zenith: Vector, height: Scalar, pressure: Scalar, temperature: Scalar, humidity: Scalar,
    wavelength: Scalar, centre_of_mass: Scalar, bias: Scalar,
    geocentre_x: Scalar, geocentre_y: Scalar, geocentre_z: Scalar,
    offset_x: Scalar, offset_y: Scalar, offset_z: Scalar,
) -> Scalar:  # fmt: skip
    """Half the time of flight of a pulse that leaves the station now, times c, in m.

    The geocentre is the centre of mass in the frame of the stations. The offset moves the station.
    """
    displacement += sp.Matrix([offset_x, offset_y, offset_z])
    telescope = station + rotation * (
        displacement - sp.Matrix([geocentre_x, geocentre_y, geocentre_z])
    )
    up, down = legs(x, v, a, telescope, rotation[:, 2])
    # A starting orbit may be rough enough to put the satellite below the horizon.
    rise = sp.Max(0.02, up.dot(rotation * zenith) / length(up))
    air = zenith_delay(
        pressure, vapour(pressure, temperature, humidity), wavelength, zenith[2], height
    )
    air *= mapping(rise, temperature, zenith[2], height)
    return (length(up) + length(down)) / 2 + air + shapiro(telescope, up) - centre_of_mass + bias


LASER_RANGE = Definition(
    laser_range,
    dict.fromkeys(
        ("bias", "geocentre_x", "geocentre_y", "geocentre_z", "offset_x", "offset_y", "offset_z"),
        0.0,
    ),
    CONDITIONS,
)
