"""From a job to arcs and the state that the adjustment starts from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TypeVar

from symgrav import progress
from symgrav.adjustment.further_degrees import widened, with_further_degrees
from symgrav.adjustment.planning import Planner, Task, choose_plan
from symgrav.arcs.arc import Arcs
from symgrav.arcs.cutting import Cutting
from symgrav.arcs.gathering import gather
from symgrav.arcs.plausibility import check_motion
from symgrav.arcs.segments import FEWEST_EPOCHS
from symgrav.arcs.store import Store
from symgrav.arcs.windows import all_arcs, for_sparse_states
from symgrav.bases.basis import Basis
from symgrav.bodies.body import Body
from symgrav.dynamics.catalogue import tide_system_beside, without_double_tide
from symgrav.dynamics.central import unknowns
from symgrav.dynamics.field_terms import field_terms
from symgrav.dynamics.force import Force
from symgrav.dynamics.observables import ObservationType
from symgrav.dynamics.parameters import SHAPE, Parameter, with_roles
from symgrav.equations.observations import station_parameters
from symgrav.equations.plan import Plan
from symgrav.equations.state import Estimate, Model, State
from symgrav.errors import InputError
from symgrav.jobs.assumptions import assumptions, check_field, noting
from symgrav.jobs.background import changes_of
from symgrav.jobs.contents import Reading
from symgrav.jobs.forces import OF_STATIONS, check_taken, estimated, estimation_forces, of_the_body
from symgrav.jobs.gravity import load_gravity
from symgrav.jobs.job import Job
from symgrav.jobs.varying import midnight_before
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField, starting_field
from symgrav.model.series import INPUT_NAMES
from symgrav.model.tracking import Tracking
from symgrav.noise.process import ProcessNoise
from symgrav.observations.described import Described
from symgrav.observations.first_guess import first_noise, first_process_noise, weighted_apart
from symgrav.running.tracked import Tracked, take_tracked
from symgrav.running.unknown_field import basis_of, priors_of
from symgrav.solvers.coverage import too_little_coverage
from symgrav.solvers.priors import Priors
from symgrav.units import seconds

_REFERENCE_DEGREE = 360  # no orbit feels more
# Times its size: the prior that keeps a shape in the equations while its amplitude is zero.
_VAGUE = 1e6

Owner = TypeVar("Owner", Force, ObservationType)


@dataclass(frozen=True, eq=False)
class Setup:
    """`reference` is the model as it was given; `notes` counts what was left out.

    The state's basis can have further degrees than the one that was `asked` for.
    """

    arcs: Arcs
    state: State
    priors: Priors
    reference: GravityField | None
    notes: Counter[str]
    warnings: list[str]
    readings: Sequence[Reading]
    asked: Basis


def set_up(job: Job, planner: Planner = choose_plan) -> Setup:
    """Read the inputs, cut them into arcs, weight them for the first pass, and plan the rest."""
    said = list(job.warnings)
    with noting(said):
        setup = _set_up(job, planner)
    return replace(setup, warnings=list(dict.fromkeys(said + setup.warnings)))


def _set_up(job: Job, planner: Planner) -> Setup:
    store, samples = gather(job)
    middle = store.middle
    tracked, warnings = take_tracked(store, job)
    satellites, measured = store.having("orbit"), store.having("accelerometer")
    of_tracked = {target.name: target.forces(job) for target in tracked}
    forces = estimation_forces(
        job.settings, job.chosen, [*satellites, *of_tracked], measured, of_tracked, job.body
    )
    check_taken(job.settings, [*forces, *job.types.values()])
    forces = tuple(map(_with_roles, forces))
    warnings += _unseen_edges(forces)
    reference = None if job.settings.reference is None else _reference(job, middle)
    field = _starting_field(reference, forces, job.body)
    if reference is not None and job.settings.varying:
        forces += changes_of(job.settings.reference, reference)
    terms = field_terms(job.terms, midnight_before(int(Epochs.parse(middle).nanoseconds[0])), field)
    for sample in samples:
        check_motion(sample, field, job.body)
    asked = basis_of(job, field, min([store.lowest, *(target.distance for target in tracked)]))
    basis = widened(asked, store, job, reference)
    field = field.resize(max(field.max_degree, basis.degree, job.degree or 0))
    inputs = _needed_inputs(store, forces, job.types)
    unused = {*INPUT_NAMES} - {kind for kinds in inputs.values() for kind in kinds}
    for entry in (entry for entry in store.entries if entry.kind in unused):
        store.notes[f"{entry.kind} epochs that nothing takes"] += entry.size
    kinds = tuple(
        kind for kind in ("position", "velocity") if job.observes(kind, kind == "velocity")
    )
    stated = "position" not in job.weighted
    thinning = seconds(job.settings.position_sampling) if job.settings.position_sampling else 0.0
    cutting = Cutting(
        job.arc,
        seconds(job.settings.max_gap),
        field,
        basis.degree,
        kinds,
        stated,
        inputs,
        job.auto,
        thinning,
        body=job.body,
    )
    arcs = Arcs(all_arcs(store, for_sparse_states(cutting, store, job), unused, store.notes))
    if tracked:
        measured_by = {s.kind: job.types[s.kind] for target in tracked for s in target.series}
        shared = _global_parameters([*forces, *measured_by.values()], store, tracked)
        values = {label: parameter.value for label, parameter in shared.items()}
        model = Model(basis, job.method, forces, measured_by, shared, body=job.body)
        rough = State(model, Estimate(field, values, {}), Plan())
        for target in progress.track(tracked, "Finding the orbits"):
            for arc in target.arcs(job, rough, store.notes):
                arcs.append(arc)
    if not store.ranges and (wanted := estimated(job.settings).keys() & {*OF_STATIONS}):
        raise InputError(f"--estimate {min(wanted)} needs laser ranges.")
    _check_arcs(arcs, job)
    spans = [run for runs in arcs.spans.values() for run in runs]
    types = {kind: _with_roles(job.types[kind]) for kind in sorted(arcs.kinds)}
    warnings += assumptions(reference or field, forces, spans, types.values(), job.body)
    warnings += () if job.exact else job.body.doubts()  # they concern real data
    warnings += _of_sparse_states(arcs, job)
    warnings += _similar_names(sorted(arcs.satellites))
    arcs = weighted_apart(arcs) if job.auto else arcs
    sensing = [n for n in measured if any("reading" in f.inputs and f.acts_on(n) for f in forces)]
    warnings += job.idle_settings(arcs.kinds, store.names_in_files, sensing, forces)
    described = Described(job.instruments, arcs, sensing, field.gm)
    arcs = described.arcs
    forces += terms
    parameters = _global_parameters([*forces, *types.values()], store, tracked)
    body, of_body = _body_unknowns(job, field, forces, types, middle)
    parameters |= of_body
    values = {label: parameter.value for label, parameter in parameters.items()}
    noise = first_noise(
        arcs,
        types,
        job.settings.sigma,
        job.settings.autoregression,
        not job.recovers,
        job.auto,
        described.noise,
    )
    process, settings = _process_noise(job, described, measured, tracked), job.settings
    presumed = process is None and settings.process_noise is None and not job.exact
    model = Model(
        basis, job.method, forces, types, parameters, settings.robust, job.auto, presumed, body=body
    )
    solver = settings.solver if job.recovers else "direct"
    task = Task(arcs, model, process is None, solver, settings.compress, settings.shortcuts)
    state = State(model, Estimate(field, values, noise, process), planner(task))
    job.method.check(arcs.kinds, settings.solver, list(parameters))
    sigmas = [p.prior or _VAGUE * p.scale(0) * (p.role == SHAPE) for p in parameters.values()]
    priors = priors_of(job, basis, state.vector, sigmas)
    if arcs.rows < basis.size and not priors.rule.any():
        raise too_little_coverage(basis, arcs.duration)
    priors = with_further_degrees(priors, basis, asked)
    return Setup(arcs, state, priors, reference, +store.notes, warnings, store.readings, asked)


def _body_unknowns(
    job: Job,
    field: GravityField,
    forces: Sequence[Force],
    types: dict[str, ObservationType],
    middle: str,
) -> tuple[Body, dict[str, Parameter]]:
    """A change of the spin keeps the meridian of the data's `middle`, where the field sets it."""
    parameters = unknowns.parameters(job.body, field, of_the_body(job.settings, forces, job.body))
    if unknowns.turned(parameters) and any(kind.needs_station for kind in types.values()):
        raise InputError(
            "The rotation is estimated from orbits alone. Leave out the stations' data."
        )
    rotation = job.body.rotation.pivoted(int(Epochs.parse(middle).nanoseconds[0]))
    return replace(job.body, rotation=rotation), parameters


