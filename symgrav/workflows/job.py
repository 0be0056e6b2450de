"""The settings of a recovery or a fit: checked once, and kept with the result to repeat it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any

from symgrav.dynamics.authoring import Types, own_types
from symgrav.dynamics.catalogue import (
    SURFACE,
    ForceSettings,
    as_list,
    calibrated_accelerometer,
    empirical_force,
    find_parameter,
)
from symgrav.dynamics.force import Force
from symgrav.dynamics.observables import ObservationType, standard_types, type_names
from symgrav.errors import InputError
from symgrav.estimate.priors import check_regularisation
from symgrav.formats.source import Hints
from symgrav.methods import choose_method
from symgrav.methods.interface import Method
from symgrav.model.epochs import Epochs
from symgrav.units import Duration, seconds
from symgrav.workflows.inputs import Item, Model
from symgrav.workflows.noise import Colours, Sigmas, colours_by_type, sigmas_by_type
from symgrav.workflows.records import absolute, place, plain

# These settings say how a job is run, and do not change its result.
_HOW = ("overwrite", "checkpoint_every", "workers", "scheduler", "client")


@dataclass(frozen=True, eq=False)
class Job(ForceSettings):
    """The arguments of `recover`. A `degree` of None holds the field fixed."""

    files: list[Item]
    degree: int | None
    method: str | Method = "condition"
    arc: Duration = "30m"
    reference: Model | None = None
    reference_degree: int | None = None
    empirical: str | None = None
    sigma: Sigmas = None
    velocities: bool = False
    max_gap: Duration = "5m"
    robust: bool = True
    estimate: str | Sequence[str] = ()
    observe: str | Sequence[str] | None = None
    observation: Types = None
    autoregression: Colours = None
    regularise: str = "none"
    regularisation_weight: float | None = None
    solver: str = "direct"
    compress: bool = True
    start: str | None = None
    stop: str | None = None
    normals: bool = True
    overwrite: bool = False
    checkpoint_every: Duration = "15s"
    workers: int | None = None
    scheduler: str | None = None
    client: Any = None
    rename: Mapping[str, str] | None = None
    frame: str | None = None
    time_scale: str | None = None
    units: str | None = None
    gm: float | None = None
    radius: float | None = None
    tide_system: str | None = None

    def __post_init__(self) -> None:
        for name, least in (
            ("degree", 2),
            ("reference_degree", 0),
            ("workers", 1),
            ("ocean_tide_degree", 2),
        ):
            value = getattr(self, name)
            if value is not None and (not isinstance(value, Integral) or value < least):
                what = name.replace("_", " ")
                raise InputError(f"The {what} must be a whole number from {least}, not {value!r}.")
        if self.reference is None and self.reference_degree is not None:
            raise InputError("A reference degree needs a reference model. Give --reference too.")
        if self.solver not in ("direct", "cg"):
            raise InputError(f"Unknown solver {self.solver!r}. Use direct or cg.")
        _ = self.hints
        choose_method(self.method)
        seconds(self.arc)
        seconds(self.max_gap)
        seconds(self.checkpoint_every)
        if self.span[0] >= self.span[1]:
            raise InputError(f"The start ({self.start}) must lie before the stop ({self.stop}).")
        if sum(given is not None for given in (self.workers, self.scheduler, self.client)) > 1:
            raise InputError("Give only one of --workers, --scheduler and a client.")
        empirical_force(self.empirical or "none")
        check_regularisation(self.regularise, self.regularisation_weight)
        if unknown := {*self.observed, *self.sigmas, *colours_by_type(self.autoregression)} - {
            *self.types
        }:
            raise InputError(
                f"Unknown observation type {min(unknown)!r}. Use one of {', '.join(self.types)}."
            )
        _ = self.chosen  # so that a bad force is refused before any file is read

    @cached_property
    def sigmas(self) -> dict[str, float]:
        """The noise that is fixed, by observation type."""
        return sigmas_by_type(self.sigma)

    @cached_property
    def types(self) -> dict[str, ObservationType]:
        return standard_types() | own_types(self.observation)

    @property
    def observed(self) -> list[str]:
        return type_names(self.observe)

    @cached_property
    def span(self) -> list[int]:
        """The nanoseconds from which, and up to which, data are used."""
        ends = ((self.start, -(2**63)), (self.stop, 2**63 - 1))
        return [
            far if date is None else int(Epochs.parse(date).nanoseconds[0]) for date, far in ends
        ]

    @property
    def hints(self) -> Hints:
        return Hints(**{f.name: getattr(self, f.name) for f in fields(Hints) if f.name != "epoch"})

    def observes(self, kind: str, optional: bool) -> bool:
        """Whether data of this type are observations. `optional` ones have to be asked for."""
        if kind == "velocity" and self.velocities:
            return True
        return kind in self.observed if self.observed else not optional

    def all_forces(self, satellites: Sequence[str], measured: Sequence[str]) -> tuple[Force, ...]:
        """The chosen forces, and what goes with them unless they are "none".

        That is the accelerometer of each `measured` satellite, in place of modelled surface forces,
        and empirical terms for the others.
        """
        bare = self.forces is not None and as_list(self.forces) in ([], ["none"])
        own = [force for force in self.chosen if "reading" in force.inputs]
        measured = [] if bare and not own else measured
        others = [name for name in satellites if name not in measured]
        empirical = empirical_force(self.empirical or ("none" if bare else "constant"))
        if empirical is not None and choose_method(self.method).unused:  # the others do no work
            across = [name for name in empirical.parameters if not name.startswith("along")]
            empirical = empirical.estimate(*across, per="fixed")
        forces = []
        for force in [*self.chosen, *([empirical] if empirical else [])]:
            replaced = force.name in SURFACE or (force is empirical and self.empirical is None)
            if not replaced or not measured:
                forces.append(force)
            elif left := [name for name in others if force.acts_on(name)]:
                forces.append(force.on(*left))
        forces += [
            calibrated_accelerometer(n) for n in measured if not any(f.acts_on(n) for f in own)
        ]
        forces = list(self.with_values(forces))
        for text in [self.estimate] if isinstance(self.estimate, str) else self.estimate:
            label, per, prior = _estimated(text)
            for i, name in find_parameter(forces, label):
                forces[i] = forces[i].estimate(name, per=per, prior=prior)
        return tuple(forces)

    def record(self) -> dict[str, Any]:
        """The settings as plain values. Files get absolute paths, and objects are described."""
        record: dict[str, Any] = {"command": "recover" if self.degree else "fit"}
        record |= {f.name: plain(getattr(self, f.name)) for f in fields(self) if f.name not in _HOW}
        for name in ("forces", "force", "observation"):
            record[name] = absolute(record[name])
        if isinstance(self.space_weather, str | os.PathLike) and Path(self.space_weather).exists():
            record["space_weather"] = place(self.space_weather)
        record["files"] = [place(item) for item in self.files]
        for name in ("reference", "ocean_tides", "ephemeris"):
            record[name] = None if (item := getattr(self, name)) is None else place(item)
        return record


def _estimated(text: str) -> tuple[str, str, float | None]:
    label, *rest = text.split(":")
    try:
        (prior,) = map(float, rest[1:]) if rest[1:] else [None]
    except ValueError:
        raise InputError(f"Write {text!r} as NAME, NAME:arc or NAME:global:PRIOR.") from None
    return label, rest[0] if rest else "global", prior
