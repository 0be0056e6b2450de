"""One pass over the arcs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from symgrav.arrays import Floats
from symgrav.estimate.arcs import Arc
from symgrav.estimate.chain import links
from symgrav.estimate.local import Fit, first_look, settle
from symgrav.estimate.normals import NormalSum
from symgrav.estimate.state import State
from symgrav.estimate.statistics import Tally, add_tallies, tally
from symgrav.model.tracking import Tracking
from symgrav.spool import Spool


@dataclass(frozen=True)
class Request:
    """What a pass is to give. A `first` pass fits nothing, and so has no residuals."""

    first: bool = False
    matrix: bool = False
    right_side: bool = True


@dataclass(frozen=True, eq=False)
class ArcResult:
    """An arc's adjusted `(nodes, 6)` states, its parameters as (value, error), and residuals."""

    start: int
    step: int
    size: int
    states: Mapping[str, Floats]
    parameters: Mapping[str, tuple[float, float]]
    residuals: tuple[Tracking, ...]


@dataclass
class Sums:
    """The results of a pass over some arcs."""

    right_side: Floats
    matrix: Floats | None = None
    tallies: dict[str, Tally] = field(default_factory=dict)
    arcs: Spool[ArcResult] = field(default_factory=Spool)


def sweep(arcs: Iterable[Arc], state: State, request: Request) -> Sums:
    """Linearise each arc about `state`, and sum what `request` asks for."""
    normals = NormalSum(state, request.matrix)
    sums = Sums(normals.right_side)
    for arc in arcs:
        if request.first:
            problem, equations = first_look(arc, state)
        else:
            found = settle(arc, state)
            problem, equations = found.problem, found.equations
            add_tallies(sums.tallies, tally(found))
            sums.arcs.extend([] if request.matrix else [_result(found)])
        if request.right_side:
            normals.add(links(problem, equations))
    sums.matrix = normals.matrix
    return sums


def _result(found: Fit) -> ArcResult:
    problem, arc = found.problem, found.problem.arc
    errors = found.errors[6 * len(arc.orbits) :]
    parameters = {k: (v, float(e)) for (k, v), e in zip(found.values.items(), errors, strict=True)}
    residuals = tuple(
        replace(one, values=found.residuals[rows].reshape(one.values.shape), covariances=None)
        for one, rows in zip(arc.series, problem.rows, strict=True)
    )
    return ArcResult(arc.start, arc.step, problem.size, found.states, parameters, residuals)
