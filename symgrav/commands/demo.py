"""A closed loop: simulate a mission, recover its field, and compare."""

from pathlib import Path

from symgrav.commands.recover import recover
from symgrav.commands.simulate import simulate
from symgrav.model.comparison import Comparison, match
from symgrav.running.compiling import beside_compiling
from symgrav.settings.declaration import takes
from symgrav.settings.simulation import DemoSettings

DEGREE = 30


@takes(DemoSettings)
def demo(settings: DemoSettings) -> Comparison:
    """Recover a random field from a few days of a simulated mission, with no prior model.

    Returns the estimate set against the truth.
    """
    out, mission = settings.out, settings.mission
    duration = "5d" if mission == "champ" else "4d"
    simulation = beside_compiling(
        lambda: simulate(mission=mission, degree=DEGREE, duration=duration)
    )
    data = simulation if out is None else simulation.write(Path(out) / "data")
    return match(recover(data, DEGREE, out=out).field, simulation.field)
