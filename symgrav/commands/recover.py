"""Estimate a gravity field from tracking data."""

import warnings
from pathlib import Path
from typing import Any

from symgrav.adjustment.further_degrees import narrowed
from symgrav.adjustment.loop import Adjustment
from symgrav.adjustment.planning import Planner, choose_plan
from symgrav.adjustment.progress import Progress
from symgrav.adjustment.stages import adjust
from symgrav.commands.series import recover_series
from symgrav.dynamics.motion import angular_rate
from symgrav.earth import eop
from symgrav.equations.explicit import ConditionEquations, write_out
from symgrav.equations.linearisation import linearise
from symgrav.errors import EstimationError, InputError, SymgravWarning, knowing
from symgrav.files import PathLike
from symgrav.jobs.job import Job
from symgrav.model.synthesis import check_degree
from symgrav.results.solution import Solution
from symgrav.results.summary import conclude
from symgrav.running.checkpoint import Checkpoint
from symgrav.running.cluster import open_workers
from symgrav.running.earlier_releases import job_fingerprints
from symgrav.running.fingerprint import Identity, fingerprint, job_record
from symgrav.running.folder import lock_folder
from symgrav.running.known_forces import with_known_forces
from symgrav.running.passes import SharedPasses
from symgrav.running.preparation import Setup, set_up
from symgrav.running.resources import check_folder, check_memory
from symgrav.running.workers import Cores
from symgrav.settings.declaration import given_in, takes
from symgrav.settings.estimation import ConditionSettings, FitSettings, RecoverSettings
from symgrav.units import NANOSECONDS, duration_text, seconds

_LOW_ORBIT_RATE = 1.1e-3  # rad/s


@takes(RecoverSettings)
def recover(settings: RecoverSettings) -> Any:
    """Estimate the coefficients of the degrees 2 to `degree`, or of a `basis`, from tracking data.

    The result is a `Solution`, or with `every` a `FieldSeries`.
    """
    with eop.using(settings.eop):
        if settings.every is not None:
            return recover_series(Job(settings), carry_out)
        return carry_out(Job(settings), settings.out)


@takes(FitSettings)
def fit(settings: FitSettings) -> Solution:
    """Determine orbits from tracking data, with the field held fixed."""
    with eop.using(settings.eop):
        return carry_out(Job(settings), settings.out)


def carry_out(job: Job, out: PathLike | None, planner: Planner = choose_plan) -> Solution:
    """Carry out a job, and write its result if there is a folder for it."""
    return solve(job, prepare(job, out, planner), out)[0]


def prepare(job: Job, out: PathLike | None, planner: Planner = choose_plan) -> Setup:
    """Set a job up, unless it could not be finished."""
    if out is not None:
        check_folder(out)
    if job.degree is not None:
        if job.functions is None:
            check_memory(job.degree, job.settings.solver)
        check_degree(job.degree)
    with knowing(given_in(job.settings)):
        return set_up(job, planner)


def solve(job: Job, setup: Setup, out: PathLike | None) -> tuple[Solution, Adjustment]:
    # This one comes first, as it may explain why there is no solution.
    early = setup.warnings + _too_long(setup)
    _warn(early)
    digest = fingerprint(job_record(job, setup.readings))
    identity = Identity(digest, lambda: job_fingerprints(job, setup, out))
    checkpoint = None if out is None else Checkpoint(Path(out), identity)
    with lock_folder(out, identity, job.settings.overwrite), knowing(given_in(job.settings)):
        try:
            done = _adjust(job, setup, checkpoint)
            more = {"fingerprint": digest, "resumed": checkpoint and checkpoint.resumed}
            solution = conclude(job, setup, narrowed(done, setup.asked), early, more)
        except (EstimationError, InputError):
            if checkpoint is not None:
                checkpoint.discard(every=False)
            raise
        _warn(solution.summary["warnings"][len(early) :])
        if out is not None and checkpoint is not None:
            solution.write(out)
            checkpoint.discard(every=True)
    return solution, done


def _adjust(job: Job, setup: Setup, checkpoint: Checkpoint | None) -> Adjustment:
    start = Progress(setup.state, setup.priors)
    with open_workers(job.settings.workers, job.settings.scheduler, job.settings.client) as workers:
        # A cluster's workers evaluate the forces sooner than this machine could send them.
        arcs = (
            with_known_forces(setup.arcs, setup.state) if isinstance(workers, Cores) else setup.arcs
        )
        passes = SharedPasses(arcs, workers, seconds(job.settings.checkpoint_every))
        if checkpoint is None:
            return adjust(passes, start)
        return adjust(passes, checkpoint.resume(start), checkpoint.save)


@takes(ConditionSettings)
def condition_equations(settings: ConditionSettings) -> ConditionEquations:
    """The explicit A, B and u of Xu (2018), eq. 65, with all the data as one short arc.

    The unknowns are corrections to the values that `recover` would start from.
    """
    with eop.using(settings.eop):
        return _written_out(set_up(Job(settings)))


def _written_out(setup: Setup) -> ConditionEquations:
    _warn(setup.warnings)
    if len(setup.arcs) > 1:
        raise InputError(
            f"The data form {len(setup.arcs)} arcs. Give data without a gap or a jump."
        )
    arc = setup.arcs[0]
    return write_out(linearise(arc, setup.state, arc.environment(setup.state.body), arc.orbits))


def _too_long(setup: Setup) -> list[str]:
    method, arc = setup.state.model.method, setup.arcs[setup.arcs.longest_index]
    rate = max(angular_rate(x, arc.step / NANOSECONDS) for x in arc.orbits.values())
    limit = method.longest_arc * max(_LOW_ORBIT_RATE / rate, 1.0)
    if arc.duration <= 1.4 * limit:  # an arc at the end of the data can be a third longer
        return []
    return [
        f"The {method.name} method is accurate on arcs of up to about "
        f"{duration_text(60 * round(limit / 60))} on this orbit, and these are up to "
        f"{duration_text(round(arc.duration))} long. It will converge slowly or lose accuracy. "
        "Use shorter arcs, or the condition method."
    ]


def _warn(texts: list[str]) -> None:
    for text in texts:
        warnings.warn(text, SymgravWarning, stacklevel=6)
