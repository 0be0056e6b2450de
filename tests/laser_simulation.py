"""Normal points to a simulated sphere, in the files that a user would download.

The orbit and the Earth's rotation are symgrav's. The ranges owe nothing to its laser model: the
light time is iterated on a spline, the air is Marini and Murray's, and the stations' tides are
the short formulas of the IERS Conventions. That air makes a range about 2 mm longer than
Mendes and Pavlis's, and the short tides leave out about as much.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import erfa
import numpy as np
from helpers import rough_field
from scipy.interpolate import make_interp_spline

import symgrav

START = symgrav.Epochs.parse("2020-01-01", "utc")
LIGHT, GM, RADIUS = 299792458.0, 3.986004415e14, 6378136.3
MASS, AREA, REFLECTIVITY, CENTRE_OF_MASS = 400.0, 0.28, 1.1, 0.25
PRESSURE, TEMPERATURE, HUMIDITY, WAVELENGTH = 990.0, 285.0, 60.0, 0.532  # hPa, K, %, micrometres
HEIGHT = 200.0
SITES = {  # latitude and longitude
    "1001": (-29, 115), "1002": (51, 0), "1003": (39, -77), "1004": (-26, 28),
    "1005": (44, 125), "1006": (21, -156), "1007": (-16, -71), "1008": (-35, -170),
}  # fmt: skip
BIASES = dict.fromkeys(SITES, 0.0) | {"1002": 0.04, "1007": -0.03}
NOISE = 0.01
OUTLIERS = {"1001": 0.15, "1003": -0.4, "1005": 30.0}  # the error of one range of the station
FORCES = "sun,moon"  # a sphere gets its sunlight and the Earth's radiation beside these


@dataclass(frozen=True)
class Campaign:
    """The true `field` and `orbit`, the files, and each station's epochs of transmission."""

    field: symgrav.GravityField
    orbit: symgrav.Orbit
    stations: Path
    ranges: Path
    start: Path
    spheres: Path
    epochs: dict[str, symgrav.Epochs]
    outliers: dict[str, int]  # the index among those epochs

    @property
    def files(self):
        return [self.stations, self.ranges, self.start]

    @property
    def settings(self):
        return {"forces": FORCES, "spheres": self.spheres}


def simulate_campaign(folder, days, seed=0):
    """The starting orbit covers the first two hours, and is 100 m off."""
    generator, field = np.random.default_rng(seed), rough_field(2)
    orbit = _fly(field, days)
    path_of_sphere = make_interp_spline(orbit.epochs.seconds, orbit.positions, k=7)
    text, epochs, outliers = "", {}, {}
    for station in SITES:
        seconds = np.arange(600.0, days * 86400 - 600, 300)
        seconds = seconds[seconds % 21600 < 18000]  # a real network leaves hours without a range
        seconds += generator.uniform(0, 60, len(seconds)).round(3)
        seconds = seconds[_rise(station, seconds, path_of_sphere) > np.sin(np.radians(20))]
        ranges = _ranges(station, seconds, path_of_sphere) + BIASES[station]
        ranges += generator.normal(0, NOISE, len(seconds))
        if station in OUTLIERS:
            outliers[station] = generator.integers(len(seconds))
            ranges[outliers[station]] += OUTLIERS[station]
        epochs[station] = START.shifted(seconds)
        text += _normal_points(station, seconds, ranges)
    names = ("stations.snx", "ball.np2", "start.oem", "spheres.toml")
    campaign = Campaign(field, orbit, *(folder / name for name in names), epochs, outliers)
    campaign.ranges.write_text(text + "H9\n")
    campaign.stations.write_text(_sinex())
    campaign.spheres.write_text(
        f'[ball]\nnames = ["L99", "9900101"]\nmass = {MASS}\narea = {AREA}\n'
        f"reflectivity = {REFLECTIVITY}\ncentre_of_mass = {CENTRE_OF_MASS}\n"
    )
    rough = replace(orbit, positions=orbit.positions + np.array([60, -60, 50]))
    symgrav.write_orbit(rough[:60], campaign.start)
    return campaign


def _fly(field, days):
    """An orbit like that of LAGEOS-2, every two minutes."""
    light = [
        symgrav.standard_force(name).using(reflectivity=REFLECTIVITY, area_to_mass=AREA / MASS)
        for name in ("radiation", "earth-radiation")
    ]
    state = [12.1e6, 0, 0, 0, 3500, 4580]
    epochs = START.shifted(np.arange(0, days * 86400 + 1, 120))
    return symgrav.propagate(field, state, epochs, forces=FORCES, force=light, satellite="L99")


def _place(station):
    latitude, longitude = np.radians(SITES[station])
    return erfa.gd2gc(erfa.GRS80, longitude, latitude, HEIGHT)


def _inertial(fixed, seconds):
    positions = np.tile(fixed, (len(seconds), 1))
    orbit = symgrav.Orbit(START.shifted(seconds), positions, frame="itrs")
    return orbit.to_frame("gcrs").positions


