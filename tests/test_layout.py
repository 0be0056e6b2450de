"""What import-linter cannot see: cycles within a folder, the size of the folders, and undeclared packages."""

import ast
import sys
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from importlib import metadata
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


def test_every_imported_package_is_declared_with_a_lower_bound():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    required = [*project["dependencies"], *extras["dask"]]
    bounded = {text.partition(">=")[0].lower() for text in required if ">=" in text}
    bounded |= {"distributed"} if "dask[distributed]" in bounded else set()
    paths = [*MODULES.values(), *(ROOT / "generated").glob("*.py")]
    packages = {name.partition(".")[0] for path in paths for name in imported(path)}
    distributions = metadata.packages_distributions()
    needed = {
        distributions[package][0].lower().replace("_", "-")
        for package in packages - {"symgrav", *sys.stdlib_module_names}
    }
    assert "llvmlite" in needed and not needed - bounded


def test_no_folder_holds_more_than_sixteen_files():
    assert max(Counter(path.parent for path in MODULES.values()).values()) <= 16
