"""Fly a mission and measure it."""

import itertools
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from symgrav.bodies.body import Body
from symgrav.bodies.catalogue import BODIES
from symgrav.constants import THIRD_BODIES
from symgrav.dynamics.catalogue import (
    STANDARD,
    as_list,
    choose_forces,
    standard_force,
    tide_system_beside,
)
from symgrav.dynamics.force import Force
from symgrav.earth import eop
from symgrav.errors import ResourceError
from symgrav.files import write_files
from symgrav.formats.source import Hints
from symgrav.jobs.assumptions import assumptions, check_field, warn
from symgrav.jobs.background import changes_of
from symgrav.jobs.equipment import ACCELEROMETER, as_observed, equipped, types_of
from symgrav.jobs.forces import check_taken, chosen_forces, shared_inputs, with_values
from symgrav.jobs.gravity import load_gravity
from symgrav.jobs.records import record
from symgrav.missions.description import Mission
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.series import Series
from symgrav.model.tracking import Tracking
from symgrav.parallel import available_memory
from symgrav.running.resources import check_folder
from symgrav.settings import idle
from symgrav.settings.common import ForceSettings
from symgrav.settings.declaration import declared, takes
from symgrav.settings.simulation import SimulateSettings
from symgrav.simulation.data import Simulation
from symgrav.simulation.errors import MeasurementErrors
from symgrav.simulation.flight import count_epochs, fly, middle
from symgrav.simulation.truth import (
    kaula_field,
    true_body,
    true_values,
    with_body_of,
    without_true_values,
)
from symgrav.units import seconds

_BYTES_AN_EPOCH = 300


@takes(SimulateSettings)
def simulate(plan: SimulateSettings) -> Simulation:
    """Fly a mission and measure it. `recover` takes the result, or the files that it writes."""
    with eop.using(plan.eop):
        return _simulate(plan)


def _simulate(plan: SimulateSettings) -> Simulation:
    if plan.out is not None:
        check_folder(plan.out)
    errors, (mission, truth, forces, stated) = MeasurementErrors(plan), prepare(plan)
    observed, selection = as_observed(plan, mission)
    flight, hidden = fly(plan, mission, truth, forces), unmodelled(plan, stated)
    tracked = list(flight.positions())
    orbits = tuple(errors.orbit(*pair) for pair in tracked)
    series: list[Series | Tracking] = [errors.series(*pair) for pair in flight.tracking()]
    series += [
        one if own is None else errors.readings(one, own) for one, own in flight.inputs(hidden)
    ]
    coloured = any(one.density is not None for one in observed.instruments)
    special = hidden or coloured or "observe" in selection
    recovery = _recovery(without_true_values(plan), forces, hidden) | selection if special else {}
    recovery |= {"mission": replace(observed, body=None)} if coloured and not hidden else {}
    recovery |= {} if stated in BODIES.values() else {"body": stated}
    simulation = Simulation(
        truth, tuple(orbit for orbit, _ in tracked), orbits, tuple(series), recovery
    )
    if plan.out is not None:
        with _keeping_inputs(plan, Path(plan.out)):
            simulation.write(plan.out)
    return simulation


@contextmanager
def _keeping_inputs(plan: SimulateSettings, folder: Path) -> Iterator[None]:
    """A field, a mission or a body that the block writes over stays under another name."""
    copies = {}
    for given, path in (
        (plan.field, folder / "truth.gfc"),
        (plan.mission, folder / "mission.toml"),
        (plan.body, folder / "body.toml"),
    ):
        if _same_file(given, path):
            names = (path.with_stem(f"{path.stem}-input-{number}") for number in itertools.count(1))
            copies[path] = next(name for name in names if not name.exists())
            write_files({copies[path]: path.read_bytes()})
    try:
        yield
    finally:
        for path, copy in copies.items():
            if path.read_bytes() == copy.read_bytes():
                copy.unlink()
            else:
                warn(
                    [
                        f"The input {path} is replaced by the simulation's own, and kept as {copy.name}."
                    ]
                )


def _same_file(given: object, path: Path) -> bool:
    with suppress(OSError, ValueError):  # one is not there, or is only a name
        return isinstance(given, str | os.PathLike) and path.samefile(given)
    return False


