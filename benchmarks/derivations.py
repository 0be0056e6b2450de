"""How long large forces take to derive, generate and compile, and to load in the next process.

The peer is the import of SymPy, Numba and the functions themselves, which a user's script pays anyway.
"""

import os
import subprocess
import sys
import tempfile

SCRIPT = """
import sys, time
start = time.perf_counter()
import numba, numpy as np, sympy, symgrav
from symgrav.theory import forces
imported = time.perf_counter()

places = 6.378e6 * np.random.default_rng(0).uniform(-0.5, 0.5, (1000, 3))
def mascons(x, rotation, masses):
    fixed = rotation.T * x
    return sum(masses[i] / (fixed - place).norm() for i, place in enumerate(places))

known = {one.function.__name__: (one.function, one.parameters) for one in forces.STANDARD}
function, parameters = known.get(sys.argv[1], (mascons, {"masses": np.ones(1000)}))
force = symgrav.force(**parameters)(function)
values = {"x": [7e6, 1e5, 2e5], "v": [0, 7e3, 1e3], "sun": [1e11, 1e11, 0], "t": 0.0}
kernel = getattr(symgrav.generate(force=force), sys.argv[1])
kernel(**{name: values.get(name, np.eye(3)) for name in force.inputs})
print(imported - start, time.perf_counter() - imported)
"""


def main() -> None:
    print("| Force | First (s) | Next (s) | Next over the peer |\n|---|--:|--:|--:|")
    for name in ("ecom2", "earth_radiation", "box_wing", "mascons"):
        with tempfile.TemporaryDirectory() as cache:
            command, settings = (
                [sys.executable, "-c", SCRIPT, name],
                os.environ | {"SYMGRAV_CACHE": cache},
            )
            (_, first), (peer, second) = (
                map(float, subprocess.check_output(command, env=settings).split()) for _ in range(2)
            )
        print(f"| {name} | {first:.1f} | {second:.2f} | {second / peer:.1f} |", flush=True)


if __name__ == "__main__":
    main()