def _unseen_edges(forces: Sequence[Force]) -> list[str]:
    return [
        f"{force.label(name)} moves a condition on the position or the velocity. If the force jumps "
        "there, an adjustment does not see that, and the estimate cannot be trusted. Smooth the "
        "edge, or take the sensitivity from a generated module's propagate."
        for force in forces
        for name in force.kernel.signature.get("edges", ())
        if any(force.parameters[entry].estimate != "fixed" for entry in force.entries(name))
    ]


def _with_roles(owner: Owner) -> Owner:
    return replace(owner, parameters=with_roles(owner.kernel, owner.parameters))


def _process_noise(
    job: Job, described: Described, measured: Sequence[str], tracked: Sequence[Tracked]
) -> ProcessNoise | None:
    """If every accelerometer's noise is known it is fixed to that, unless it is asked to be estimated."""
    # Only process noise keeps an arc near sparse states while the field is still poor.
    loose = described.arcs.sparse and job.auto and job.settings.process_noise is None
    if not (job.has_process_noise or loose):
        return None
    given, known = job.settings.process_noise, described.process() if job.instruments else {}
    starts = {target.name: target.process_noise for target in tracked} | known
    process = first_process_noise(
        described.arcs, None if isinstance(given, str) else given, measured, starts
    )
    if given is None and (job.exact or not job.auto or known.keys() == process.sigmas.keys()):
        return (
            ProcessNoise({k: known.get(k, 0 * v) for k, v in process.sigmas.items()}, False)
            if known
            else None
        )
    return process


