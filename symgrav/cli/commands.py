"""The commands. Each is the function of the same name in `symgrav`."""

import warnings
from collections.abc import Callable
from typing import Annotated, Any

from typer import Exit, Option, Typer

import symgrav
from symgrav.cli import display
from symgrav.cli.options import Command, GroupedCommand, taking
from symgrav.errors import SymgravWarning
from symgrav.settings import estimation, prediction, simulation, tools
from symgrav.settings.common import OrbitHints
from symgrav.settings.declaration import Settings

_Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]

app = Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"symgrav {symgrav.__version__}")
        raise Exit


@app.callback()
def _symgrav(
    version: Annotated[
        bool, Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    """Gravity fields from satellite tracking, through generated kernels."""


def _command(
    settings: type[Settings], without: type[Settings] | None = None
) -> Callable[[Command], Command]:
    return lambda function: app.command(cls=GroupedCommand)(taking(settings, without)(function))


def _solve(function: Callable[..., Any], settings: dict[str, Any]) -> None:
    with display.progress_bars():
        solution = function(**settings)
    if hasattr(solution, "summary"):
        display.show_summary(solution.summary, settings["out"])
    else:
        print(f"Wrote {len(solution)} fields, and a report on them, to {settings['out']}.")


@_command(simulation.DemoSettings)
def demo(**settings: Any) -> None:
    """Simulate a mission, and recover its field from no prior model."""
    with display.progress_bars():
        comparison = symgrav.demo(**settings)
    display.show_comparison(comparison, "true error", "formal error")
    print(f"Mean squared ratio of true to formal errors: {comparison.mean_squared_ratio:.2f}")


@_command(estimation.RecoverSettings)
def recover(**settings: Any) -> None:
    """Estimate a gravity field from tracking files."""
    _solve(symgrav.recover, settings)


@_command(estimation.FitSettings)
def fit(**settings: Any) -> None:
    """Determine orbits in a fixed field, and write them with their residuals."""
    _solve(symgrav.fit, settings)


@_command(estimation.CombineSettings)
def combine(**settings: Any) -> None:
    """Add the normal equations of several runs, and solve them."""
    _solve(symgrav.combine, settings)


@_command(estimation.RunSettings)
def run(**settings: Any) -> None:
    """Carry out a job file, such as the one that every result holds."""
    _solve(symgrav.run, settings)


@_command(simulation.SimulateSettings)
def simulate(**settings: Any) -> None:
    """Write a mission's tracking files, and its true field."""
    with display.progress_bars():
        symgrav.simulate(**settings)
    print(f"The tracking files and truth.gfc are in {settings['out']}.")


@_command(prediction.PredictSettings)
def predict(**settings: Any) -> None:
    """Predict the errors of planned missions, without simulating measurements."""
    with display.progress_bars():
        found = symgrav.predict(**settings)
    display.show_predictions(
        found if isinstance(found, dict) else {found.summary["mission"]: found}
    )
    if "out" in settings:
        print(f"The results are in {settings['out']}; open report.html.")


@_command(tools.CompareSettings, without=OrbitHints)
def compare(as_json: _Json = False, **settings: Any) -> None:
    """Print the difference of two fields by degree, in geoid height."""
    comparison = symgrav.compare(**settings)
    if as_json:
        display.show_json(comparison.as_dict())
    else:
        display.show_comparison(comparison, "difference", "error of A")


@_command(tools.InfoSettings)
def info(as_json: _Json = False, **settings: Any) -> None:
    """Say what a file holds."""
    (display.show_json if as_json else display.show_info)(symgrav.info(**settings))


@_command(tools.GenerateSettings, without=OrbitHints)
def generate(**settings: Any) -> None:
    """Write a module of kernels for Numba, C or JAX, which does not need symgrav."""
    from symgrav.commands.generate import write  # not above, so that --help stays quick

    print(f"Wrote {' and '.join(map(str, write(**settings)))}.")


@_command(tools.DeriveSettings)
def derive(
    latex: Annotated[bool, Option("--latex", help="Print the derivation as LaTeX.")] = False,
    source: Annotated[bool, Option("--source", help="Print the generated code instead.")] = False,
    scalar: Annotated[
        bool, Option("--scalar", help="Print a force or a type in components, as its kernel is.")
    ] = False,
    **settings: Any,
) -> None:
    """Print a derivation, step by step."""
    if latex and source:
        note = "--latex has no effect, since --source prints the code instead."
        warnings.warn(note, SymgravWarning, stacklevel=2)
    derivation = symgrav.derive(**settings)
    if scalar and derivation.scalar is None:
        note = "--scalar has no effect, since only forces and observation types have two forms."
        warnings.warn(note, SymgravWarning, stacklevel=2)
    derivation = derivation.scalar or derivation if scalar else derivation
    print(derivation.source if source else derivation.latex() if latex else derivation)


@_command(tools.CacheSettings)
def cache(**settings: Any) -> None:
    """Show the modules that were generated for your own forces and methods."""
    found = symgrav.cache(**settings)
    state = "removed from" if settings.get("clear") else "in"
    print(f"{found['modules']} modules, {found['bytes'] / 1e6:.1f} MB, {state} {found['folder']}")
