"""Keep an adjustment's iteration on disk, and take it up again."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.arcs.arc import Manoeuvre
from symgrav.errors import FormatError, SymgravWarning
from symgrav.files import write_files
from symgrav.formats.stored.container import Container, encode
from symgrav.model.autoregression import Autoregression
from symgrav.noise.components import ResidualSums
from symgrav.noise.whitening import Noise
from symgrav.solvers import panels
from symgrav.solvers.cholesky import Inverse
from symgrav.solvers.iteration import Iteration
from symgrav.solvers.sweep import Sums
from symgrav.version import __version__

VERSION = 2  # version 1 lacks the keys of the automatic noise model
_PLAIN = ("passes", "rebuild", "reweighings", "lengths", "searches", "noise_settled")


class Checkpoint:
    """One file, named after its job, and replaced whole. `resumed` says where a run took it up."""

    def __init__(self, folder: Path, identity: str) -> None:
        self.path = folder / f"checkpoint-{identity}.bin"
        self.resumed: dict[str, int] | None = None

    def save(self, iteration: Iteration) -> None:
        state, sums = iteration.state, iteration.partial
        header: dict[str, Any] = {name: getattr(iteration, name) for name in _PLAIN}
        header |= {
            "symgrav": __version__,
            "weight": iteration.priors.weight,
            "precision": state.least_precision,
        }
        header["noise"] = {group: _plain(one) for group, one in state.noise.items()}
        header |= {
            "manoeuvres": state.manoeuvres,
            "noise_known": state.noise_known,
        }
        if state.process is not None:
            header["process"] = {name: v.tolist() for name, v in state.process.sigmas.items()}
        arrays: dict[str, Any] = {"vector": state.vector}
        size = state.unknowns * (state.unknowns + 1) // 2
        if sums is not None and (matrix := sums.matrix) is not None:
            header["done"] = sums.done
            header["tallies"] = {
                g: vars(t) | {"lagged": np.asarray(t.lagged).tolist()}
                for g, t in sums.tallies.items()
            }
            arrays |= {
                "right_side": sums.right_side,
                "upper": (size, (c[: i + 1] for i, c in enumerate(matrix.T))),
            }
        elif isinstance(iteration.solver, Inverse) and not iteration.rebuild:
            arrays["lower"] = size, iteration.solver.columns()
        write_files({self.path: encode("checkpoint", VERSION, header, arrays)})

    def resume(self, iteration: Iteration) -> Iteration:
        """The stored iteration of this job, or else `iteration`, which is its start."""
        if not self.path.exists():
            if any(self.path.parent.glob("checkpoint-*.bin")):
                _warn(f"The checkpoint in {self.path.parent} is of other data or options")
            return iteration
        try:
            file = Container(self.path, "checkpoint", VERSION)
        except FormatError:
            _warn(f"{self.path} is damaged")
            return iteration
        self.resumed = {"passes": file.header["passes"], "arcs": file.header.get("done", 0)}
        return _restored(file, iteration)

    def discard(self, every: bool) -> None:
        """Remove this job's checkpoint, or that of `every` job."""
        for path in self.path.parent.glob("checkpoint-*.bin" if every else self.path.name):
            path.unlink()


def _restored(file: Container, start: Iteration) -> Iteration:
    header, count = file.header, start.state.unknowns
    state = replace(
        start.state.updated(file.array("vector") - start.state.vector),
        noise={g: _noise(start.state.noise[g], *stored) for g, stored in header["noise"].items()},
        least_precision=header.get("precision") or ("mixed" if header["shorten"] else "double"),
        manoeuvres=tuple(Manoeuvre(*one) for one in header.get("manoeuvres", ())),
        noise_known=header.get("noise_known", False),
    )
    if state.process is not None:
        sigmas = {name: np.array(values) for name, values in header["process"].items()}
        state = replace(state, process=replace(state.process, sigmas=sigmas))
    iteration = Iteration(
        state,
        replace(start.priors, weight=header["weight"]),
        **{name: header[name] for name in _PLAIN if name in header},
    )
    if "upper" in header["arrays"]:
        matrix = panels.zeros(count)
        for i, column in enumerate(file.chunks("upper", range(1, count + 1))):
            matrix[: i + 1, i] = column
        tallies = {
            g: ResidualSums(**t | {"lagged": np.array(t["lagged"])})
            for g, t in header["tallies"].items()
        }
        iteration.partial = Sums(file.array("right_side").copy(), matrix, header["done"], tallies)
    elif "lower" in header["arrays"]:
        matrix = panels.zeros(count)
        for i, column in enumerate(file.chunks("lower", range(count, 0, -1))):
            matrix[i:, i] = column
        iteration.solver = Inverse(matrix, lower=True)
        iteration.solver.factorise(iteration.priors.damping)
    return iteration


def _plain(noise: Noise) -> list[Any]:
    """What an adjustment can change of a noise."""
    changed = {key: getattr(noise, key) for key in ("estimated", "reduced_dynamic", "in_passes")}
    filters = noise.colour and noise.colour.filters.tolist()
    return [noise.sigma, filters, list(map(_plain, noise.axes)), changed]


def _noise(start: Noise, sigma: float, filters: Any, axes: Any = (), changed: Any = ()) -> Noise:
    colour = filters and Autoregression(np.array(filters))
    own = tuple(_noise(Noise(sigma), *axis) for axis in axes)
    return replace(start, sigma=sigma, colour=colour, axes=own, **dict(changed))


def _warn(cause: str) -> None:
    warnings.warn(f"{cause}, so this run starts from the beginning.", SymgravWarning, stacklevel=2)
