"""The range between two satellites, and its derivatives in time."""

from collections.abc import Sequence

import numpy as np

from symgrav.arrays import Floats
from symgrav.observations.rules import Rules

_ROUNDING = 1.05e-11  # m/s: what rounding and interpolation leave in a range rate


class Ranging(Rules):
    leeway = 1000.0  # a laser's noise is so far below a microwave's

    def __init__(self, derivative: int) -> None:
        self._derivative = derivative

    def neglected(self, positions: Sequence[Floats], corrections: Sequence[Floats]) -> float:
        """The square of the corrections to the line between the satellites, over its length."""
        distance = np.linalg.norm(positions[0] - positions[1], axis=1)
        moved, order = corrections[0] - corrections[1], self._derivative
        dx, dv = np.linalg.norm([moved[:, :3], moved[:, 3:6]], axis=2)
        return float(np.sqrt(np.mean(np.square(dx ** (2 - order) * dv**order / distance))))

    def rounding(self, has_process_noise: bool) -> float:
        """Without process noise to take it up, it adds up along an arc."""
        return _ROUNDING * (self._derivative == 1) * (1 if has_process_noise else 25)
