"""A closed loop: simulate a mission, recover its field, and compare."""

from pathlib import Path

from symgrav.files import PathLike
from symgrav.model.comparison import Comparison, match
from symgrav.workflows.recover import recover
from symgrav.workflows.simulate import simulate

DEGREE = 30


def demo(out: PathLike | None = None, mission: str = "champ") -> Comparison:
    """Recover a random field from a few days of a simulated mission, with no prior model.

    Returns the estimate set against the truth. `out` receives the result, and the simulated files
    under `data`.
    """
    simulation = simulate(
        mission=mission, degree=DEGREE, duration="5d" if mission == "champ" else "4d"
    )
    data = simulation if out is None else simulation.write(Path(out) / "data")
    return match(recover(data, DEGREE, out=out).field, simulation.field)
