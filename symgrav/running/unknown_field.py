"""The basis of a job's unknown field, and the prior that goes with it."""

from collections.abc import Sequence

from symgrav.arrays import Floats
from symgrav.bases.basis import Basis
from symgrav.bases.harmonics import Harmonics
from symgrav.bases.local import Local
from symgrav.jobs.job import Job
from symgrav.model.field import GravityField
from symgrav.solvers.priors import Priors


def basis_of(job: Job, field: GravityField, lowest: float) -> Basis:
    """For orbits that come as near to the centre as `lowest`. That of a fit is empty."""
    if job.functions is None:
        return Harmonics(job.degree or 0, field.gm, field.radius, job.body.kaula)
    return Local.of(job.functions, field, job.body.kaula, lowest)


def priors_of(job: Job, basis: Basis, start: Floats, sigmas: Sequence[float | None]) -> Priors:
    """`sigmas` are those of the parameters. A stated size of the functions holds, as a weight does."""
    rule, weight = job.settings.regularise, job.settings.regularisation_weight
    if job.functions is not None:
        rule, weight = "spatial", weight or (job.functions.sigma and 1.0)
    return Priors.of(start, basis, sigmas, rule, weight)
