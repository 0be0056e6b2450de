"""The commands. Each is the function of the same name in `symgrav`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

import symgrav
from symgrav.cli import display, options
from symgrav.cli.options import option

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


@app.command()
def demo(
    out: Annotated[Path | None, option("Keep the files and the result here.", "DIR")] = None,
    mission: Annotated[str, option("champ, grace, goce or stations.", "NAME")] = "champ",
) -> None:
    """Simulate a mission, and recover its field from no prior model."""
    with display.progress_bars():
        comparison = symgrav.demo(out, mission)
    display.show_comparison(comparison, "true error", "formal error")
    print(f"Mean squared ratio of true to formal errors: {comparison.mean_squared_ratio:.2f}")


@app.command()
@options.taking(options.ESTIMATION)
def recover(
    files: options.Files,
    degree: Annotated[int, option("The highest degree to estimate.", "N")],
    out: options.Out,
    reference: Annotated[Path | None, option("A model to start from.", "MODEL")] = None,
    **settings: Any,
) -> None:
    """Estimate a gravity field from tracking files."""
    with display.progress_bars():
        solution = symgrav.recover(files, degree, out=out, reference=reference, **settings)
    display.show_summary(solution.summary, out)


@app.command()
@options.taking(options.ESTIMATION)
def fit(
    files: options.Files,
    reference: Annotated[Path, option("The field to hold fixed.", "MODEL")],
    out: options.Out,
    **settings: Any,
) -> None:
    """Determine orbits in a fixed field, and write them with their residuals."""
    with display.progress_bars():
        solution = symgrav.fit(files, reference, out=out, **settings)
    display.show_summary(solution.summary, out)


@app.command()
@options.taking(options.COMBINATION)
def combine(
    runs: Annotated[list[Path], Argument(help="Result folders.", metavar="DIR...")],
    out: options.Out,
    **settings: Any,
) -> None:
    """Add the normal equations of several runs, and solve them."""
    with display.progress_bars():
        solution = symgrav.combine(runs, out=out, **settings)
    display.show_summary(solution.summary, out)


@app.command()
@options.taking(options.RUNNING)
def run(
    job: Annotated[Path, Argument(metavar="JOB.toml")], out: options.Out, **settings: Any
) -> None:
    """Carry out a job file, such as the one that every result holds."""
    with display.progress_bars():
        solution = symgrav.run(job, out=out, **settings)
    display.show_summary(solution.summary, out)


@app.command()
@options.taking(options.SIMULATION)
def simulate(out: options.Out, **settings: Any) -> None:
    """Write a mission's tracking files, and its true field."""
    with display.progress_bars():
        symgrav.simulate(out=out, **settings)
    print(f"The tracking files and truth.gfc are in {out}.")


@app.command()
@options.taking(options.MODELS)
def compare(
    first: Annotated[Path, Argument(help="A gravity model.", metavar="A")],
    second: Annotated[Path, Argument(help="The model to set against it.", metavar="B")],
    degree: Annotated[int | None, option("The highest degree to compare.", "N")] = None,
    as_json: options.Json = False,
    report: Annotated[Path | None, option("Write a page of plots.", "FILE.html")] = None,
    **hints: Any,
) -> None:
    """Print the difference of two fields by degree, in geoid height."""
    comparison = symgrav.compare(first, second, degree, report=report, **hints)
    if as_json:
        display.show_json(comparison.as_dict())
    else:
        display.show_comparison(comparison, "difference", "error of A")


@app.command()
@options.taking(options.MODELS | options.ORBIT_HINTS)
def info(
    file: Annotated[Path, Argument(metavar="FILE")], as_json: options.Json = False, **hints: Any
) -> None:
    """Say what a file holds."""
    (display.show_json if as_json else display.show_info)(symgrav.info(file, **hints))


@app.command()
@options.taking(options.MODELS)
def generate(
    out: Annotated[Path, option("The module to write.", "FILE.py")],
    degree: Annotated[int | None, option("Of the gravity kernels.", "N")] = None,
    field: Annotated[Path | None, option("A model to build in.", "MODEL")] = None,
    force: options.ForceList = None,
    **hints: Any,
) -> None:
    """Write a module of kernels that needs only NumPy and Numba."""
    symgrav.generate(degree, field=field, force=force, out=out, **hints)
    print(f"Wrote {out}.")


@app.command()
def derive(
    topic: Annotated[str, Argument(help="A method's name, harmonics or initial-partials.")],
    latex: Annotated[bool, Option("--latex", help="Print LaTeX.")] = False,
    source: Annotated[bool, Option("--source", help="Print the generated code.")] = False,
) -> None:
    """Print a derivation, step by step."""
    derivation = symgrav.derive(topic)
    print(derivation.source if source else derivation.latex() if latex else derivation)


@app.command()
def cache(clear: Annotated[bool, Option("--clear", help="Remove them.")] = False) -> None:
    """Show the modules that were generated for your own forces and methods."""
    found = symgrav.cache(clear)
    state = "removed from" if clear else "in"
    print(f"{found['modules']} modules, {found['bytes'] / 1e6:.1f} MB, {state} {found['folder']}")
