"""A closed loop: simulate a mission, recover its field, and compare."""

import math
from pathlib import Path

from symgrav.commands.recover import recover
from symgrav.commands.simulate import simulate
from symgrav.missions.mission_file import mission_about
from symgrav.model.comparison import Comparison, match
from symgrav.running.compiling import beside_compiling
from symgrav.settings.declaration import takes
from symgrav.settings.simulation import DemoSettings
from symgrav.units import DAY

DEGREE = 30
_DEGREE_ELSEWHERE = 8


@takes(DemoSettings)
def demo(settings: DemoSettings) -> Comparison:
    """Recover a random field from a few days of a simulated mission, with no prior model.

    Returns the estimate set against the truth.
    """
    out, mission = settings.out, settings.mission
    body, degree = mission_about(mission, settings.body).central_body, DEGREE
    duration = (5 if mission == "champ" else 4) * float(DAY)
    if not body.is_earth:  # the tracks cover it once it has made half a turn
        degree, duration = _DEGREE_ELSEWHERE, max(duration, math.pi / abs(body.rotation.rate))
    simulation = beside_compiling(
        lambda: simulate(mission=mission, body=settings.body, degree=degree, duration=duration)
    )
    data = simulation if out is None else simulation.write(Path(out) / "data")
    solution = recover(data, degree, out=out, body=simulation.recovery.get("body"))
    return match(solution.field, simulation.field)