def _rise(station, seconds, path_of_sphere):
    """The sine of the elevation."""
    latitude, longitude = np.radians(SITES[station])
    line = path_of_sphere(seconds) - _inertial(_place(station), seconds)
    return np.vecdot(_unit(line), _inertial(erfa.s2c(longitude, latitude), seconds))


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _telescope(station, seconds):
    """Inertial, with the solid tide of degree 2, its correction at K1, and the pole tide's uplift."""
    position, (latitude, longitude) = (
        _inertial(_place(station), seconds),
        np.radians(SITES[station]),
    )
    date = 2458849.5, (seconds + 69.184) / 86400  # TT
    up, shift = _unit(position), 0.0
    bodies = (-erfa.epv00(*date)[0]["p"], 332946.0487), (erfa.moon98(*date)["p"], 0.0123000371)
    for body, mass_ratio in bodies:
        distance, toward = erfa.DAU * np.linalg.norm(body, axis=1, keepdims=True), _unit(body)
        cosine = np.vecdot(up, toward)[:, None]
        shape = 0.6078 * (1.5 * cosine**2 - 0.5) * up + 3 * 0.0847 * cosine * (toward - cosine * up)
        shift += mass_ratio * RADIUS**4 / distance**3 * shape
    k1 = -0.012 * np.sin(erfa.era00(2458849.5, seconds / 86400) + longitude)
    m1, m2 = -0.012, 0.108  # arcseconds: the wobble at the start
    pole = -0.033 * (m1 * np.cos(longitude) + m2 * np.sin(longitude))
    return position + shift + (np.sin(2 * latitude) * (k1 + pole))[:, None] * up


def _ranges(station, seconds, path_of_sphere):
    """Half the time of flight times c, for pulses that leave at those seconds."""
    sender, up, down = _telescope(station, seconds), 0.0, 0.0
    for _ in range(3):
        bounce = path_of_sphere(seconds + up / LIGHT)
        up = np.linalg.norm(bounce - sender, axis=1)
    for _ in range(2):
        down = np.linalg.norm(bounce - _telescope(station, seconds + (up + down) / LIGHT), axis=1)
    ends = np.linalg.norm(sender, axis=1) + np.linalg.norm(bounce, axis=1)
    shapiro = 2 * GM / LIGHT**2 * np.log((ends + up) / (ends - up))
    air = _marini_murray(np.radians(SITES[station][0]), _rise(station, seconds, path_of_sphere))
    return (up + down) / 2 + shapiro + air - CENTRE_OF_MASS


def _marini_murray(latitude, rise):
    celsius, cosine = TEMPERATURE - 273.15, np.cos(2 * latitude)
    vapour = HUMIDITY / 100 * 6.11 * 10 ** (7.5 * celsius / (237.3 + celsius))
    k = 1.163 - 0.00968 * cosine - 0.00104 * TEMPERATURE + 0.00001435 * PRESSURE
    a = 0.002357 * PRESSURE + 0.000141 * vapour
    b = 1.084e-8 * PRESSURE * TEMPERATURE * k + 9.468e-8 * PRESSURE**2 / TEMPERATURE / (3 - 1 / k)
    colour = 0.9650 + 0.0164 / WAVELENGTH**2 + 0.000228 / WAVELENGTH**4
    gravity = 1 - 0.0026 * cosine - 0.00031 * HEIGHT / 1000
    return colour / gravity * (a + b) / (rise + b / (a + b) / (rise + 0.01))


def _normal_points(station, seconds, ranges):
    """CRD, with one session for each pass."""
    lines = []
    for rows in np.split(np.arange(len(seconds)), np.flatnonzero(np.diff(seconds) > 1800) + 1):
        dates = START.shifted(np.floor(seconds[rows[[0, -1]]])).to_datetime("utc")
        lines += [
            "H1 CRD 2 2020 02 01 00",
            f"H2 SITE {station} 1 1 3 ILRS",
            "H3 9900101 9900101 9999 99999 0 1 1",
            "H4 1 {:%Y %m %d %H %M %S} {:%Y %m %d %H %M %S} 0 0 0 0 1 0 2 0".format(*dates),
            f"C0 0 {1000 * WAVELENGTH:.3f} std",
            f"20 {seconds[rows[0]] % 86400:.3f} {PRESSURE} {TEMPERATURE} {HUMIDITY} 0",
            *(
                f"11 {second % 86400:.7f} {2 * distance / LIGHT:.13f} std 2 120.0 30 na na na na na 0 na"
                for second, distance in zip(seconds[rows], ranges[rows], strict=True)
            ),
            "H8",
        ]
    return "\n".join(lines) + "\n"


def _sinex():
    always = "00:000:00000 00:000:00000"
    eccentricities = [
        f" {station}  A    1 L {always} XYZ 0.0000 0.0000 0.0000" for station in SITES
    ]
    estimates = [
        f" {3 * number + i + 1:5d} STA{axis}   {station}  A    1 20:001:00000 m    2 {value:.14E} 0.1E-02"
        for number, station in enumerate(SITES)
        for i, (axis, value) in enumerate(zip("XYZ", _place(station), strict=True))
    ]
    lines = [
        f"%=SNX 2.02 SIM 20:032:00000 SIM {always} C {len(estimates):05d} 2 S",
        *("+SITE/ECCENTRICITY", *eccentricities, "-SITE/ECCENTRICITY"),
        *("+SOLUTION/ESTIMATE", *estimates, "-SOLUTION/ESTIMATE"),
        "%ENDSNX",
    ]
    return "\n".join(lines) + "\n"
