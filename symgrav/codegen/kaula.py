"""The module of Kaula's functions, which is generated for the degree that is asked for."""

from dataclasses import dataclass

import sympy as sp

from symgrav.codegen.printer import code
from symgrav.codegen.render import render
from symgrav.theory import kaula
from symgrav.theory.harmonics import normalisation


@dataclass(frozen=True)
class Body:
    """Assignments that, run in order, let `results` be evaluated."""

    intermediates: list[tuple[str, str]]
    results: list[str]
    operations: int


def functions_source(degree: int, order: int) -> str:
    """The functions of the degrees 2 to `degree`, with `q` up to `order`."""
    degrees = range(2, degree + 1)
    inclination = {
        (n, m, p): sp.sqrt(normalisation(sp.Integer(n), sp.Integer(m))) * function
        for n in degrees
        for m in range(n + 1)
        for p, function in enumerate(kaula.inclination_functions(n, m))
    }
    eccentricity = {
        (n, p, q): kaula.eccentricity_function(n, p, q, order + 2)
        for n in degrees
        for p in range(n + 1)
        for q in range(-order, order + 1)
    }
    functions = [
        ("inclination", "i", list(inclination), _with_derivatives(inclination, kaula.i)),
        ("eccentricity", "e", list(eccentricity), _with_derivatives(eccentricity, kaula.e)),
    ]
    return render("kaula_functions.py.jinja", degree=degree, order=order + 2, functions=functions)


def _with_derivatives(functions: dict[tuple[int, int, int], sp.Expr], argument: sp.Symbol) -> Body:
    """The polynomials have only the sine and the cosine in common."""
    shared = {sp.sin(kaula.i): sp.Symbol("s"), sp.cos(kaula.i): sp.Symbol("c")}
    values = [
        f.xreplace(shared)
        for function in functions.values()
        for f in (function, function.diff(argument))
    ]
    intermediates = [
        (name.name, code(value)) for value, name in shared.items() if value.has(argument)
    ]
    texts = list(map(code, values))
    return Body(
        intermediates,
        texts,
        sum(text.count(mark) for text in texts for mark in (" + ", " - ", "*")),
    )
