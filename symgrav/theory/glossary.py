"""What the symbols of the derivations stand for."""

import re

MEANINGS = {
    # The integral equation
    "Δx": "the correction to the reference position",
    "Δv": "the correction to the reference velocity",
    "Δx_0": "the correction to the initial position",
    "Δv_0": "the correction to the initial velocity",
    "Δx_T": "the correction to the arc's last position",
    "Δp": "the corrections to the parameters",
    "δx": "what the reference position misses of its own integral equation",
    "δv": "the rate of δx",
    "tau": "the time since the start of the arc",
    "T": "the length of the arc",
    "I_T": "the value of the integrals at the arc's end",
    "Int": "the integral from the start of the arc",
    "G": "the acceleration's derivative to position",
    "H": "the acceleration's derivative to velocity",
    "P": "the acceleration's derivative to the parameters",
    "A": "minus the gravity gradient of a point mass",
    "A_20": "the gravity gradient of a unit C_20",
    "C_20": "the coefficient of the Earth's flattening",
    # The condition adjustment
    "xi_x": "the corrections to the measured positions",
    "xi_v": "the corrections to the velocities",
    "W_1": "the quadrature of a single integral",
    "W_2": "the quadrature of a double integral",
    "D_2": "the second difference from node to node",
    "μ": "the local misclosure",
    "D": "the stencil of a time derivative",
    "Q": "Cowell's stencil times h^2",
    "S": "the slope to the next node",
    "R_h": "the stencil of the double integral to the next node, over h",
    # The first-order system
    "Δz": "the correction to position and velocity",
    "Δz_0": "the correction to the initial state",
    "F": "the derivative of the state's rate to the state",
    "F_p": "the derivative of the state's rate to the parameters",
    "Phi": "the transition matrix",
    "Phi^-1": "the inverse of the transition matrix",
    "z^0": "the nominal state after so many steps",
    "g": "the state's rate",
    "G_z": "the derivative of g to the state",
    "G_p": "the derivative of g to the parameters",
    "h": "the length of a step",
    "j": "the number of a step",
    "δ": "what a whole step misses of the nominal orbit",
    "δ_0": "the sum of δ so far",
    "δ_#": "what that stage misses of the nominal orbit",
    "Δk_#": "the change of that stage's slope",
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

# The LaTeX of those symbols whose names do not tell it.
NOTATION: dict[str, str] = {}


def family(name: str) -> str:
    """The name under which a symbol such as x[2] or δ_3 is explained."""
    name = name.partition("[")[0]
    return name if name in MEANINGS else re.sub(r"^(δ|Δk|C|S)(_\d+)+$", r"\1_#", name)
