"""Lagrange's planetary equations as the paper prints them (eq. 1), and Kaula's letters."""

import sympy as sp

from symgrav.theory._kepler.ellipse import ELEMENTS, a, e, gm
from symgrav.theory._paper.exposition import line
from symgrav.theory._paper.letters import Letters
from symgrav.theory.derivation import Step

POTENTIAL = sp.Function("T")(*ELEMENTS)
LETTERS: Letters = {
    "a": ("a", "the semi-major axis"),
    "e": ("e", "the eccentricity"),
    "i": ("i", "the inclination"),
    "Omega": (r"\Omega", "the node"),
    "omega": (r"\omega", "the argument of perigee"),
    "M": ("M", "the mean anomaly"),
    "n": ("n", "the mean motion"),
    "T": ("T", "the disturbing potential"),
    "gm": ("GM", "the gravitational constant times the body's mass"),
    "radius": ("R", "the reference radius"),
    "c20": ("C_{20}", "the normalised coefficient of the flattening"),
    "p": ("p", "the index of the inclination function"),
    "q": ("q", "the index of the eccentricity function"),
    "F": ("F", "the inclination function"),
    "dF": ("F'", "the inclination function's derivative"),
    "G": ("G", "the eccentricity function"),
    "dG": ("G'", "the eccentricity function's derivative"),
    "theta": (r"\theta", "the angle by which the Earth has turned"),
    "psi": (r"\psi", "the term's angle"),
    r"\dot\psi": (r"\dot{\psi}", "the rate of the term's angle"),
}
_NUMBERS = ("1a", "1b", "1d", "1e", "1c", "1f")  # in the order of ELEMENTS


def written(expression: sp.Expr) -> sp.Expr:
    """With the mean motion for GM, and with 1 - e^2 in one piece."""
    n, axis = sp.symbols("n a", positive=True)
    in_rates = expression.xreplace({gm: n**2 * axis**3, a: axis}).xreplace({axis: a})
    return in_rates.subs((e - 1) * (e + 1), e**2 - 1)


def by_element(
    name: str, text: str, left: str, values: sp.Matrix, numbered: bool = False
) -> list[Step]:
    """A line for each element, whose letter goes into `left`. The first holds all six as its value."""
    shown = written(values)
    lefts = [left.replace("@", LETTERS[element.name][0]) for element in ELEMENTS]
    numbers = _NUMBERS if numbered else [""] * len(ELEMENTS)
    return [
        line(name, text, lefts[0], values, numbers[0], lambda _: shown[0]),
        *(Step(f"{name} {ELEMENTS[k]}", "", lefts[k], shown[k], numbers[k]) for k in range(1, 6)),
    ]
