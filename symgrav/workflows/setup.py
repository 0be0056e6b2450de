"""From a job to arcs and the state that the adjustment starts from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from symgrav.dynamics.catalogue import without_double_tide
from symgrav.dynamics.force import Force, Parameter
from symgrav.dynamics.observables import ObservationType, standard_types
from symgrav.errors import InputError
from symgrav.estimate.adjustment import too_little_coverage
from symgrav.estimate.arcs import FEWEST_EPOCHS, Arc, Cutting, cut_arcs
from symgrav.estimate.screening import white_noise
from symgrav.estimate.state import State
from symgrav.estimate.weights import Noise
from symgrav.methods import choose_method
from symgrav.model.field import GravityField, flattened_earth
from symgrav.model.tracking import Tracking
from symgrav.units import seconds
from symgrav.workflows.inputs import gather, load_field
from symgrav.workflows.job import Job

_REFERENCE_DEGREE = 360  # no orbit feels more
_NOISE_SAMPLES = 48  # arcs that the first guess of a group's noise looks at


@dataclass(frozen=True, eq=False)
class Setup:
    """`reference` is the model as it was given; `notes` counts what was left out."""

    arcs: Sequence[Arc]
    state: State
    reference: GravityField | None
    notes: Counter[str]


def set_up(job: Job) -> Setup:
    """Read the inputs, cut them into arcs, and weight them for the first pass."""
    forces, degree = job.all_forces(), job.degree or 0
    inputs = gather(job.files)
    reference = None if job.reference is None else _reference(job, inputs.middle)
    field = _starting_field(reference, forces)
    field = field.resize(max(field.max_degree, degree))
    inputs.check(field)
    orbits = inputs.orbits
    if "position" in job.sigmas:
        orbits = [replace(orbit, covariances=None) for orbit in orbits]
    if job.velocities and all(orbit.velocities is None for orbit in orbits):
        raise InputError("The orbit files hold no velocities. Leave out --velocities.")
    kinds = ("position", "velocity") if job.velocities else ("position",)
    cutting = Cutting(seconds(job.arc), seconds(job.max_gap), field, degree, kinds)
    arcs = list(cut_arcs(orbits, inputs.series, cutting, inputs.notes))
    if not arcs:
        raise InputError(
            f"No arc holds {FEWEST_EPOCHS} epochs of an orbit. Give more data, or a longer --arc."
        )
    types = standard_types()
    parameters = _global_parameters(forces)
    values = {label: parameter.value for label, parameter in parameters.items()}
    noise = _first_noise(arcs, types, job.sigmas)
    state = State(
        field,
        degree,
        choose_method(job.method),
        forces,
        types,
        noise,
        parameters,
        values,
        job.robust,
    )
    if sum(one.values.size for arc in arcs for one in arc.series) < state.coefficients:
        raise too_little_coverage(degree, arcs)
    return Setup(arcs, state, reference, +inputs.notes)


def _reference(job: Job, epoch: str) -> GravityField:
    assert job.reference is not None
    model = load_field(job.reference, epoch)
    if job.reference_degree is not None:
        return model.truncate(job.reference_degree)
    return model.truncate(min(model.max_degree, _REFERENCE_DEGREE))


def _starting_field(reference: GravityField | None, forces: Sequence[Force]) -> GravityField:
    if reference is not None:
        return replace(without_double_tide(reference, forces), c_error=None, s_error=None)
    # What the estimate holds of the permanent tide depends on what the forces take out.
    system = "unknown"
    if any(force.permanent_tide for force in forces):
        system = "tide_free"
    elif {"sun", "moon"} <= {force.name for force in forces}:
        system = "zero_tide"
    return replace(flattened_earth(), tide_system=system)


def _global_parameters(forces: Sequence[Force]) -> dict[str, Parameter]:
    return {
        force.label(name): parameter
        for force in forces
        for name, parameter in force.parameters.items()
        if parameter.estimate == "global"
    }


def _first_noise(
    arcs: Sequence[Arc], types: dict[str, ObservationType], fixed: dict[str, float]
) -> dict[str, Noise]:
    """The noise that was given, or else what the scatter about a smooth curve shows."""
    groups: dict[str, list[Tracking]] = {}
    for arc in arcs:
        for series in arc.series:
            groups.setdefault(series.group, []).append(series)
    if unused := fixed.keys() - {members[0].kind for members in groups.values()}:
        raise InputError(f"A sigma is given for {', '.join(unused)}, but there are no such data.")
    noise = {}
    for group, members in groups.items():
        kind = members[0].kind
        if kind in fixed:
            noise[group] = Noise(fixed[kind], estimated=False)
        elif members[0].covariances is not None:
            noise[group] = Noise(1.0)
        else:
            samples = members[:: len(members) // _NOISE_SAMPLES + 1]
            scatter = np.median([white_noise(s.epochs.nanoseconds, s.values) for s in samples])
            noise[group] = Noise(max(float(scatter), types[kind].least_sigma) or 1.0)
    return noise