def _check_arcs(arcs: Arcs, job: Job) -> None:
    if missing := {*job.observed, *["velocity"] * job.settings.velocities} - arcs.kinds:
        flag = "--velocities" if missing == {"velocity"} and job.settings.velocities else "it"
        raise InputError(f"No arc holds {min(missing)} data. Add such files, or leave {flag} out.")
    if not arcs:
        raise InputError(
            f"No arc holds {FEWEST_EPOCHS} epochs of an orbit. Give more data, or a longer --arc."
        )


def _of_sparse_states(arcs: Arcs, job: Job) -> list[str]:
    if not arcs.sparse:
        return []
    subject = f"The states of {', '.join(sorted(arcs.sparse))} lie far apart"
    if job.method.reference == "measured":
        return [
            f"{subject}, but the {job.method.name} method needs a measured orbit between them. The "
            "result cannot be trusted. Use the condition method."
        ]
    return [
        f"{subject}, and are fitted about a nominal orbit. If they come from an ephemeris, they give "
        "back the field that it was integrated in, and can be several formal errors from the true one."
    ] * job.recovers


def _similar_names(names: list[str]) -> list[str]:
    plain = {name: "".join(filter(str.isalnum, name.lower())) for name in names}
    return [
        f"The satellites {one!r} and {other!r} count as two. If they are one, give --rename."
        for one, other in combinations(names, 2)
        if plain[one] == plain[other]
    ]


def _reference(job: Job, epoch: str) -> GravityField:
    assert job.settings.reference is not None
    model = load_gravity(job.settings.reference, replace(job.hints, epoch=epoch), job.body)
    check_field(model, job.body)
    if job.settings.reference_degree is not None:
        return model.truncate(job.settings.reference_degree)
    return model.resize(min(model.max_degree, _REFERENCE_DEGREE))


def _starting_field(
    reference: GravityField | None, forces: Sequence[Force], body: Body
) -> GravityField:
    if reference is not None:
        return replace(
            without_double_tide(reference, forces), c_error=None, s_error=None, body=body
        )
    return replace(starting_field(body), tide_system=tide_system_beside(forces))


def _needed_inputs(
    store: Store, forces: Sequence[Force], types: dict[str, ObservationType]
) -> dict[str, list[str]]:
    """For each satellite, the kinds of its own series that its forces and measurements take."""
    needed = {}
    for name in store.having("orbit"):
        measured = (kind for key, kind in types.items() if name in store.having(key))
        acting = (force for force in forces if force.acts_on(name))
        asked = {key for formula in (*acting, *measured) for key in formula.wanted}
        needed[name] = [
            k for k, key in INPUT_NAMES.items() if key in asked and name in store.having(k)
        ]
        if needed[name] == ["accelerometer"] and "attitude" in asked:
            raise InputError(
                f"The accelerometer readings of {name} need its attitude. Add its SCA1B files, or "
                "leave the readings out."
            )
    return needed


def _global_parameters(
    owners: Sequence[Force | ObservationType], store: Store, tracked: Sequence[Tracked]
) -> dict[str, Parameter]:
    parameters = {
        owner.label(name): parameter
        for owner in owners
        for name, parameter in owner.parameters.items()
        if parameter.estimate == "global"
    }
    stations = {entry.details[1] for entry in store.entries if entry.form is Tracking} - {None}
    stations |= {one.station for target in tracked for one in target.series}
    for station in sorted(stations, key=lambda station: station.name):
        if sum(other.name == station.name for other in stations) > 1:
            raise InputError(f"The station {station.name!r} has two positions or sigmas. Keep one.")
        parameters |= station_parameters(station)
    return parameters
