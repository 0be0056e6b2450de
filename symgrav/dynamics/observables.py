"""Observation types at run time: a generated kernel, and what is known of its noise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as default
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from symgrav.arrays import Floats
from symgrav.dynamics.environment import Environment, Formula, Source
from symgrav.dynamics.kernel import Kernel
from symgrav.dynamics.parameters import Parameter, parameters_of
from symgrav.errors import InputError
from symgrav.model.field import GravityField
from symgrav.model.tracking import DOPPLER, LASER, Station, Tracking

# For each standard type: its unit, and the least noise that a first pass assumes.
_STANDARD = {
    "position": ("m", 2e-3),
    "velocity": ("m/s", 2e-6),
    "range": ("m", 1e-7),
    "range_rate": ("m/s", 1e-8),
    "range_acceleration": ("m/s^2", 1e-10),
    "station_range": ("m", 1e-3),
    "doppler": ("m/s", 1e-5),
    "direction": ("rad", 1e-8),
    "gradient": ("1/s^2", 1e-13),
}
_PAIR = ("x1", "v1", "a1", "x2", "v2", "a2")
_MOMENTS = ("start", "end")
_TWICE = tuple(f"{key}_{moment}" for moment in _MOMENTS for key in "xva")
_STATION = ("station", "station_velocity")
_ADJUSTED = ("x", "v", "a", *_PAIR, *_TWICE, *_STATION, "gravity_gradient")
_CARRIED = Kernel("station", "_kepler")
_RANGE_BIAS = (
    0.02  # m: the ILRS expects a station's bias to be stable within this from pass to pass
)

# Water vapour adds 0 to 0.3 m at the zenith. The ionosphere holds a few TEC units at night, and
# some tens by day.
_PASS_PRIORS = {"zenith_delay": 0.1, "electrons": 20.0}
_UNITS = {LASER: "m", DOPPLER: "m/s"} | {name: unit for name, (unit, _) in _STANDARD.items()}


class Prediction(NamedTuple):
    """Computed measurements `(k, d)`, and their partials to each satellite's x, v and a
    `(k, d, satellites, 9)`, to the Earth-fixed station `(k, d, 3)`, to the inertial gravity
    gradient `(k, d, 9)` and to the parameters."""

    y: Floats
    dy_dstate: Floats
    dy_dstation: Floats
    dy_dgradient: Floats
    dy_dp: Floats


@dataclass(frozen=True, eq=False)
class ObservationType(Formula):
    """A kind of measurement. A parameter estimated per "arc" starts anew with each stretch."""

    name: str
    kernel: Kernel
    parameters: Mapping[str, Parameter]
    least_sigma: float = 0.0
    constraints: int = 0  # components that follow from the others
    sources: Mapping[str, Source] = default(default_factory=dict, repr=False)

    @property
    def satellites(self) -> int:
        """How many satellites one measurement involves."""
        return 2 if self.asks_for(*_PAIR) else 1

    @property
    def moments(self) -> tuple[str, ...]:
        """If it takes one satellite twice, the conditions that say when, in s from each epoch."""
        return _MOMENTS if {*_TWICE} & {*super().inputs} - self.sources.keys() else ()

    @property
    def needs_station(self) -> bool:
        return self.asks_for(*_STATION)

    @property
    def has_station(self) -> bool:
        """Whether its series name a station. That of a radio link need not stand on the body."""
        return self.needs_station or self.name == DOPPLER

    @property
    def components(self) -> int:
        return int(self.kernel.signature["components"])

    @property
    def inputs(self) -> list[str]:
        """The names of what it asks for, other than its parameters and what is adjusted."""
        return [name for name in super().inputs if name not in _ADJUSTED]

    @property
    def sources_if_any(self) -> Mapping[str, Source] | None:
        """As a job's fingerprint holds them."""
        return self.sources or None

    def asks_for(self, *names: str) -> bool:
        return any(name in self.kernel.signature["shapes"] for name in names)

    def label(self, parameter: str) -> str:
        return f"{self.name}.{parameter}"

    def check(self, series: Tracking) -> None:
        """Refuse a series that does not hold what this type needs."""
        if self.name == LASER and "pressure" not in (series.conditions or ()):
            raise InputError(
                f"{series.source or 'A series'}: laser ranges need their weather. Give CRD files."
            )
        has = len(set(series.satellites)), series.values.shape[1], series.station is not None
        if has != (self.satellites, self.components, self.has_station):
            raise InputError(
                f"{series.source or 'A series'}: {self.name} takes {self.satellites} satellites, "
                f"{self.components} values an epoch and {'a' if self.has_station else 'no'} station."
            )

    def predict(
        self,
        environment: Environment,
        states: Sequence[Floats],
        station: Station | None = None,
        values: Mapping[str, float | Floats] | None = None,
        field: GravityField | None = None,
    ) -> Prediction:
        """Evaluate on each satellite's inertial `(k, 9)` positions, velocities and accelerations.

        A type with `moments` takes those of each moment. `values` overrides parameters and inputs by name.
        """
        known: dict[str, Any] = {name: p.value for name, p in self.parameters.items()}
        known.update(values or {})
        suffixes = [f"_{m}" for m in self.moments] or ([""] if len(states) == 1 else ["1", "2"])
        for suffix, state in zip(suffixes, states, strict=True):
            known.update(
                {f"{key}{suffix}": state[:, 3 * i : 3 * i + 3] for i, key in enumerate("xva")}
            )
        if self.needs_station:  # the derivatives are the same for every place
            place = np.zeros(3) if station is None else station.position
            carried, dz_dplace = _CARRIED.function(
                place, environment.rotation, environment.angular_velocity
            )
            if station is not None:
                known.update(zip(_STATION, np.hsplit(carried, 2), strict=True))
        if field is not None and self.asks_for("gravity_gradient"):
            known["gravity_gradient"] = environment.gradient(field, known["x"])
        x, v = states[0][:, :3], states[0][:, 3:6]
        for name in self.kernel.signature["parameters"].keys() - known.keys():
            known[name] = self._array(name, known)
        results = self.kernel(
            lambda name: known[name] if name in known else self._input(name, environment, x, v)
        )
        if not all(np.isfinite(result).all() for result in results):
            raise InputError(f"The observation type {self.name} is not finite along the orbit.")
        y, dy_dstate, dy_dstation, *rest = results
        if self.needs_station:
            dy_dstation = dy_dstation @ dz_dplace
        return Prediction(y, dy_dstate.reshape(*y.shape, len(states), 9), dy_dstation, *rest)

    def _array(self, name: str, values: Mapping[str, Any]) -> Floats:
        """An array parameter from its entries, each of which may change from epoch to epoch."""
        entries = np.broadcast_arrays(*(values[entry] for entry in self.kernel.elements(name)))
        return np.stack(entries, axis=-1).reshape(-1, *self.kernel.signature["shapes"][name])


