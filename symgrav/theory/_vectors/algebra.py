"""Vectors and 3 x 3 matrices as SymPy expressions that are never split into components.

Each term is a product of scalars and at most one vector or matrix, its core. The operations move
the scalars out. Their `numeric` is the same operation on SymPy's matrices.
"""

from typing import Any

import sympy as sp


class VectorName(sp.Symbol):
    rank = 1

    def __new__(cls, name: str, **_: Any) -> Any:
        return super().__new__(cls, name, commutative=False)


class MatrixName(VectorName):
    rank = 2


UNITS = tuple(VectorName(f"unit {axis}") for axis in "xyz")
IDENTITY = MatrixName("unit matrix")


def symbol(name: str, rank: int) -> sp.Symbol:
    return (VectorName, MatrixName)[rank - 1](name) if rank else sp.Symbol(name, real=True)


def split(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The scalar factor and the core, which for a scalar is 1."""
    if not expression.is_Mul:
        return (expression, sp.S.One) if expression.is_commutative else (sp.S.One, expression)
    scalars, cores = expression.args_cnc(split_1=False)
    return sp.Mul(*scalars), sp.Mul(*cores)


def rank_of(expression: sp.Expr) -> int:
    """0 for a scalar, 1 for a vector and 2 for a matrix."""
    core = split(expression)[1]
    if isinstance(core, sp.Piecewise):
        return max(rank_of(value) for value, _ in core.args)
    if core.is_Add or isinstance(core, Product):
        return rank_of(core.args[-1])
    return getattr(core, "rank", 0)


class _Multilinear(sp.Function):
    """Scalars leave each operand, and `reduced` then simplifies what is left, or gives None."""

    is_commutative = False

    @classmethod
    def eval(cls, *operands: sp.Expr) -> sp.Expr | None:
        if any(operand == 0 for operand in operands):
            return sp.S.Zero
        scalars, cores = zip(*map(split, operands), strict=True)
        return cls.reduced(*cores) if cores == operands else sp.Mul(*scalars) * cls(*cores)

    @classmethod
    def reduced(cls, *cores: Any) -> sp.Expr | None:
        return None

    def _eval_is_commutative(self) -> bool:
        return type(self).is_commutative

    def _operands(self, printer: Any) -> list[str]:
        return [
            rf"\left({printer._print(operand)}\right)"
            if operand.is_Add or getattr(operand, "infix", False)
            else printer._print(operand)
            for operand in self.args
        ]


class Dot(_Multilinear):
    """With a unit vector as its second operand, it is a component."""

    is_commutative = is_real = True
    numeric = staticmethod(lambda u, w: u.dot(w))

    @classmethod
    def reduced(cls, u: Any, w: Any) -> sp.Expr | None:
        if u in UNITS:
            return sp.Integer(u == w) if w in UNITS else cls(w, u)
        if w in UNITS and u.is_Add:
            return sp.Add(*(cls(term, w) for term in u.args))
        if w in UNITS and isinstance(u, Column):
            return u.args[UNITS.index(w)]
        return Norm(u) ** 2 if u == w else None

    @property
    def infix(self) -> bool:
        return self.args[1] not in UNITS

    @property
    def bracketed(self) -> bool:
        return not self.infix

    def _latex(self, printer: Any) -> str:
        (u, w), (first, second) = self.args, self._operands(printer)
        if self.infix:
            return rf"{first} \cdot {second}"
        if isinstance(u, Product) and u.args[0].is_Symbol and u.args[1] in UNITS:
            return printer.entry(u.args[0].name, f"{UNITS.index(w)}{UNITS.index(u.args[1])}")
        if u.is_Symbol:
            return printer.entry(u.name, UNITS.index(w))
        return rf"\left[{printer._print(u)}\right]_{{{UNITS.index(w)}}}"


class Norm(sp.Function):
    is_commutative = is_positive = bracketed = True
    numeric = staticmethod(lambda u: sp.sqrt(u.dot(u)))

    @classmethod
    def eval(cls, u: sp.Expr) -> sp.Expr | None:
        scalar, core = split(u)
        if core == 1 or core in UNITS:
            return abs(scalar)
        return abs(scalar) * cls(core) if scalar != 1 and scalar.is_nonzero else None

    def __abs__(self) -> "Norm":
        return self

    def _latex(self, printer: Any) -> str:
        return rf"\left|{printer._print(self.args[0])}\right|"


class Cross(_Multilinear):
    rank, infix = 1, True
    numeric = staticmethod(lambda u, w: u.cross(w))

    @classmethod
    def reduced(cls, u: Any, w: Any) -> sp.Expr | None:
        return sp.S.Zero if u == w else None

    def _latex(self, printer: Any) -> str:
        return r" \times ".join(self._operands(printer))


class Column(sp.Function):
    """A vector that was written by its three components."""

    is_commutative, rank = False, 1
    numeric = staticmethod(lambda *entries: sp.Matrix(entries))

    @classmethod
    def eval(cls, *entries: sp.Expr) -> sp.Expr | None:
        plain = (sp.Integer(e) if e.is_Float and float(e).is_integer() else e for e in entries)
        terms = [entry * unit for entry, unit in zip(plain, UNITS, strict=True) if entry != 0]
        return sp.Add(*terms) if len(terms) < 2 else None

    def _latex(self, printer: Any) -> str:
        return printer.column(self.args)


class Outer(_Multilinear):
    rank = 2
    numeric = staticmethod(lambda u, w: u * w.T)

    def _latex(self, printer: Any) -> str:
        return rf"{self._operands(printer)[0]} \, {printer._print(Row(self.args[1]))}"


class Skew(_Multilinear):
    """The matrix that takes the cross product with its operand from the left."""

    rank = 2
    numeric = staticmethod(
        lambda u: sp.Matrix.hstack(*(u.cross(sp.eye(3)[:, i]) for i in range(3)))
    )

    def _latex(self, printer: Any) -> str:
        return rf"\left[{printer._print(self.args[0])}\right]_{{\times}}"


class Transposed(_Multilinear):
    rank = 2
    numeric = staticmethod(lambda matrix: matrix.T)

    @classmethod
    def reduced(cls, matrix: Any) -> sp.Expr | None:
        if matrix.is_Add:
            return sp.Add(*map(cls, matrix.args))
        if isinstance(matrix, Outer):
            return Outer(*matrix.args[::-1])
        if isinstance(matrix, Product):
            return Product(*map(cls, matrix.args[::-1]))
        if isinstance(matrix, Transposed | Skew):
            return -matrix if isinstance(matrix, Skew) else matrix.args[0]
        return matrix if matrix == IDENTITY else None

    def _latex(self, printer: Any) -> str:
        inner = printer._print(self.args[0])
        bare = self.args[0].is_Symbol and not inner.startswith((r"\frac", r"\nabla"))
        return (inner if bare else rf"\left({inner}\right)") + r"^{\mathsf{T}}"


class Row(Transposed):
    """A gradient as the row of a Jacobian."""

    rank = 1

    @classmethod
    def reduced(cls, vector: Any) -> None:
        return None


class Product(_Multilinear):
    """A matrix times a vector or a matrix."""

    numeric = staticmethod(lambda matrix, other: matrix * other)

    @classmethod
    def reduced(cls, matrix: Any, other: Any) -> sp.Expr | None:
        vector = rank_of(other) == 1
        if IDENTITY in (matrix, other):
            return other if matrix == IDENTITY else matrix
        if isinstance(matrix, Product):
            return cls(matrix.args[0], cls(matrix.args[1], other))
        if isinstance(matrix, Outer):
            return times(matrix.args[0], pulled(other, matrix.args[1]))
        if isinstance(other, Outer):
            return Outer(cls(matrix, other.args[0]), other.args[1])
        if vector and matrix.is_Add:
            return sp.Add(*(cls(term, other) for term in matrix.args))
        return Cross(matrix.args[0], other) if vector and isinstance(matrix, Skew) else None

    def _latex(self, printer: Any) -> str:
        return r" \, ".join(self._operands(printer))


def pulled(slope: sp.Expr, vector: sp.Expr) -> sp.Expr:
    """The transpose of a vector's `slope` times `vector`, whether that is a matrix or a vector."""
    return Product(Transposed(slope), vector) if rank_of(slope) == 2 else Dot(vector, slope)


def times(value: sp.Expr, slope: sp.Expr) -> sp.Expr:
    """A scalar or a vector, times a scalar's `slope`: a gradient, or a scalar too."""
    return Outer(value, slope) if rank_of(value) and rank_of(slope) else value * slope


def size(expression: sp.Basic) -> int:
    """Its symbols and operations."""
    return sum(not node.is_Number for node in sp.preorder_traversal(expression))
