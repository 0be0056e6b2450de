"""SymPy's matrices as carriers of whole vectors.

A function gets ordinary matrices, whose entries are the components of named vectors. Sums and
multiples keep that pattern by themselves, so only products and norms need to know of it.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import sympy as sp

from symgrav.theory._vectors.algebra import (
    IDENTITY,
    UNITS,
    Column,
    Cross,
    Dot,
    Norm,
    Product,
    Transposed,
    rank_of,
    split,
)


def components(expression: sp.Expr) -> sp.Matrix:
    """A vector or a matrix, entry by entry."""
    if rank_of(expression) == 2:
        return sp.Matrix.hstack(*(components(Product(expression, unit)) for unit in UNITS))
    return sp.Matrix([Dot(expression, unit) for unit in UNITS])


def lifted(entries: Sequence[sp.Expr]) -> sp.Expr:
    """The vector of three entries. The terms that follow no pattern stay a column."""
    if all(isinstance(entry, sp.Piecewise) for entry in entries):
        cases = [
            tuple(zip(*case, strict=True)) for case in zip(*(e.args for e in entries), strict=False)
        ]
        if len({len(e.args) for e in entries}) == 1 and all(len({*when}) == 1 for _, when in cases):
            return sp.Piecewise(*((lifted(values), when[0]) for values, when in cases))
    left, vectors = [[*sp.Add.make_args(entry)] for entry in entries], []
    for axis in range(2):  # in x[0] * x, the first entry is a square
        for vector in [v for term in left[axis] for v in _candidates(term, UNITS[axis])]:
            parts = components(vector)
            if all(part in terms for part, terms in zip(parts, left, strict=True)):
                vectors.append(vector)
                for part, terms in zip(parts, left, strict=True):
                    terms.remove(part)
    return sp.Add(*vectors, Column(*(sp.Add(*terms) for terms in left)))


def is_vector(value: Any) -> bool:
    return isinstance(value, sp.MatrixBase) and len(value) == 3


@contextmanager
def whole_vectors() -> Iterator[None]:
    """Within the block, products and norms of matrices give those of whole vectors."""
    with ExitStack() as stack:
        for name, change in dict(dot=_dot, cross=_cross, norm=_norm, multiply=_multiply).items():
            method = getattr(sp.MatrixBase, name)
            stack.callback(setattr, sp.MatrixBase, name, method)
            setattr(sp.MatrixBase, name, _preferring(change, method))
        yield


def _preferring(change: Callable[..., Any], method: Callable[..., Any]) -> Callable[..., Any]:
    """`change` gives None where it does not apply."""

    def changed(self: sp.MatrixBase, *others: Any, **options: Any) -> Any:
        given = [
            sp.Matrix(o) if getattr(o, "ndim", 0) or isinstance(o, list) else o for o in others
        ]
        result = None if options else change(self, *given)
        return method(self, *others, **options) if result is None else result

    return changed


def _candidates(term: sp.Expr, unit: sp.Expr) -> Iterator[sp.Expr]:
    """The vectors of which `term` may be the component along `unit`."""
    if isinstance(term, Dot) and term.args[1] == unit:
        yield term.args[0]
    elif term.is_Mul:
        for i, factor in enumerate(term.args):
            others = sp.Mul(*term.args[:i], *term.args[i + 1 :])
            yield from (others * vector for vector in _candidates(factor, unit))
    elif term.is_Add:
        for choice in (0, -1):  # a component may also stand among a term's scalar factors
            options = [[*_candidates(part, unit)] for part in term.args]
            if all(options):
                yield sp.Add(*(vectors[choice] for vectors in options))


def _is_whole(vector: sp.Expr) -> bool:
    core = split(vector)[1]
    return not (core == 1 or core in UNITS or isinstance(core, Column))


def _pair(first: Any, second: Any) -> list[sp.Expr] | None:
    """Two vectors, unless both were written by components."""
    if not (is_vector(first) and is_vector(second)):
        return None
    vectors = [lifted(first), lifted(second)]
    return vectors if any(map(_is_whole, vectors)) else None


def _dot(first: sp.MatrixBase, second: Any, *options: Any) -> sp.Expr | None:
    return (pair := _pair(first, second)) and Dot(*pair)


def _cross(first: sp.MatrixBase, second: Any) -> sp.Matrix | None:
    return (pair := _pair(first, second)) and components(Cross(*pair)).reshape(*first.shape)


def _norm(vector: sp.MatrixBase, order: Any = None) -> sp.Expr | None:
    return Norm(lifted(vector)) if is_vector(vector) and order in (None, 2) else None


def _multiply(first: sp.MatrixBase, second: Any, *options: Any) -> sp.Matrix | None:
    if not isinstance(second, sp.MatrixBase) or not first.cols == second.rows == 3:
        return None
    columns = [lifted(second[:, j]) for j in range(second.cols)]
    if (matrix := _whole_matrix(first)) is not None:
        return sp.Matrix.hstack(*(components(Product(matrix, column)) for column in columns))
    rows = [lifted(first[i, :]) for i in range(first.rows)]
    if all(map(_is_whole, rows + columns)):
        return sp.Matrix([[Dot(row, column) for column in columns] for row in rows])
    return None


def _whole_matrix(matrix: sp.MatrixBase) -> sp.Expr | None:
    """The named matrix, or the product of such, that has these entries."""

    def before_unit(column: sp.Expr) -> sp.Expr:
        if not isinstance(column, Product):
            return IDENTITY
        return Product(column.args[0], before_unit(column.args[1]))

    if matrix.shape != (3, 3):
        return None
    for entries, turn in ((matrix, sp.sympify), (matrix.T, Transposed)):
        whole = before_unit(lifted(entries[:, 0]))
        if whole != IDENTITY and components(whole) == entries:
            return turn(whole)
    return None
