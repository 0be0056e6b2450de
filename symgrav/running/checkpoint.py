"""Keep an adjustment's progress on disk, and take it up again."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.adjustment.progress import Progress, Reason, Record, Stage
from symgrav.arcs.arc import Manoeuvre
from symgrav.arrays import Floats
from symgrav.equations.plan import PRECISIONS
from symgrav.errors import FormatError, SymgravWarning
from symgrav.files import write_files
from symgrav.formats.stored.container import Container, encode
from symgrav.model.autoregression import Autoregression
from symgrav.noise.components import ResidualSums
from symgrav.noise.process import ProcessNoise
from symgrav.noise.whitening import Noise
from symgrav.running.earlier_releases import upgraded
from symgrav.running.fingerprint import Identity
from symgrav.solvers import panels
from symgrav.solvers.cholesky import Inverse
from symgrav.solvers.precision import Guarded, Imprecise
from symgrav.solvers.sweep import Sums
from symgrav.version import __version__

VERSION = 3
_PREFIX = "checkpoint-"


class Checkpoint:
    """One file, named after its job, and replaced whole. `resumed` says where a run took it up."""

    def __init__(self, folder: Path, identity: Identity) -> None:
        self.path = folder / f"{_PREFIX}{identity.fingerprint}.bin"
        self._identity = identity
        self.resumed: dict[str, int] | None = None

    def save(self, progress: Progress) -> None:
        state, estimate, sums = progress.state, progress.state.estimate, progress.partial
        process = estimate.process and {k: v.tolist() for k, v in estimate.process.sigmas.items()}
        header: dict[str, Any] = {
            "symgrav": __version__,
            "reason": progress.reason,
            "history": [record._asdict() for record in progress.history],
            "weights_final": progress.weights_final,
            "model_tested": progress.model_tested,
            "weight": progress.priors.weight,
            "precision": state.plan.precision.name,
            "adjoint": state.plan.adjoint,
            "noise": {group: _plain(noise) for group, noise in estimate.noise.items()},
            "process": process,
            "manoeuvres": estimate.manoeuvres,
            "noise_known": estimate.noise_known,
        }
        arrays: dict[str, Any] = {"vector": state.vector}
        size = state.model.unknowns * (state.model.unknowns + 1) // 2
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
        elif isinstance(progress.solver, Inverse):
            arrays["lower"] = size, progress.solver.columns()
        write_files({self.path: encode("checkpoint", VERSION, header, arrays)})

    def resume(self, start: Progress) -> Progress:
        """The stored progress of this job, or else its `start`."""
        path = self.path if self.path.exists() else next(filter(self._owns, self._stored()), None)
        if path is None:
            if self._stored():
                _warn(f"The checkpoint in {self.path.parent} is of other data or options")
            return start
        try:
            file = Container(path, "checkpoint", VERSION)
        except FormatError:
            _warn(f"{path} is damaged")
            return start
        header = file.header if "history" in file.header else upgraded(file.header, start.state)
        progress = _with_matrix(_restored(header, file.array("vector"), start), file)
        self.resumed = {"passes": len(progress.passes), "arcs": header.get("done", 0)}
        return progress

    def discard(self, every: bool) -> None:
        """Remove this job's checkpoint, or that of `every` job."""
        for path in self._stored():
            if every or self._owns(path):
                path.unlink()

    def _stored(self) -> list[Path]:
        return sorted(self.path.parent.glob(f"{_PREFIX}*.bin"))

    def _owns(self, path: Path) -> bool:
        return self._identity.matches(path.stem.removeprefix(_PREFIX))


def _restored(header: dict[str, Any], vector: Floats, start: Progress) -> Progress:
    state, process = start.state, start.state.estimate.process
    if header["process"]:
        sigmas = {name: np.array(values) for name, values in header["process"].items()}
        process = ProcessNoise(sigmas, process is None or process.estimated)
    state = state.updated(vector - state.vector).with_estimate(
        noise={g: _noise(state.estimate.noise[g], *kept) for g, kept in header["noise"].items()},
        process=process,
        manoeuvres=tuple(Manoeuvre(*burn) for burn in header["manoeuvres"]),
        noise_known=header["noise_known"],
    )
    plan = replace(state.plan, precision=PRECISIONS[header["precision"]], adjoint=header["adjoint"])
    history = tuple(
        Record(**kept | {"stage": Stage(kept["stage"]), "reason": Reason(kept["reason"])})
        for kept in header["history"]
    )
    return Progress(
        replace(state, plan=plan),
        replace(start.priors, weight=header["weight"]),
        reason=Reason(header["reason"]),
        history=history,
        weights_final=header["weights_final"],
        model_tested=header["model_tested"],
    )


def _with_matrix(progress: Progress, file: Container) -> Progress:
    """With the one that was under way, or the one that was in use."""
    header, count = file.header, progress.state.model.unknowns
    if "upper" in header["arrays"]:
        matrix = panels.zeros(count)
        for i, column in enumerate(file.chunks("upper", range(1, count + 1))):
            matrix[: i + 1, i] = column
        tallies = {
            group: ResidualSums(**sums | {"lagged": np.array(sums["lagged"])})
            for group, sums in header["tallies"].items()
        }
        side = file.array("right_side").copy()
        return replace(progress, partial=Sums(side, matrix, header["done"], tallies))
    if "lower" in header["arrays"]:
        matrix = panels.zeros(count)
        for i, column in enumerate(file.chunks("lower", range(count, 0, -1))):
            matrix[i:, i] = column
        solver = Guarded(matrix, progress.state.plan.precision, lower=True)
        with suppress(Imprecise):  # the next pass then builds a new one
            solver.factorise(progress.priors.damping)
            return replace(progress, solver=solver)
    return progress


def _plain(noise: Noise) -> list[Any]:
    """What an adjustment can change of a noise."""
    changed = {key: getattr(noise, key) for key in ("estimated", "reduced_dynamic", "in_passes")}
    filters = noise.colour and noise.colour.filters.tolist()
    return [noise.sigma, filters, list(map(_plain, noise.axes)), changed]


def _noise(start: Noise, sigma: float, filters: Any, axes: Any = (), changed: Any = ()) -> Noise:
    colour = filters and Autoregression(np.array(filters))
    by_axis = tuple(_noise(Noise(sigma), *axis) for axis in axes)
    return replace(start, sigma=sigma, colour=colour, axes=by_axis, **dict(changed))


def _warn(cause: str) -> None:
    warnings.warn(f"{cause}, so this run starts from the beginning.", SymgravWarning, stacklevel=2)
