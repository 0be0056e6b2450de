"""What each type of observation asks of the estimator. A type that is not listed has the defaults."""

from symgrav.model.tracking import LASER, RANGING
from symgrav.observations.laser import Laser
from symgrav.observations.orbits import Positions, Velocities
from symgrav.observations.ranging import Ranging
from symgrav.observations.rules import Rules

_RULES: dict[str, Rules] = {
    "position": Positions(),
    "velocity": Velocities(),
    **{name: Ranging(derivative) for derivative, name in enumerate(RANGING)},
    LASER: Laser(),
}


def rules_of(kind: str) -> Rules:
    return _RULES.get(kind) or Rules()
