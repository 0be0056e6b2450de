"""The errors that a planned mission would have."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from symgrav.adjustment.planning import Planner, choose_plan
from symgrav.adjustment.progress import Progress
from symgrav.adjustment.solving import formal_errors
from symgrav.commands.simulate import prepare, unmodelled
from symgrav.dynamics.motion import settled
from symgrav.earth import eop
from symgrav.equations.plan import DOUBLE, MIXED
from symgrav.errors import InputError
from symgrav.formats.inputs import load_field
from symgrav.formats.source import Hints
from symgrav.jobs.assumptions import noting, warn
from symgrav.jobs.equipment import ACCELEROMETER, as_observed
from symgrav.jobs.job import Job
from symgrav.jobs.records import record
from symgrav.jobs.sweeps import cases
from symgrav.missions.description import Mission
from symgrav.missions.mission_file import mission_text
from symgrav.model.field import GravityField
from symgrav.model.synthesis import coefficient_arrays
from symgrav.results.prediction import (
    Prediction,
    error_maps,
    errors_by_degree,
    quantities,
    write_predictions,
)
from symgrav.results.reservations import weak_degrees
from symgrav.running.cluster import open_workers
from symgrav.running.earlier_releases import prediction_fingerprints
from symgrav.running.fingerprint import Identity, fingerprint, prediction_record
from symgrav.running.folder import lock_folder
from symgrav.running.passes import SharedPasses
from symgrav.running.preparation import Setup, set_up
from symgrav.running.resources import check_folder, check_memory
from symgrav.running.workers import Cores, Workers
from symgrav.settings.declaration import declared, takes
from symgrav.settings.estimation import RecoverSettings
from symgrav.settings.prediction import PredictSettings
from symgrav.simulation.flight import fly
from symgrav.simulation.truth import with_body_of, without_true_values

# These mean something else to a recovery, or have gone into the mission's instruments.
_OF_THE_FLIGHT = (
    "start",
    "observe",
    "sigma",
    "density",
    "mission",
    "body",
    "degree",
    "reference",
    "reference_degree",
    "out",
)


@takes(PredictSettings)
def predict(settings: PredictSettings) -> Any:
    """Predict a mission's formal errors from its geometry and its noise, in one pass.

    The result is a `Prediction` or, for a list of missions or a sweep, a dictionary of them by name.
    """
    if settings.field is not None and settings.body is None:
        with noting([]):  # each case reads it again, and warns then
            settings = with_body_of(load_field(settings.field, Hints(settings.start)), settings)
    plans = cases(settings)
    digest = fingerprint(prediction_record(plans.values()))
    identity = Identity(digest, lambda: prediction_fingerprints(plans.values()))
    if settings.out is not None:
        check_folder(settings.out)
    if sum(one is not None for one in (settings.workers, settings.scheduler, settings.client)) > 1:
        raise InputError("Give only one of --workers, --scheduler and a client.")
    with (
        lock_folder(settings.out, identity, settings.overwrite),
        open_workers(settings.workers, settings.scheduler, settings.client) as workers,
    ):
        tasks = [partial(predict_case, plan) for plan in plans.values()]
        found = dict(
            zip(plans, workers.each(tasks) if tasks[1:] else [tasks[0](workers)], strict=True)
        )
        _note_equal_cases(found)
        warn(
            list(dict.fromkeys(text for one in found.values() for text in one.summary["warnings"]))
        )
        if settings.out is not None:
            from symgrav.results.prediction_plots import prediction_page  # loads Matplotlib

            write_predictions(found, prediction_page(found), settings.out, digest)
    several = settings.sweep or isinstance(settings.mission, list | tuple)
    return found if several else next(iter(found.values()))


def _note_equal_cases(predictions: Mapping[str, Prediction]) -> None:
    first_with: dict[tuple[float, ...], str] = {}
    for name, prediction in predictions.items():
        errors = tuple(prediction.summary[f"{quantity}_error"] for quantity in prediction.maps)
        if (first := first_with.setdefault(errors, name)) != name:
            prediction.summary["warnings"].append(
                f"The cases {first!r} and {name!r} have the same errors. What tells them apart has "
                "no effect on this prediction."
            )


def predict_case(
    plan: Any, workers: Workers | None = None, planner: Planner = choose_plan
) -> Prediction:
    said: list[str] = []
    with eop.using(plan.eop), noting(said):
        mission, truth, setup = _set_up(plan, planner)
        # Forces without unknowns move the orbits a little, and the errors not at all.
        unknown = tuple(force for force in setup.state.model.forces if not settled(force))
        state = setup.state.with_model(forces=unknown)
        if state.plan.precision == DOUBLE and state.plan.dense:
            # Long arcs ask for it so that a solution converges. The errors are checked anyway.
            state = replace(state, plan=state.plan.at(MIXED))
        passes, priors = (
            SharedPasses(setup.arcs, workers or Cores()),
            replace(setup.priors, estimated=False),
        )
        solver = formal_errors(passes, Progress(state, priors))
    c_error, s_error = coefficient_arrays(
        state.model.basis.coefficients(np.sqrt(solver.variances[: state.model.coefficients]))
    )
    field = replace(truth, name=mission.name, c_error=c_error, s_error=s_error, errors="formal")
    said += weak_degrees(field)
    if unmodelled(plan, state.body):
        said.append(
            "These errors leave out the unmodelled forces. Only a closed loop shows their effect."
        )
    if plan.solver == "cg":
        said.append(
            "With --solver cg the errors are lower bounds, from the normal matrix's blocks by order."
        )
    summary = {
        "mission": mission.name,
        "body": field.body_name,
        "degree": field.max_degree,
        "satellites": mission.names,
        "arcs": len(setup.arcs),
        "observations": setup.arcs.rows,
        "smoothing": plan.smoothing if field.of_earth else 0.0,
        **{
            f"{quantity}_error": float(np.linalg.norm(errors_by_degree(field, quantity, radius)))
            for quantity, radius in quantities(field, plan.smoothing).items()
        },
        "parameter_errors": dict(
            zip(
                state.model.parameters,
                np.sqrt(solver.variances[state.model.coefficients :]).tolist(),
                strict=True,
            )
        ),
        "warnings": list(dict.fromkeys(said + setup.warnings)),
        "settings": record(plan) | {"mission": mission_text(as_observed(plan, mission)[0])},
    }
    return Prediction(field, error_maps(field, solver, plan.smoothing), summary)


def _set_up(plan: Any, planner: Planner) -> tuple[Mission, GravityField, Setup]:
    """The recovery of noise-free data, weighted as the instruments' noise asks."""
    if plan.degree is not None:
        check_memory(plan.degree, plan.solver)
    mission, truth, forces, body = prepare(plan)
    check_memory(truth.max_degree, plan.solver)
    observed, selection = as_observed(plan, mission)
    for one in (
        one for one in observed.instruments if one.noise == 0 and one.type != ACCELEROMETER
    ):
        raise InputError(f"Without noise, {one.type} leaves no error to predict. Give it some.")
    # An orbit that is fitted to its Doppler counts has to feel all the forces.
    flight = fly(plan, mission, truth, forces, roughly=not selection)
    data: list[Any] = [
        one
        for one, _ in (
            *flight.positions(),
            *flight.tracking(),
            *flight.inputs(unmodelled(plan, body)),
        )
    ]
    shared = {one.name for one in declared(RecoverSettings)} & {
        one.name for one in declared(PredictSettings)
    }
    given = {name: getattr(without_true_values(plan), name) for name in shared - {*_OF_THE_FLIGHT}}
    if plan.process_noise == "auto":
        raise InputError(
            "A prediction has no data to estimate the process noise from. Give its size."
        )
    settings = RecoverSettings(
        data, truth.max_degree, reference=truth, mission=observed, body=mission.body,
        **given | selection,
    )  # fmt: skip
    return mission, truth, set_up(Job(settings, exact=True), planner)
