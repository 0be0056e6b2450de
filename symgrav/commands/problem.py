"""A recovery or a fit as a least-squares problem, for any solver."""

import warnings
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgrav.adjustment.design import Design
from symgrav.adjustment.loop import Adjustment
from symgrav.adjustment.weighing import with_held_factors
from symgrav.arrays import Floats
from symgrav.commands.recover import prepare, solve
from symgrav.earth import eop
from symgrav.errors import EstimationError, InputError, ResourceError, SymgravWarning
from symgrav.formats.inputs import Data
from symgrav.jobs.job import Job
from symgrav.parallel import available_memory
from symgrav.results.solution import Solution
from symgrav.results.solution.covariance import unknown_names
from symgrav.running.known_forces import with_known_forces
from symgrav.running.passes import SharedPasses
from symgrav.settings.declaration import takes
from symgrav.settings.estimation import FitSettings, RecoverSettings


class Problem:
    """The least squares in the unknowns that all arcs share, as `problem` sets them up.

    The weights, also those of outliers, are the ones that `solve` ends with. So the first call
    of any method solves the problem, and the squares are then a smooth function of the values.

    Attributes:
        names: of the basis' unknowns, such as C_2_0, and then of the global parameters.
        start: their a-priori values.
        bounds: their lower and their upper bounds, as SciPy takes them.
    """

    def __init__(self, settings: RecoverSettings | FitSettings) -> None:
        if getattr(settings, "every", None) is not None:
            raise InputError("A problem has one field. Give start and stop in place of every.")
        with eop.using(settings.eop):
            self._job = Job(settings)
            self._setup = prepare(self._job, settings.out)
        model = self._setup.state.model
        forces = [force.name for force in model.forces]
        self.names: tuple[str, ...] = unknown_names(model.basis.names, model.parameters, forces)
        self.start: Floats = self._setup.state.vector
        limits = [(-np.inf, np.inf)] * model.coefficients
        limits += [parameter.limits for parameter in model.parameters.values()]
        low, high = np.reshape(limits, (-1, 2)).T
        self.bounds: tuple[Floats, Floats] = low, high

    def __repr__(self) -> str:
        return f"Problem({len(self.names)} unknowns, {self._setup.arcs.rows} observations)"

    def residuals(self, values: ArrayLike) -> Floats:
        """Observed less computed values, whitened, and with the arcs' own parameters eliminated.

        Priors and process noise have rows too. All are infinite where no orbit follows the forces,
        which makes SciPy take a shorter step.
        """
        checked, design = self._checked(values), self._design
        with eop.using(self._job.settings.eop), np.errstate(all="ignore"):
            try:
                return design.residuals(checked)
            except (EstimationError, InputError, np.linalg.LinAlgError):
                return np.full_like(design.residuals(design.state.vector), np.inf)

    def jacobian(self, values: ArrayLike) -> Floats:
        """The derivatives of the `residuals`, with a column for each of the `names`."""
        if (needed := 24 * self._setup.arcs.rows * len(self.names)) > available_memory():
            raise ResourceError(
                f"This Jacobian needs {needed / 1e9:,.1f} GB of memory. Use normal_equations."
            )
        with eop.using(self._job.settings.eop):
            return self._design.jacobian(self._checked(values))

    def normal_equations(self, values: ArrayLike) -> tuple[Floats, Floats]:
        """J^T J and -J^T r, whose solution is Gauss and Newton's step. J itself is not formed."""
        with eop.using(self._job.settings.eop):
            return self._design.normal_equations(self._checked(values))

    def solve(self) -> Solution:
        """What `recover` or `fit` gives."""
        return self._solved[0]

    @cached_property
    def _solved(self) -> tuple[Solution, Adjustment]:
        with eop.using(self._job.settings.eop):
            return solve(self._job, self._setup, self._job.settings.out)

    @cached_property
    def _design(self) -> Design:
        state, priors, scale = self._setup.state.with_model(robust=False), self._setup.priors, 1.0
        try:
            done = self._solved[1]
            state, priors = with_held_factors(done.state, done.sums), done.progress.priors
            scale = done.scale or 1.0
        except EstimationError as error:
            note = f"The weights are a first guess, since symgrav finds no solution. {error}"
            warnings.warn(note, SymgravWarning, stacklevel=4)
        with eop.using(self._job.settings.eop):
            arcs = with_known_forces(self._setup.arcs, state)
        return Design(SharedPasses(arcs), state, priors, scale)

    def _checked(self, values: ArrayLike) -> Floats:
        if not self.names:
            raise InputError(
                "This problem has no unknowns. Give a degree, or estimate a parameter."
            )
        try:
            checked = np.asarray(values, float)
        except (TypeError, ValueError):
            checked = np.empty(0)
        if checked.shape != self.start.shape or not np.isfinite(checked).all():
            raise InputError(f"Give {len(self.names)} finite values, in the order of the names.")
        return checked


def problem(files: Data, degree: Any = None, **settings: Any) -> Problem:
    """The least-squares problem of `recover` with these arguments or, with no degree or basis, of `fit`."""
    if degree is None:
        return (_of_a_recovery if "basis" in settings else _of_a_fit)(files, **settings)
    return (_of_a_recovery if isinstance(degree, Integral) else _of_a_fit)(
        files, degree, **settings
    )


@takes(RecoverSettings, "problem")
def _of_a_recovery(settings: RecoverSettings) -> Problem:
    return Problem(settings)


@takes(FitSettings, "problem")
def _of_a_fit(settings: FitSettings) -> Problem:
    return Problem(settings)
