"""The part of a generated module that some of its functions need."""

import ast
import re
import symtable
from collections.abc import Collection, Iterable
from typing import NamedTuple


class _Statement(NamedTuple):
    """A statement at the top of a module, with the comments before it."""

    text: str
    defines: frozenset[str]
    uses: frozenset[str]
    imports: bool
    registers: bool  # it tells Numba about something, and nobody names it


class Excerpt(NamedTuple):
    """What `entries` need of `source`, if they never take the branches that call `skipped`."""

    source: str
    entries: Collection[str]
    skipped: Collection[str] = ()


def joined(title: str, excerpts: Iterable[Excerpt]) -> str:
    """One module of the excerpts, in which what several of them share stands once.

    A name that a later one defines in another way is changed there.
    """
    kept: list[_Statement] = []
    for excerpt in excerpts:
        taken = {name for part in kept if not part.imports for name in part.defines}
        new = [part for part in _needed(excerpt) if part not in kept]
        for name in taken & {name for part in new for name in part.defines}:
            new = [
                part._replace(text=re.sub(rf"\b{name}\b", f"{name}_2", part.text)) for part in new
            ]
        kept += new
    imports = "".join(part.text + "\n" for part in kept if part.imports)
    rest = "\n\n\n".join(part.text for part in kept if not part.imports)
    return f"# {title}\n{imports}\n\n{rest}\n"


def _needed(excerpt: Excerpt) -> list[_Statement]:
    statements = _statements(excerpt.source)
    names = _reached(statements, excerpt.entries, excerpt.skipped)
    own = names - {name for part in statements if part.imports for name in part.defines}
    registering = [
        part for part in statements if part.registers and own & _reached(statements, part.uses, ())
    ]
    names |= _reached(statements, [name for part in registering for name in part.uses], ())
    return [part for part in statements if part.defines & names or part in registering]


def _reached(
    statements: list[_Statement], start: Iterable[str], skipped: Iterable[str]
) -> set[str]:
    names, new = set[str](), set(start)
    while new:
        names |= new
        used = {name for part in statements if part.defines & new for name in part.uses}
        new = used - names - {*skipped}
    return names & {name for part in statements for name in part.defines}


def _statements(source: str) -> list[_Statement]:
    lines, statements = source.splitlines(), []
    docstring, *nodes = ast.parse(source).body
    for before, node in zip([docstring, *nodes], nodes, strict=False):
        text = "\n".join(lines[before.end_lineno : node.end_lineno]).strip("\n")
        table = symtable.symtable(text, "excerpt", "exec")
        defines = frozenset(s.get_name() for s in table.get_symbols() if s.is_local())
        decorated = any(isinstance(d, ast.Call) for d in getattr(node, "decorator_list", ()))
        imports = isinstance(node, ast.Import | ast.ImportFrom)
        statements.append(
            _Statement(text, defines, _globals(table), imports, decorated or not defines)
        )
    return statements


def _globals(table: symtable.SymbolTable) -> frozenset[str]:
    here = (s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced())
    return frozenset(here).union(*map(_globals, table.get_children()))
