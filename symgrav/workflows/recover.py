"""Estimate a gravity field from tracking data."""

import warnings
from pathlib import Path
from typing import Any

from symgrav.dynamics.environment import Environment
from symgrav.errors import EstimationError, InputError, SymgravWarning
from symgrav.estimate.adjustment import Adjustment, Course, adjust
from symgrav.estimate.arcs import angular_rate
from symgrav.estimate.cluster import engaged
from symgrav.estimate.dense import ConditionEquations, write_out
from symgrav.estimate.passes import Passes
from symgrav.estimate.problem import linearise
from symgrav.files import PathLike
from symgrav.model.synthesis import check_degree
from symgrav.units import NANOSECONDS, duration_text, seconds
from symgrav.workflows.checkpoint import Checkpoint
from symgrav.workflows.fingerprint import fingerprint
from symgrav.workflows.folder import claimed
from symgrav.workflows.inputs import Data, Model, as_items
from symgrav.workflows.job import Job
from symgrav.workflows.resources import check_folder, check_memory
from symgrav.workflows.setup import Setup, set_up
from symgrav.workflows.solution import Solution
from symgrav.workflows.summary import conclude

_LOW_ORBIT_RATE = 1.1e-3  # rad/s


def recover(files: Data, degree: int, *, out: PathLike | None = None, **settings: Any) -> Solution:
    """Estimate the coefficients of the degrees 2 to `degree`.

    Args:
        files: tracking files of any supported kind, or the objects read from them, in any order.
        out: a folder to write the result to.
        settings: those of docs/reference.md, which are the command's options. The usual ones:
            method: how the orbit responds to the field; see docs/methods.md.
            arc: the length of an arc, which has its own initial state and empirical terms.
            reference: a model to start from. Its degrees above `degree`, up to
                `reference_degree`, are held fixed. Without one the start is GM, radius and C20.
            forces: names or objects; "none" is the field alone. `force` adds to them.
            empirical: "none", "constant" (the default), "linear" or "once-per-rev".
            sigma: the noise of the positions in m, or of each type by name. It is else estimated.
    """
    if degree is None:
        raise InputError("Give the degree to which the field is to be estimated.")
    return _run(Job(as_items(files), degree, **settings), out)


def fit(files: Data, reference: Model, *, out: PathLike | None = None, **settings: Any) -> Solution:
    """Determine orbits with the field held fixed. The `settings` are those of `recover`."""
    if reference is None:
        raise InputError("A fit needs the field that it holds fixed. Give a reference model.")
    return _run(Job(as_items(files), None, reference=reference, **settings), out)


def _run(job: Job, out: PathLike | None) -> Solution:
    """Carry out a job, and write its result if there is a folder for it."""
    if out is not None:
        check_folder(out)
    if job.degree is not None:
        check_memory(job.degree, job.solver)
        check_degree(job.degree)
    setup = set_up(job)
    # This one comes first, as it may explain why there is no solution.
    early = _too_long(setup)
    _warn(early)
    identity = fingerprint([setup.arcs, setup.state, setup.priors])
    checkpoint = None if out is None else Checkpoint(Path(out), identity)
    with claimed(out, identity, job.overwrite):
        try:
            done = _adjust(job, setup, checkpoint)
            more = {"fingerprint": identity, "resumed": checkpoint and checkpoint.resumed}
            solution = conclude(job, setup, done, early, more)
        except (EstimationError, InputError):
            if checkpoint is not None:
                checkpoint.discard(every=False)
            raise
        _warn(solution.summary["warnings"][len(early) :])
        if out is not None and checkpoint is not None:
            solution.write(out)
            checkpoint.discard(every=True)
    return solution


def _adjust(job: Job, setup: Setup, checkpoint: Checkpoint | None) -> Adjustment:
    course = Course(setup.state, setup.priors)
    with engaged(job.workers, job.scheduler, job.client) as workers:
        passes = Passes(setup.arcs, workers, seconds(job.checkpoint_every))
        if checkpoint is None:
            return adjust(passes, course)
        return adjust(passes, checkpoint.resume(course), checkpoint.save)


def condition_equations(files: Data, degree: int, **settings: Any) -> ConditionEquations:
    """The explicit A, B and u of eq. 65, with all the data as one short arc.

    `settings` are those of `recover`. The unknowns are corrections to the start that it takes.
    """
    setup = set_up(Job(as_items(files), degree, **{"arc": "30d", **settings}))
    if len(setup.arcs) > 1:
        raise InputError(f"The data form {len(setup.arcs)} arcs. Give one stretch without a break.")
    arc = setup.arcs[0]
    return write_out(
        linearise(arc, setup.state, Environment(arc.nanoseconds, arc.start), arc.orbits)
    )


def _too_long(setup: Setup) -> list[str]:
    method, arc = setup.state.method, setup.arcs[setup.arcs.longest_index]
    rate = max(angular_rate(x, arc.step / NANOSECONDS) for x in arc.orbits.values())
    limit = method.longest_arc * max(_LOW_ORBIT_RATE / rate, 1.0)
    if arc.duration <= 1.4 * limit:  # an arc at the end of a stretch can be a third longer
        return []
    return [
        f"The {method.name} method bears arcs of about {duration_text(60 * round(limit / 60))} on "
        f"this orbit, and these are up to {duration_text(round(arc.duration))} long. It will "
        "converge slowly or lose accuracy. Use shorter arcs, or the condition method."
    ]


def _warn(texts: list[str]) -> None:
    for text in texts:
        warnings.warn(text, SymgravWarning, stacklevel=4)
