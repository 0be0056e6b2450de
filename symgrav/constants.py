"""Physical constants, in SI units. Both the derivations and the runtime take them from here."""

LIGHT = 299792458.0
GRAVITATION = 6.6743e-11  # m^3 / (kg s^2), CODATA 2018

# The values that EGM2008 and the IERS Conventions 2010 (section 6.1) attach to the coefficients.
EARTH_GM = 3.986004415e14
EARTH_RADIUS = 6378136.3
EARTH_C20 = -4.84165e-4  # tide-free
EARTH_RATE = 7.292115e-5  # rad/s
EARTH_SPIN = 9.8e8  # m^2/s: the angular momentum over the mass
EARTH_K20 = 0.30190  # the anelastic Love number of table 6.3
# A mean atmosphere for the heights of gravity missions: kg/m^3 at a height, and the scale height.
EARTH_AIR = 3.725e-12, 400e3, 58515.0

# The GM of the bodies that can disturb an orbit, from DE430 (Folkner et al. 2014). A planet's
# includes its moons, but for the Earth's.
THIRD_BODIES = {
    "sun": 1.32712440041939e20,
    "earth": EARTH_GM,
    "moon": 4.902800066e12,
    "mercury": 2.2031780e13,
    "venus": 3.24858592e14,
    "mars": 4.2828375214e13,
    "jupiter": 1.267127648e17,
    "saturn": 3.79405852e16,
}

EQUATOR, FLATTENING = 6378137.0, 1 / 298.257223563  # WGS 84

GRS80_GM = 3.986005e14
GRS80_J2, GRS80_ECCENTRICITY_SQUARED = 1.08263e-3, 6.69438002290e-3
