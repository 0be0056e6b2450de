"""A model as a page: its formula in vectors, then its Jacobians, then its constants."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp
from sympy.core.parameters import distribute

from symgrav.theory._typesetting.printer import indexed
from symgrav.theory._vectors import notation
from symgrav.theory._vectors.algebra import Row, Skew, rank_of, symbol
from symgrav.theory._vectors.calculus import Slopes
from symgrav.theory._vectors.formula import Formula, formula_of
from symgrav.theory.derivation import Derivation, Step
from symgrav.theory.graph.explanation import explain
from symgrav.theory.model import Model
from symgrav.theory.observations import _TWO_MOMENTS, ONE_SATELLITE, STATION, TWO_SATELLITES

_LONGEST = 24  # like terms of a sum. Only the form in components writes a longer one as a loop.
_SCALAR = "The form in components, which `--scalar` prints, has"


def describe(model: Model, source: str) -> Derivation:
    """In vectors if the function is made of them, and else in components."""
    scalar = replace(explain(model), source=source)
    force = model.outputs[0].name == "a"
    potential = force and len(model.written) == 1
    formula = None
    if max(model.program.graph.turns, default=0) <= _LONGEST:
        formula = formula_of(model, "V" if potential else model.outputs[0].name)
    if formula is None:
        remark = "It is shown in components, since it holds a long sum or works on them itself."
        return replace(scalar, remark=remark, scalar=scalar)
    page = _Page(model, formula)
    with distribute(False):
        steps = [
            *page.written("potential" if potential else "acceleration" if force else "measurement")
        ]
        results = formula.results
        if potential:
            results = [page.gradient(results[0])]
            steps += page.group("acceleration", "Its gradient.", results)
        states = ("x", "v") if force else (*ONE_SATELLITE, *TWO_SATELLITES, *_TWO_MOMENTS, *STATION)
        steps += page.jacobians(
            results, states, "The partial derivatives with respect to the state."
        )
        parameters = [parameter.name for parameter in model.parameters]
        steps += page.jacobians(
            results, parameters, "The partial derivatives with respect to the parameters."
        )
    return replace(
        scalar, steps=tuple(steps), meanings=page.meanings(steps), remark=page.remark(steps),
        notation=notation.FIXED | formula.letters, constants=page.constants(), scalar=scalar,
    )  # fmt: skip


class _Page:
    """Makes the steps, and shows each part once."""

    def __init__(self, model: Model, formula: Formula) -> None:
        self._model, self._formula = model, formula
        self._shown: set[sp.Symbol] = set()
        self._nonzero = {
            formula.arguments[a.name] for a in model.parameters if not a.shape and a.value
        }

    def written(self, name: str) -> Iterator[Step]:
        formula = self._formula
        yield from self.group(name, "As it is written.", formula.results)
        yield from self.group("rates", "The rates of the further states.", formula.rates)
        text = "The kernel takes this equal form, in which no digits cancel."
        for i, (part, form) in enumerate(formula.computed.items()):
            yield Step(f"computed {part}", text * (not i), formula.letters[part.name], form)
            yield from self._parts([form])

    def group(self, name: str, text: str, results: list[sp.Symbol]) -> Iterator[Step]:
        """The results, and then the parts that they need."""
        self._shown.update(results)
        for i, result in enumerate(results):
            step = self._step(result)
            yield (
                step
                if i
                else replace(step, name=name if len(results) == 1 else step.name, text=text)
            )
        yield from self._parts([self._formula.definitions[result] for result in results])

    def gradient(self, potential: sp.Symbol) -> sp.Symbol:
        formula, acceleration = self._formula, symbol("gradient of V", 1)
        formula.definitions[acceleration] = self._slopes([potential], "x", True)[0]
        formula.letters[acceleration.name] = r"\mathbf{a}"
        return acceleration

    def jacobians(
        self, results: list[sp.Symbol], variables: Iterable[str], text: str
    ) -> Iterator[Step]:
        """Those that are not zero, each followed by the parts that it needs."""
        letters, outer = self._formula.letters, self._model.outputs[0].name
        for variable in filter(self._formula.arguments.__contains__, variables):
            for result, slope in zip(results, self._slopes(results, variable), strict=True):
                if slope != 0:
                    name = f"d{outer if len(results) == 1 else result}/d{variable}"
                    left = _quotient(letters[result.name], letters[variable])
                    row = rank_of(slope) > rank_of(result) == 0
                    yield Step(name, text, left, _as_row(slope) if row else slope)
                    yield from self._parts([slope])
                    text = ""

    def meanings(self, steps: list[Step]) -> dict[str, str]:
        """A unit vector that only picks a component is not seen, and needs none."""
        letters = notation.FIXED | self._formula.letters
        typeset = " ".join(replace(step, notation=letters).latex for step in steps)
        meanings = dict.fromkeys(letters, "")
        meanings |= {
            k: text for k, text in notation.FIXED_MEANINGS.items() if letters[k] in typeset
        }
        for argument in self._model.arguments:
            standard = notation.INPUTS.get(argument.name, ("", "an input"))[1]
            meanings[argument.name] = standard if argument.value is None else "a parameter"
        return meanings

    def constants(self) -> dict[str, sp.Basic]:
        """With the a-priori values of the parameters."""
        values = {name.name: value for name, value in self._formula.constants.items()}
        for parameter in self._model.parameters:
            if parameter.name in self._formula.arguments:
                values[parameter.name] = (
                    sp.ImmutableMatrix(parameter.value)
                    if parameter.shape
                    else sp.Float(parameter.value)
                )
        return {name: value.T if value.is_Matrix else value for name, value in values.items()}

    def remark(self, steps: list[Step]) -> str:
        arrays = [a.name for a in self._model.parameters if a.name not in self._formula.arguments]
        arrays += ["gravity_gradient"] * ("gravity_gradient" in self._formula.arguments)
        crossed = any(step.expression.has(Skew) for step in steps)
        notes = [
            "A vector in square brackets, marked with a cross, is its cross-product matrix."
        ] * crossed
        notes += [f"{_SCALAR} the derivatives with respect to {', '.join(arrays)}."] * bool(arrays)
        return " ".join(notes)

    def _slopes(
        self, results: list[sp.Symbol], variable: str, vectors_only: bool = False
    ) -> list[sp.Expr]:
        formula = self._formula
        slopes = Slopes(
            formula.definitions, formula.arguments[variable], self._nonzero, vectors_only
        )
        derivatives = [slopes.of(result) for result in results]
        for name, part in slopes.origins.items():
            above, below = formula.letters[part.name], formula.letters[variable]
            nabla = r"\nabla" if variable == "x" else indexed(r"\nabla", below)
            formula.letters[name.name] = (
                f"{nabla} {above}"
                if rank_of(name) > rank_of(part) == 0
                else _quotient(above, below)
            )
        return derivatives

    def _parts(self, expressions: list[sp.Expr]) -> Iterator[Step]:
        for part in self._formula.needed(expressions):
            if part not in self._shown:
                self._shown.add(part)
                yield self._step(part)

    def _step(self, part: sp.Symbol) -> Step:
        return Step(
            part.name, "", self._formula.letters[part.name], self._formula.definitions[part]
        )


def _quotient(above: str, below: str) -> str:
    return rf"\frac{{\partial {above}}}{{\partial {below}}}"


def _as_row(gradient: sp.Expr) -> sp.Expr:
    if isinstance(gradient, sp.Piecewise):
        return sp.Piecewise(*((Row(value), condition) for value, condition in gradient.args))
    return Row(gradient)
