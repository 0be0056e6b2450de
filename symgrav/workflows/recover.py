"""Estimate a gravity field from tracking data."""

import warnings
from collections.abc import Mapping

from symgrav.dynamics.catalogue import Choice
from symgrav.errors import InputError, SymgravWarning
from symgrav.estimate.adjustment import adjust
from symgrav.files import PathLike
from symgrav.methods.interface import Method
from symgrav.model.synthesis import check_degree
from symgrav.units import Duration
from symgrav.workflows.inputs import Data, Model, as_items
from symgrav.workflows.job import Job
from symgrav.workflows.resources import check_folder, check_memory
from symgrav.workflows.setup import set_up
from symgrav.workflows.solution import Solution
from symgrav.workflows.summary import conclude


def recover(
    files: Data,
    degree: int,
    *,
    out: PathLike | None = None,
    method: str | Method = "condition",
    arc: Duration = "30m",
    reference: Model | None = None,
    reference_degree: int | None = None,
    forces: Choice = None,
    empirical: str | None = None,
    sigma: float | Mapping[str, float] | None = None,
    velocities: bool = False,
    max_gap: Duration = "5m",
    robust: bool = True,
) -> Solution:
    """Estimate the coefficients of the degrees 2 to `degree`.

    Args:
        files: tracking files of any supported kind, or the objects read from them, in any order.
        out: a folder to write the result to.
        method: how the orbit responds to the field; see docs/methods.md.
        arc: the length of an arc, which has its own initial state and empirical terms.
        reference: a model to start from. Its degrees above `degree`, up to `reference_degree`,
            are held fixed. Without one the start is GM, the radius and C20.
        forces: names or objects; "none" is the field alone. The default is all that need no file.
        empirical: "none", "constant" (the default), "linear" or "once-per-rev".
        sigma: the noise of the positions in m, or of each type by name. Otherwise it is estimated.
        velocities: whether the velocities in orbit files are observations.
        max_gap: the longest gap in an orbit that an arc runs across.
        robust: whether outliers lose weight.
    """
    if degree is None:
        raise InputError("Give the degree to which the field is to be estimated.")
    job = Job(
        as_items(files), degree, method, arc, reference, reference_degree,
        forces, empirical, sigma, velocities, max_gap, robust,
    )  # fmt: skip
    return run(job, out)


def run(job: Job, out: PathLike | None) -> Solution:
    """Carry out a job, and write its result if there is a folder for it."""
    if out is not None:
        check_folder(out)
    if job.degree is not None:
        check_memory(job.degree)
        check_degree(job.degree)
    setup = set_up(job)
    reservations: list[str] = []
    solution = conclude(job, setup, adjust(setup.arcs, setup.state), reservations)
    for text in reservations:
        warnings.warn(text, SymgravWarning, stacklevel=3)
    if out is not None:
        solution.write(out)
    return solution
