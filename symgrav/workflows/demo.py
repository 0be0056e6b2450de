"""A closed loop: simulate a mission, recover its field, and compare."""

from pathlib import Path

from symgrav.files import PathLike
from symgrav.model.comparison import Comparison, match
from symgrav.workflows.recover import recover
from symgrav.workflows.simulate import simulate

DEGREE = 30
DURATION = "5d"


def demo(out: PathLike | None = None) -> Comparison:
    """Recover a random field from five days of a CHAMP-like orbit with 1 cm of noise.

    Returns the estimate set against the truth. `out` receives the result, and the simulated files
    under `data`.
    """
    simulation = simulate(degree=DEGREE, duration=DURATION)
    data = simulation if out is None else simulation.write(Path(out) / "data")
    return match(recover(data, DEGREE, out=out).field, simulation.field)
