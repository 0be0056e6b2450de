"""What import-linter cannot see: cycles within a folder, and the size of the folders."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "symgrav").rglob("*.py")
}


def imported(path):
    """Our modules that a file imports anywhere, also within functions and for type checkers."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in MODULES else node.module


def test_no_import_leads_back_to_where_it_started():
    graph = {name: {*imported(path)} & MODULES.keys() for name, path in MODULES.items()}
    order = list(TopologicalSorter(graph).static_order())  # raises CycleError, with the cycle
    assert order.index("symgrav.model.field") < order.index("symgrav.commands.recover")
    assert [name for name in graph if "symgrav" in graph[name]] == ["symgrav.cli.commands"]


def test_no_folder_holds_more_than_sixteen_files():
    assert max(Counter(path.parent for path in MODULES.values()).values()) <= 16
