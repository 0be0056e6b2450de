"""Put the code that the shared printers write into C, and make users' names and text safe there."""

import ast
import math
import re
import textwrap
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from symgrav.codegen.kernel import Kernel
from symgrav.codegen.printer import CALLS, code, number
from symgrav.errors import InputError
from symgrav.theory.graph.conversion import ELEMENTARY
from symgrav.theory.graph.special import BESSEL

# Each of the graph's functions in libm, or among the helpers of c_helpers.jinja.
_FUNCTIONS = {name: name for name in (*ELEMENTARY, "sqrt", "floor", "chain", *BESSEL)} | {
    "gamma": "tgamma", "loggamma": "lgamma", "Abs": "fabs", "ceiling": "ceil", "sign": "signum",
    "Max": "larger", "Min": "smaller", "finite": "bounded",
}  # fmt: skip
_CALLS = {CALLS[name]: function for name, function in _FUNCTIONS.items()}
_ATOM, _SIGNED, _PRODUCT, _SUM = range(4)
_ARITHMETIC = {
    ast.Add: (" + ", _SUM), ast.Sub: (" - ", _SUM), ast.Mult: ("*", _PRODUCT), ast.Div: ("/", _PRODUCT),
}  # fmt: skip
_RELATIONS = {
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
    ast.BitAnd: "&&", ast.BitOr: "||",
}  # fmt: skip
_LARGEST_INT = 32767  # that C promises
# The keywords of C and C++, and the macros in small letters that take no arguments.
_RESERVED = """
alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t char32_t
class co_await co_return co_yield compl complex concept const const_cast consteval constexpr constinit
continue decltype default delete do double dynamic_cast else enum errno explicit export extern false
float for friend goto i386 if imaginary inline int linux long math_errhandling mutable namespace new
noexcept noreturn not not_eq nullptr operator or or_eq private protected public register
reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast stderr
stdin stdout struct switch template this thread_local throw true try typedef typeid typename typeof
typeof_unqual union unix unsigned using virtual void volatile wchar_t while xor xor_eq
"""


def letters(text: str, lead: str) -> str:
    """`text` as an ASCII identifier. One that would not start with a letter follows `lead`."""
    spelt = "".join(f"u{ord(c):04x}" if c.isalnum() and not c.isascii() else c for c in text)
    name = "_".join(re.findall(r"[A-Za-z0-9]+", spelt))
    return name if name[:1].isalpha() else f"{lead}_{name}".rstrip("_")


def identifier(text: str, taken: Collection[str]) -> str:
    """The nearest name that is free. Any that starts with a capital could be a header's macro."""
    name = letters(text, "value")
    name += "_" * (name[0].isupper() or name in _RESERVED.split())
    while name in taken:
        name += "_"
    return name


def comment(text: str) -> str:
    """`text` as lines within a comment, without the marks that end or nest one, or trigraphs."""
    plain = "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in " ".join(text.split()))
    plain = re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", plain)
    return "\n * ".join(textwrap.wrap(plain, 96, break_long_words=False))


def initialiser(values: Any, width: int = 8) -> str:
    """Numbers, so many to a line."""
    texts = [str(value) if isinstance(value, int) else number(value) for value in values]
    rows = (", ".join(texts[i : i + width]) for i in range(0, len(texts), width))
    return "{\n    " + ",\n    ".join(rows) + "\n}"


