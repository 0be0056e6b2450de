"""What the symbols of the derivations stand for."""

import re

MEANINGS = {
    # Fields
    "GM": "the gravitational constant times the body's mass",
    "R": "the reference radius",
    "N": "the highest degree",
    "n": "the degree",
    "m": "the order",
    "C": "the cosine coefficients",
    "C_#": "a cosine coefficient, by degree and order",
    "S_#": "a sine coefficient, by degree and order",
    # Inputs
    "x": "the position",
    "v": "the velocity",
    "a": "the acceleration",
    "t": "the time",
    "arc_time": "the time since the start of the arc",
    "rotation": "the matrix from Earth-fixed to inertial axes, row by row",
    "attitude": "the matrix from the satellite's to inertial axes, row by row",
    "sun": "the position of the Sun",
    "moon": "the position of the Moon",
    "station": "the position of the station",
    "i": "the number of a term",
}


def family(name: str) -> str:
    """The name under which a symbol such as x[2] or δ_3 is explained."""
    name = name.partition("[")[0]
    return name if name in MEANINGS else re.sub(r"^(δ|Δk|C|S)(_\d+)+$", r"\1_#", name)
