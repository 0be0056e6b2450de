"""A recovery or a fit, with what follows from its settings before any tracking file is read."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

from symgrav.bases.catalogue import as_table, choose_functions
from symgrav.dynamics.authoring import own_types
from symgrav.dynamics.force import Force
from symgrav.dynamics.observables import standard_types, type_names
from symgrav.errors import InputError
from symgrav.files import PathLike
from symgrav.formats.inputs import File, Item, as_items
from symgrav.jobs.assumptions import noting
from symgrav.jobs.body import body_of
from symgrav.jobs.equipment import ACCELEROMETER, described
from symgrav.jobs.forces import chosen_forces, estimated, shared_inputs, without_forces
from symgrav.jobs.hints import hints_of
from symgrav.jobs.laser import read_spheres, with_geocentre
from symgrav.jobs.noise import colours_by_type, sigmas_by_type
from symgrav.jobs.records import record
from symgrav.jobs.varying import asked_terms
from symgrav.methods import choose_method
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import LASER
from symgrav.settings import idle
from symgrav.settings.common import RegularisationSettings
from symgrav.settings.estimation import FitSettings, RecoverSettings
from symgrav.units import DAY, seconds


class Contents(NamedTuple):
    """What a file holds, and the warnings of its reader."""

    data: list[Any]
    warnings: list[str]


class Job:
    """A job that `recovers` a field estimates `functions`, or else harmonics up to its `degree`.

    `span` holds the nanoseconds from which, and up to which, data are used. `sigmas` is the noise
    that is fixed, by type, and `instruments` describe more of it, for the types that are then `weighted`.
    `chosen` are the forces that were asked for.
    """

    def __init__(self, settings: RecoverSettings | FitSettings, exact: bool = False) -> None:
        self.exact = (
            exact  # whether the forces are known to lack nothing but the accelerometers' noise
        )
        self.files = as_items(settings.files)
        simulated = getattr(settings.files, "recovery", {})
        self.read_ahead: Mapping[File, Contents] = {}
        self.settings = settings = replace(settings, files=self.files)
        self.recovers = isinstance(settings, RecoverSettings)
        self.degree: int | None = getattr(settings, "degree", None)
        self.functions = choose_functions(getattr(settings, "basis", None))
        if isinstance(settings, RecoverSettings):  # so that the job's record needs no further file
            basis = None if self.functions is None else as_table(self.functions)
            self.settings = settings = replace(settings, basis=basis)
        self.hints = hints_of(settings)
        self.body = body_of(settings.body or simulated.get("body"), self.files, settings.reference)
        self.method = choose_method(settings.method)
        self.span = [
            far if date is None else int(Epochs.parse(date).nanoseconds[0])
            for date, far in ((settings.start, -(2**63)), (settings.stop, 2**63 - 1))
        ]
        self.sigmas = sigmas_by_type(settings.sigma)
        self.types = standard_types() | own_types(settings.observation)
        self.observed = type_names(settings.observe)
        self.instruments = described(settings.mission, settings.density, self.types)
        if settings.density:  # so that the job's record needs no further file
            plain = {one.type: one.density for one in self.instruments[: len(settings.density)]}
            self.settings = settings = replace(settings, density=plain)
        self.weighted = {*self.sigmas, *(one.type for one in self.instruments)}
        self._check()
        self.warnings = idle.of_estimation(settings)  # and then those of what is read
        with noting(self.warnings):
            self.terms = asked_terms(getattr(settings, "vary", None), self.degree or 0)
            self.inputs = shared_inputs(settings)
            self.chosen = chosen_forces(settings, self.inputs, self.body)
        self.types = {name: kind.offered(self.inputs) for name, kind in self.types.items()}
        self.spheres = read_spheres(settings.spheres)
        if "geocentre" in (asked := estimated(settings)):
            self.types[LASER] = with_geocentre(self.types[LASER], asked["geocentre"][1])

    def narrowed(
        self, files: Sequence[Item], start: str, stop: str, out: PathLike | None,
        read_ahead: Mapping[File, Contents],
    ) -> Job:  # fmt: skip
        """The job of one span. It shares the forces, so that their files are not read again."""
        job = copy(self)
        assert isinstance(self.settings, RecoverSettings)
        job.settings = replace(
            self.settings, files=list(files), every=None, start=start, stop=stop, out=out
        )
        job.files, job.read_ahead = list(files), read_ahead
        job.span = Epochs.parse([start, stop]).nanoseconds.tolist()
        return job

    @property
    def auto(self) -> bool:
        """Whether the noise model is automatic. The energy method leaves no residuals for that."""
        return self.settings.noise_model == "auto" and not self.method.unused

    @property
    def arc(self) -> float:
        """The length of an arc in seconds."""
        if self.settings.arc is not None:
            return seconds(self.settings.arc)
        # A truncated series about the measured orbit integrates that orbit's noise.
        long = self.auto and self.method.reference != "measured"
        return min(DAY, self.method.longest_arc) if long else 1800.0

    @property
    def has_process_noise(self) -> bool:
        given = self.settings
        if given.process_noise is not None:
            return given.process_noise not in ("none", 0)
        known = any(one.type == ACCELEROMETER for one in self.instruments)
        return (self.auto or known) and not without_forces(given) and given.empirical != "none"

    def observes(self, kind: str, optional: bool) -> bool:
        """Whether data of this type are observations. `optional` ones have to be asked for."""
        if kind == "velocity" and self.settings.velocities:
            return True
        return kind in self.observed if self.observed else not optional

    def idle_settings(
        self, kinds: Collection[str], satellites: Collection[str], sensing: Collection[str],
        forces: Sequence[Force],
    ) -> list[str]:  # fmt: skip
        """Warnings for data of these `kinds`. The accelerometers of those in `sensing` are used.

        The `satellites` have the names that the files give them.
        """
        given, notes = self.settings, list[str]()
        if not sensing:
            notes += idle.idle(given, ["calibration"], "no accelerometer's readings are used")
        if not {"position", "velocity"} & {*kinds}:
            notes += idle.idle(given, ["position_sampling"], "no positions are observed")
        if not self.instruments:
            notes += idle.idle(given, ["mission"], "it states no instrument's noise")
        if reason := self._why_no_accelerometer_noise(sensing):
            notes.append(
                f"The accelerometers' noise does not set the process noise, since {reason}."
            )
        for old, new in (given.rename or {}).items():
            if old not in satellites:
                notes.append(idle.no_effect(f"--rename {old}={new}", f"no data are of {old}"))
        if not self.exact:  # the flight has taken these
            for kind in sorted(self.types.keys() - standard_types().keys() - {*kinds}):
                notes.append(idle.no_effect(f"--observation {kind}", "no such data are observed"))
            notes += idle.of_surface_forces(given, forces)
            formulas = [*forces, *(self.types[kind] for kind in kinds)]
            notes += [] if LASER in kinds else idle.of_forces(given, formulas)
        return notes

    def _why_no_accelerometer_noise(self, sensing: Collection[str]) -> str:
        """Empty unless it is described and not used. Any option may take a mission's place."""
        given = self.settings
        if not any(instrument.type == ACCELEROMETER for instrument in self.instruments):
            return ""
        if not sensing:
            return "no accelerometer's readings are used"
        if given.process_noise is None and not self.has_process_noise:
            return "there is none with --forces none or --empirical none"
        if ACCELEROMETER in (given.density or {}) and given.process_noise not in (None, "auto"):
            return "--process-noise takes its place"
        return ""

    def record(self) -> dict[str, Any]:
        """The settings as plain values, from which a job file repeats the run."""
        command = "recover" if self.recovers else "fit"
        return {"command": command, "degree": None} | record(self.settings)

    def _check(self) -> None:
        """Refuse settings that contradict one another."""
        given = self.settings
        if given.reference is None and given.reference_degree is not None:
            raise InputError("A reference degree needs a reference model. Give --reference too.")
        if self.span[0] >= self.span[1]:
            raise InputError(f"The start ({given.start}) must lie before the stop ({given.stop}).")
        if sum(one is not None for one in (given.workers, given.scheduler, given.client)) > 1:
            raise InputError("Give only one of --workers, --scheduler and a client.")
        if self.has_process_noise and self.method.unused:
            raise InputError(
                f"The {self.method.name} method cannot take process noise. Use the condition method."
            )
        if given.process_noise == "auto" and not self.auto:
            raise InputError("Only --noise-model auto estimates the process noise. Give its size.")
        if self.functions is None:
            check_regularisation(given)
        else:
            self._check_basis()
        named = {*self.observed, *self.sigmas, *colours_by_type(given.autoregression)}
        if unknown := named - {*self.types}:
            raise InputError(
                f"Unknown observation type {min(unknown)!r}. Use one of {', '.join(self.types)}."
            )

    def _check_basis(self) -> None:
        given = self.settings
        if given.regularise != "none":
            raise InputError("This basis has a spatial prior of its own. Leave out --regularise.")
        if given.solver != "direct":
            raise InputError(
                "Conjugate gradients need harmonics. With this basis, leave out --solver."
            )
        if getattr(given, "vary", None) and self.degree is None:
            raise InputError("The terms of --vary are harmonics, so they need a --degree too.")


def check_regularisation(settings: RegularisationSettings) -> None:
    if settings.regularisation_weight is not None and settings.regularise == "none":
        raise InputError("A regularisation weight needs a rule. Give --regularise too.")