@cache
def standard_types() -> dict[str, ObservationType]:
    """The built-in types, by name."""
    types = {}
    for name, (_, least_sigma) in _STANDARD.items():
        kernel = Kernel("biased_range" if name == "range" else name, "observations")
        types[name] = ObservationType(
            name, kernel, parameters_of(kernel, "arc"), least_sigma, int(name == "direction")
        )
    kernel = Kernel(LASER, "laser")
    bias = {"bias": Parameter(0.0, "arc", _RANGE_BIAS)}
    types[LASER] = ObservationType(LASER, kernel, parameters_of(kernel) | bias, 0.01)
    kernel = Kernel(DOPPLER, "_radio")
    delays = {
        name: replace(parameter, prior=_PASS_PRIORS[name])
        for name, parameter in parameters_of(kernel, "pass").items()
    }
    types[DOPPLER] = ObservationType(DOPPLER, kernel, delays, 1e-5)
    return types


def unit_of(kind: str) -> str:
    return _UNITS.get(kind, "SI")


def type_name(text: str) -> str:
    return text.strip().lower().replace("-", "_")


def type_names(given: str | Sequence[str] | None) -> list[str]:
    """Names from a list, or joined by commas."""
    texts = [given] if isinstance(given, str) else given or []
    return [type_name(name) for text in texts for name in text.split(",")]
