"""SymPy as it has to behave while a user's function is called with symbols.

Left to itself, SymPy turns exp(-(r - R) / H) and (R / r)**50 into a huge number times a tiny one,
writes Legendre's polynomials as powers that cancel, takes minutes to prove that a nested norm is
real, and sorts a long sum anew for every term that is added. Its switch for all evaluation would
break simplify, diff and the matrices' methods. So the few rules that do harm are suspended, and
NumPy's vectors and a vector-valued Piecewise are let in.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.cache import clear_cache
from sympy.core.parameters import distribute

from symgrav.theory.graph._legendre import associated, legendre
from symgrav.theory.graph._powers import is_high

_TRACING = threading.RLock()
_GROUP = 12  # terms of a growing sum that are set aside together
_TAKE_VECTORS = (
    "__add__", "__radd__", "__sub__", "__rsub__", "__mul__", "__rmul__", "__matmul__", "__rmatmul__",
    "dot", "cross",
)  # fmt: skip


class _Group(sp.Function):
    """Terms of a sum, hidden from SymPy's sorting until the sum is complete."""

    is_commutative = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.One

    def _eval_expand_basic(self, **hints: Any) -> sp.Expr:
        return self.args[0]

    def _eval_simplify(self, **hints: Any) -> sp.Expr:
        return sp.simplify(self.args[0], **hints)


@contextmanager
def as_written() -> Iterator[Callable[[sp.Basic], sp.Basic]]:
    """Within the block, expressions keep their form. Finish each with the function that it yields."""
    changes: list[tuple[type, str, Callable[..., Any]]] = [
        *((sp.MatrixBase, name, _with_vectors) for name in _TAKE_VECTORS),
        (sp.MatrixBase, "norm", _norm),
        (sp.Add, "__add__", _add),
        (sp.Mul, "_eval_power", _low_powers_only),
        (sp.legendre, "eval", partial(_by_recursion, legendre)),
        (sp.assoc_legendre, "eval", partial(_by_recursion, associated)),
        *((function, "eval", _numbers_only) for function in (sp.exp, sp.Abs, sp.Mod)),
        *((function, "__new__", _unevaluated) for function in (sp.Max, sp.Min)),
        (sp.Piecewise, "__new__", _piecewise),
    ]
    with _TRACING, ExitStack() as stack:
        stack.callback(clear_cache)
        stack.enter_context(distribute(False))
        for owner, name, change in changes:
            own = vars(owner).get(name)
            stack.callback(
                partial(setattr, owner, name, own) if own else partial(delattr, owner, name)
            )
            setattr(owner, name, change(getattr(owner, name)))
        clear_cache()
        yield partial(_ungrouped, {})


def _with_vectors(method: Callable[..., Any]) -> Callable[..., Any]:
    def converting(self: sp.MatrixBase, other: Any, *more: Any, **named: Any) -> Any:
        if hasattr(other, "__array_interface__") and other.ndim:
            other = sp.Matrix(other.tolist())
        return method(self, other, *more, **named)

    return converting


def _norm(method: Callable[..., Any]) -> Callable[..., Any]:
    def norm(self: sp.MatrixBase, ord: Any = None) -> Any:
        if ord is None or (ord == 2 and 1 in self.shape):
            return sp.sqrt(sp.Add(*(entry**2 for entry in self.values())))
        return method(self, ord)

    return norm


def _add(method: Callable[..., Any]) -> Callable[..., Any]:
    def add(self: sp.Add, other: Any) -> Any:
        loose = [term for term in self.args if not isinstance(term, _Group)]
        if len(loose) < _GROUP or not isinstance(other, sp.Expr) or all(t.is_Atom for t in loose):
            return method(self, other)
        return sp.Add(_Group(self), other)

    return add


def _low_powers_only(method: Callable[..., Any]) -> Callable[..., Any]:
    def power(self: sp.Mul, exponent: sp.Expr) -> Any:
        return None if is_high(exponent) and not self.is_number else method(self, exponent)

    return power


def _by_recursion(stable: Callable[..., Any], method: Callable[..., Any]) -> Any:
    def evaluate(cls: type, degree: sp.Expr, *others: sp.Expr) -> Any:
        *orders, argument = others
        high = not degree.is_number or (degree.is_Integer and degree > 0 and is_high(degree))
        exact = argument.is_number and not argument.is_Float
        if high and not exact and all(order.is_Integer and order >= 0 for order in orders):
            return stable(degree, *others)
        return method(degree, *others)

    return classmethod(evaluate)


def _numbers_only(method: Callable[..., Any]) -> Any:
    def evaluate(cls: type, *args: sp.Basic) -> Any:
        return method(*args) if all(arg.is_Atom or arg.is_number for arg in args) else None

    return classmethod(evaluate)


def _unevaluated(method: Callable[..., Any]) -> Any:
    def new(cls: type, *args: Any, **options: Any) -> Any:
        numbers = all(sp.sympify(arg).is_number for arg in args)
        return method(
            cls, *args, **options | ({} if numbers or len(args) < 2 else {"evaluate": False})
        )

    return staticmethod(new)


def _piecewise(method: Callable[..., Any]) -> Any:
    def new(cls: type, *pairs: Any, **options: Any) -> Any:
        pairs = tuple((_vector(value), condition) for value, condition in pairs)
        shapes = [value.shape for value, _ in pairs if isinstance(value, sp.MatrixBase)]
        if not shapes:
            decided = any(sp.sympify(condition) in (True, False) for _, condition in pairs[:-1])
            return method(cls, *pairs, **{"evaluate": decided or len(pairs) < 2} | options)
        cases = [
            (value * sp.ones(*shapes[0]) if value == 0 else value, when) for value, when in pairs
        ]
        return sp.Matrix(*shapes[0], lambda *at: new(cls, *((v[at], when) for v, when in cases)))

    return staticmethod(new)


def _vector(value: Any) -> Any:
    return sp.Matrix(value) if isinstance(value, list) or getattr(value, "ndim", 0) > 0 else value


def _ungrouped(done: dict[sp.Basic, sp.Basic], expression: sp.Basic) -> sp.Basic:
    if expression not in done:
        args, pending = [], list(expression.args[::-1])
        while pending:
            arg = pending.pop()
            if isinstance(arg, _Group) and expression.is_Add:
                pending += sp.Add.make_args(arg.args[0])
            else:
                args.append(_ungrouped(done, arg))
        same = len(args) == len(expression.args) and all(
            map(lambda a, b: a == b, args, expression.args)
        )
        if isinstance(expression, _Group):
            done[expression] = args[0]
        else:
            done[expression] = expression if same else expression.func(*args)
    return done[expression]
