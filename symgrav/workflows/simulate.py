"""Propagate orbits, and simulate a mission's files."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgrav.arrays import Floats
from symgrav.dynamics.catalogue import Choice, ForceSettings, without_double_tide
from symgrav.dynamics.environment import STANDARD_INPUTS, Environment
from symgrav.dynamics.force import Force
from symgrav.dynamics.mission import choose_mission, kaula_field
from symgrav.dynamics.motion import Motion
from symgrav.dynamics.propagation import integrate
from symgrav.errors import InputError, ResourceError
from symgrav.files import PathLike, write_texts
from symgrav.formats import icgem, oem
from symgrav.model.epochs import Epochs
from symgrav.model.field import GravityField
from symgrav.model.orbit import Orbit
from symgrav.units import DAY, NANOSECONDS, Duration, seconds
from symgrav.workflows.inputs import Model, load_field
from symgrav.workflows.resources import available_memory, check_folder

_VELOCITY_NOISE = 1e-3  # m/s for each metre of position noise
_BYTES_AN_EPOCH = 600


@dataclass(frozen=True, eq=False)
class Simulation:
    """The true `field`, the `true_orbits` and the measured `orbits`. `recover` takes it whole."""

    field: GravityField
    true_orbits: tuple[Orbit, ...]
    orbits: tuple[Orbit, ...]

    def __iter__(self) -> Iterator[Orbit]:
        return iter(self.orbits)

    def write(self, out: PathLike) -> list[Path]:
        """Write `truth.gfc` and an orbit file a day and satellite. Returns the tracking files."""
        folder, texts = Path(out), {}
        for orbit in self.orbits:
            days = (orbit.epochs.nanoseconds // NANOSECONDS + DAY // 2) // DAY
            for day in np.unique(days):
                part = orbit[slice(*np.searchsorted(days, [day, day + 1]))]
                date = part.epochs[0].iso("gps")[0][:10]
                texts[folder / f"{orbit.satellite}_{date}.oem"] = oem.to_text(part, "Simulated")
        if stale := sorted(set(folder.glob("*.oem")) - texts.keys()):
            raise ResourceError(
                f"{folder} holds {stale[0].name} from another simulation, which a recovery would "
                "mix with this one. Choose another folder, or empty it."
            )
        write_texts({**texts, folder / "truth.gfc": icgem.to_text(self.field)})
        return list(texts)


def propagate(
    field: Model,
    state: ArrayLike,
    epochs: Epochs,
    *,
    forces: Choice = "none",
    satellite: str = "",
    **settings: Any,
) -> Orbit:
    """The inertial orbit at `epochs`, from position and velocity `state` (m, m/s) at the first."""
    start = np.asarray(state, dtype=float).ravel()
    if start.shape != (6,) or not np.isfinite(start).all():
        raise InputError("A state is six finite numbers: the position and the velocity.")
    if not len(epochs) or (np.diff(epochs.nanoseconds) <= 0).any():
        raise InputError("The epochs of a propagation must increase.")
    acting = tuple(force for force in _forces(forces, settings) if force.acts_on(satellite))
    motion = Motion(without_double_tide(load_field(field), acting), acting)
    return Orbit(epochs, *integrate(motion, start, epochs.nanoseconds), "gcrs", satellite)


def force_inputs(start: str) -> dict[str, Callable[[float, Floats], Any]]:
    """The standard inputs for a generated `rhs`, whose time counts from `start` (GPS)."""
    first = Epochs.parse(start)

    def value(name: str, t: float, z: Floats) -> Any:
        environment = Environment(first.shifted(t).nanoseconds, int(first.nanoseconds[0]))
        return environment.input(name, z[None, :3], z[None, 3:])[0]

    return {name: partial(value, name) for name in STANDARD_INPUTS}


def simulate(
    *,
    out: PathLike | None = None,
    mission: str = "champ",
    field: Model | None = None,
    degree: int | None = None,
    duration: Duration = "1d",
    sampling: Duration = "10s",
    noise: float = 0.01,
    seed: int = 0,
    start: str = "2020-01-01",
    forces: Choice = None,
    altitude: float | None = None,
    inclination: float | None = None,
    eccentricity: float | None = None,
    **settings: Any,
) -> Simulation:
    """Fly a mission and measure it.

    Args:
        field: the true field, cut at `degree`. Without one, a random field that follows Kaula's
            rule is drawn, to `degree` or 20.
        noise: the white noise of each position coordinate, in m.
        seed: fixes the random field and the noise.
        start: the first epoch, in GPS time.
        forces: as for `recover`, and with the same default. So are the `settings` of forces.
        altitude: of the perigee above the equatorial radius, in m. `inclination` is in degrees.
    """
    if not 0 <= noise < math.inf or seed < 0:
        raise InputError(f"The noise ({noise}) and the seed ({seed}) cannot be negative.")
    if out is not None:
        check_folder(out)
    plan = choose_mission(
        mission, altitude=altitude, inclination=inclination, eccentricity=eccentricity
    )
    epochs = _epochs(start, seconds(duration), seconds(sampling))
    if field is None:
        truth = kaula_field(20 if degree is None else degree, seed)
    else:
        truth = load_field(field, start)
        truth = truth if degree is None else truth.truncate(degree)
    acting = _forces(forces, settings)
    true_orbits = tuple(
        propagate(truth, state, epochs, forces=acting, satellite=name)
        for name, state in plan.states(truth).items()
    )
    generator = np.random.default_rng([seed, 1])
    simulation = Simulation(
        truth, true_orbits, tuple(_measured(o, noise, generator) for o in true_orbits)
    )
    if out is not None:
        simulation.write(out)
    return simulation


def _forces(forces: Choice, settings: dict[str, Any]) -> tuple[Force, ...]:
    chosen = ForceSettings(forces=forces, **settings)
    return chosen.with_values(chosen.chosen)


def _epochs(start: str, duration: float, sampling: float) -> Epochs:
    count = math.ceil(duration / sampling - 1e-9)
    if count * _BYTES_AN_EPOCH > available_memory():
        raise ResourceError(
            f"{count:,} epochs need about {count * _BYTES_AN_EPOCH / 1e9:,.0f} GB of memory. "
            "Simulate a shorter time, or sample less often."
        )
    first = Epochs.parse(start).nanoseconds[0]
    return Epochs(first + round(sampling * NANOSECONDS) * np.arange(count))


def _measured(orbit: Orbit, noise: float, generator: np.random.Generator) -> Orbit:
    errors = noise * generator.normal(size=(2, len(orbit), 3))
    assert orbit.velocities is not None
    velocities = orbit.velocities + _VELOCITY_NOISE * errors[1]
    return replace(orbit, positions=orbit.positions + errors[0], velocities=velocities)