class Scalars:
    """Prints arithmetic on doubles, in the order of Python's. It notes which functions it `calls`."""

    def __init__(self, calls: set[str]) -> None:
        self.calls = calls

    def __call__(self, expression: Any, names: Mapping[Any, str] | None = None) -> str:
        """C for a SymPy expression, or for the Python text of one."""
        source = expression if isinstance(expression, str) else code(expression, names)
        return self.text(ast.parse(source, mode="eval").body)

    def text(self, node: ast.expr, rank: int = _SUM) -> str:
        text, binding = self._ranked(node)
        return text if binding <= rank else f"({text})"

    def _ranked(self, node: ast.expr) -> tuple[str, int]:
        match node:
            case ast.BinOp(op=operator) if type(operator) in _ARITHMETIC:
                rank, tail = _ARITHMETIC[type(operator)][1], ""
                # A long sum is too deep a tree for recursion.
                while isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
                    sign, binding = _ARITHMETIC[type(node.op)]
                    if binding != rank:
                        break
                    tail = sign + self.text(node.right, rank - 1) + tail
                    node = node.left
                return self.text(node, rank) + tail, rank
            case ast.UnaryOp(ast.USub() | ast.Not() as operator, operand):
                if isinstance(operator, ast.Not):
                    return f"(!{self.text(operand, _ATOM)})", _ATOM
                return f"-{self.text(operand, _ATOM)}", _SIGNED
        return self._atom(node), _ATOM

    def _atom(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(value):
                return repr(value)
            case ast.Name(name):
                return name
            case ast.Attribute(attr="nan"):
                return "NAN"
            case ast.Subscript(array, index):
                return f"{self.text(array)}[{self.text(index)}]"
            case ast.BinOp(base, ast.Pow(), exponent):
                if not re.fullmatch(r"-?\d+", whole := ast.unparse(exponent)):
                    return self._call("pow", self.text(base), self.text(exponent))
                if abs(int(whole)) > _LARGEST_INT:
                    return self._call("pow", self.text(base), number(whole))
                return self._call("power", self.text(base), whole)
            case ast.BinOp(left, ast.Mod(), right):
                return self._call("modulo", self.text(left), self.text(right))
            case ast.BinOp(left, relation, right) | ast.Compare(left, [relation], [right]):
                return f"({self.text(left)} {_RELATIONS[type(relation)]} {self.text(right)})"
            case ast.Call(ast.Name(name), arguments) if name == CALLS["where"]:
                return "({} ? {} : {})".format(*map(self.text, arguments))
            case ast.Call(function, arguments) if ast.unparse(function) in _CALLS:
                name, texts = _CALLS[ast.unparse(function)], list(map(self.text, arguments))
                while len(texts) > 2:  # of Max and Min
                    texts[:2] = [self._call(name, *texts[:2])]
                return self._call(name, *texts)
        raise InputError(f"--target c cannot write {ast.unparse(node):.80}. Use --target numba.")

    def _call(self, function: str, *arguments: str) -> str:
        self.calls.add(function)
        return f"{function}({', '.join(arguments)})"


class Body(Scalars):
    """A kernel's `phases` as lines of C, and its `tables`. No name in them is the user's."""

    def __init__(self, kernel: Kernel, function: str, calls: set[str]) -> None:
        super().__init__(calls)
        self._routines = {f"_{name}": name for name in kernel.calls - CALLS.keys()}  # of rows
        self._shapes = {slot.name: slot.shape for slot in kernel.arguments}
        self._values = {name: ast.literal_eval(text) for text, name in kernel.tables.items()}
        self._names = {"_out": "out", "_i": "i"}
        self._names |= {name: f"in{i}" for i, name in enumerate(self._shapes)}
        self._names |= {name: f"{function}table{i}" for i, name in enumerate(self._values)}
        self.tables = []
        for name, values in self._values.items():
            flat = [v for row in values for v in (row if isinstance(row, tuple | list) else [row])]
            kind = "int" if all(isinstance(value, int) for value in flat) else "double"
            self.tables.append((kind, self._names[name], flat))
        sources = ("\n".join(line for s in phase for line in s.lines) for phase in kernel.phases)
        self.phases = [list(self._lines(ast.parse(source).body)) for source in sources]

    def _lines(self, statements: list[ast.stmt]) -> Iterator[str]:
        for statement in statements:
            match statement:
                case ast.Assign([target], ast.Call(ast.Name(name)) as row) if (
                    name in self._routines
                ):
                    yield f"const double *{self.text(target)} = {self.text(row)};"
                case ast.Assign([target], value):
                    kind = "double " if isinstance(target, ast.Name) else ""
                    yield f"{kind}{self.text(target)} = {self.text(value)};"
                case ast.AugAssign(target, ast.Add(), value):
                    yield f"{self.text(target)} += {self.text(value)};"
                case ast.For(_, ast.Call(args=[turns]), body):
                    yield f"for (int i = 0; i < {self.text(turns)}; i++) {{"
                    yield from (f"    {line}" for line in self._lines(body))
                    yield "}"
                case _:
                    raise ValueError(f"no C is known for {ast.unparse(statement)}")

    def _atom(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return self._names.setdefault(name, f"t{len(self._names)}")
            case ast.Subscript(ast.Name(name), ast.Tuple([_, *indices])):  # without the point's
                shape = self._shapes.get(name, ())
                strides = (math.prod(shape[axis + 1 :]) for axis in range(len(indices)))
                terms = (
                    self.text(index) if stride == 1 else f"{stride}*{self.text(index)}"
                    for index, stride in zip(indices, strides, strict=True)
                )
                return f"{self._names[name]}[{' + '.join(terms) or 0}]"
            case ast.Subscript(ast.Name(name), ast.Name("_k")):
                return f"{self._names[name]}[0]"
            case ast.Call(ast.Name(name), [starts, ast.Name(rows), at]) if name == CALLS["table"]:
                sizes = map(str, (len(self._values[rows]), len(self._values[rows][0])))
                arrays = self.text(starts), self._names[rows]
                return self._call("interpolate", *arrays, *sizes, self.text(at))
            case ast.Call(ast.Name(name), arguments) if name in self._routines:
                room = f"(double[{ast.literal_eval(arguments[1]):.0f}]){{0}}"
                return self._call(self._routines[name], room, *map(self.text, arguments))
            case ast.Call(ast.Attribute(attr="int64"), [index]):
                return f"(int){self.text(index, _ATOM)}"
        return super()._atom(node)


def column(source: str) -> str:
    """C for a line of a recursion, on one column. See c_recursions.jinja for its functions."""
    return _column(ast.parse(source, mode="eval").body)


def _column(node: ast.expr) -> str:
    match node:
        case ast.Name(name):
            return name
        case ast.Subscript(ast.Name(name), ast.Tuple([ast.Constant(fraction), _])):
            return f"stages[{fraction!r}].{name}"
        case ast.Call(_, [matrix, operand]):
            return f"times({_column(matrix)}, {_column(operand)})"
        case ast.UnaryOp(ast.USub(), operand):
            return f"scaled(-1.0, {_column(operand)})"
        case ast.BinOp(factor, ast.Mult(), operand):
            return f"scaled({Scalars(set()).text(factor)}, {_column(operand)})"
        case ast.BinOp(left, ast.Add(), right):
            return f"plus({_column(left)}, {_column(right)})"
        case ast.BinOp(left, ast.Sub(), right):
            return f"plus({_column(left)}, scaled(-1.0, {_column(right)}))"
    raise ValueError(f"no C is known for {ast.unparse(node)}")
