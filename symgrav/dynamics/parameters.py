"""The parameters of forces and observation types: what is known of each, and how it enters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from symgrav.dynamics.kernel import Kernel
from symgrav.errors import InputError
from symgrav.units import seconds

Bounds = tuple[float | None, float | None]
_LASTING = ("fixed", "arc", "global")
# How an estimated parameter enters. The model is linear in the amplitudes while the shapes are held.
LINEAR, AMPLITUDE, SHAPE = "linear", "amplitude", "shape"


@dataclass(frozen=True)
class Parameter:
    """An a-priori `value`, held "fixed" or estimated for each "arc" or as one "global" number.

    That of an observation type can also be estimated for each "epoch", each "pass", or each span
    of a duration such as "10m". `prior` is the standard deviation with which the a-priori value
    counts as an observation. The estimate stays within `bounds`, of which either may be None. An
    array as the value stands for a parameter for each entry.
    """

    value: float
    estimate: str = "fixed"
    prior: float | None = None
    linear: bool = field(default=True, repr=False)  # whatever else is estimated
    bounds: Bounds | None = field(default=None, kw_only=True)
    role: str = field(default=LINEAR, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.estimate not in (*_LASTING, "epoch", "pass") and not _is_duration(self.estimate):
            raise InputError(
                f"A parameter is {' or '.join(_LASTING)}, not {self.estimate!r}. That of an "
                "observation type may also last for an epoch, a pass or a duration such as 10m."
            )
        if not finite(self.value):
            raise InputError(f"A parameter's value must be a finite number, not {self.value}.")
        if self.prior is not None and not 0 < self.prior < math.inf:
            raise InputError(f"A prior is a positive standard deviation, not {self.prior}.")
        if self.bounds is not None:
            self._check_bounds()

    @property
    def limits(self) -> tuple[float, float]:
        """The bounds, with infinity for one that is not there."""
        low, high = self.bounds or (None, None)
        return -math.inf if low is None else float(low), math.inf if high is None else float(high)

    @property
    def passing(self) -> bool:
        """Whether its life ends within an arc."""
        return self.estimate not in _LASTING

    @property
    def of_an_arc(self) -> bool:
        return self.estimate not in ("fixed", "global")

    @property
    def plain(self) -> bool:
        """Whether one linear solution gives its estimate."""
        return self.role == LINEAR and self.bounds is None

    def clipped(self, value: float) -> float:
        low, high = self.limits
        return float(min(max(value, low), high))

    def scale(self, value: float) -> float:
        """Its size while it has this `value`. As in MINPACK, that of zero is 1."""
        return max(abs(value), abs(self.value)) or 1.0

    def _check_bounds(self) -> None:
        try:
            low, high = self.limits
        except (TypeError, ValueError):
            low = high = math.nan
        if not low < high:
            raise InputError(f"Bounds are a lower and a higher number, not {self.bounds!r:.80}.")
        if not low <= np.min(self.value) <= np.max(self.value) <= high:
            raise InputError(
                f"The value {self.value} lies outside its bounds {self.bounds}. Start within them."
            )


def _is_duration(text: Any) -> bool:
    try:
        return isinstance(text, str) and seconds(text) > 0
    except InputError:
        return False


def finite(value: Any) -> bool:
    try:
        return not isinstance(value, str) and bool(np.isfinite(np.asarray(value, float)).all())
    except (TypeError, ValueError):
        return False


def parameters_of(kernel: Kernel, estimate: str = "fixed") -> dict[str, Parameter]:
    """A kernel's parameters at their a-priori values, with one for each entry of an array."""
    values, linear = kernel.signature["parameters"], kernel.signature["linear"]
    return {
        element: Parameter(value, estimate, linear=name in linear)
        for name, given in values.items()
        for element, value in zip(kernel.elements(name), np.ravel(given).tolist(), strict=True)
    }


def with_roles(kernel: Kernel, parameters: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """The parameters, each with the role that it has beside the others that are estimated."""
    estimated = {
        element: element.partition("[")[0]
        for element, parameter in parameters.items()
        if parameter.estimate != "fixed" and not parameter.linear
    }
    names, roles = {*estimated.values()}, dict[str, str]()
    coupled = kernel.signature.get("coupled", {})
    for name in dict.fromkeys(estimated.values()):
        causes = names.intersection(coupled.get(name, ()))
        curved = name in causes or any(roles.get(cause) == AMPLITUDE for cause in causes)
        roles[name] = SHAPE if curved else AMPLITUDE if causes else LINEAR
    changed = {key: replace(parameters[key], role=roles[name]) for key, name in estimated.items()}
    return {**parameters, **changed}