def prepare(plan: SimulateSettings) -> tuple[Mission, GravityField, tuple[Force, ...], Body]:
    """The mission about the true body, the true field, the forces, and the body as it was stated."""
    named = plan.body or getattr(plan.mission, "body", None)
    model = None if plan.field is None else load_gravity(plan.field, Hints(plan.start), named)
    plan = plan if model is None else with_body_of(model, plan)
    mission = equipped(plan)
    count = max(count_epochs(plan, one) for one in mission.instruments)
    if (needed := count * len(mission.satellites) * _BYTES_AN_EPOCH) > available_memory():
        raise ResourceError(
            f"{count:,} epochs need about {needed / 1e9:,.0f} GB of memory. "
            "Simulate a shorter time, or sample less often."
        )
    body = stated = mission.central_body
    if true_values(plan):
        body = true_body(stated, plan, middle(plan, mission))
        mission = replace(mission, body=body)
    forces, types = _forces(without_true_values(plan), mission), types_of(plan)
    flown = [types[part.type] for part in mission.instruments if part.type in types]
    check_taken(plan, [*forces, *flown])
    truth = _truth(plan, model, body, forces)
    check_field(truth, body)
    span = Epochs.parse(plan.start).shifted([0, seconds(plan.duration)]).nanoseconds
    warn(assumptions(truth, forces, [span.tolist()], flown, body))
    warn(idle.of_flight(plan, mission, types) + idle.of_forces(plan, [*forces, *flown]))
    forces += changes_of(plan.field, truth) if plan.varying else ()
    return mission, truth, forces, stated


def unmodelled(plan: SimulateSettings, body: Body) -> set[str]:
    return {force.name for force in choose_forces(plan.unmodelled, body)}


def _truth(
    plan: SimulateSettings, model: GravityField | None, body: Body, forces: Sequence[Force]
) -> GravityField:
    if model is None:
        drawn = kaula_field(20 if plan.degree is None else plan.degree, plan.seed, body)
        system = tide_system_beside(forces)
        return drawn if system == "unknown" else replace(drawn, tide_system=system)
    truth = replace(model, gm=true_values(plan).get("gm", model.gm), body=body)
    return truth if plan.degree is None else truth.truncate(plan.degree)


def _forces(plan: SimulateSettings, mission: Mission) -> tuple[Force, ...]:
    """By default, accelerometers get drag to measure, where there is air."""
    body = mission.central_body
    added = [*as_list(plan.force), *as_list(plan.unmodelled)]
    forces = chosen_forces(replace(plan, force=added), shared_inputs(plan), body)
    measured = [one.satellites[0] for one in mission.instruments if one.type == ACCELEROMETER]
    free = plan.forces is None and not any("drag" in f.name for f in forces)
    if measured and body.atmosphere and free:
        forces += (
            standard_force("drag", body).on(*measured * (len(measured) < len(mission.satellites))),
        )
    return with_values(plan, forces)


def _recovery(plan: SimulateSettings, forces: Sequence[Force], hidden: set[str]) -> dict[str, Any]:
    """The settings of the forces for a recovery that lacks the `hidden` ones."""
    known = {one.name: record(plan)[one.name] for one in declared(ForceSettings)}
    names = [force.name for force in forces if force.name not in hidden]
    own = [
        name
        for key in ("forces", "force")
        for name in _listed(known[key])
        if ":" in name or "<" in name
    ]
    known |= {
        "forces": [name for name in names if name in (*STANDARD, *THIRD_BODIES)] + own,
        "force": None,
    }
    known["body"] = None  # the orbits name it
    if "background" in hidden:
        known["background"] = None
    if "ocean-tides" in hidden:
        known |= {"ocean_tides": None, "ocean_tide_degree": None}
    formulas = [*(force for force in forces if force.name not in hidden), *types_of(plan).values()]
    if not any("density" in formula.inputs for formula in formulas):
        known["space_weather"] = None
    labels = {t for f in forces if f.name in hidden for n in f.parameters for t in (n, f.label(n))}
    known["parameters"] = {k: v for k, v in (plan.parameters or {}).items() if k not in labels}
    if hidden and not known["forces"]:  # which alone would also mean that the model is exact
        known |= {"empirical": "constant", "process_noise": "auto"}
    return {key: value for key, value in known.items() if value not in (None, {})}


def _listed(value: Any) -> list[str]:
    return value if isinstance(value, list) else [value] * (value is not None)
