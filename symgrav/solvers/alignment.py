"""Bring sets of normal equations to common unknowns, constants and point."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.bases.harmonics import FIXED_COEFFICIENTS, count_coefficients
from symgrav.dynamics.central.unknowns import PREFIX
from symgrav.errors import InputError
from symgrav.model.epochs import Epochs
from symgrav.model.field import PERMANENT_TIDE
from symgrav.model.normals import Normals
from symgrav.model.synthesis import coefficient_labels, coefficient_names
from symgrav.model.variation import TERMS, YEAR, factor, term_label
from symgrav.solvers.combination import Member


def check_sets(sets: Sequence[Normals]) -> list[str]:
    """Refuse what cannot be added. Returns what the user should know of the rest."""
    notes = []
    for one, other in combinations(sets, 2):
        for key in sorted(one.spans.keys() & other.spans.keys()):
            for (a, b), (c, d) in product(one.spans[key], other.spans[key]):
                if max(a, c) < min(b, d):
                    first, last = Epochs(np.array([max(a, c), min(b, d)])).iso()
                    raise InputError(
                        f"{one.source} and {other.source} both hold the {key} data from {first} to "
                        f"{last} GPS, which would count twice. Leave one out, or part the runs "
                        "with --start and --stop."
                    )
        if any(label.startswith(PREFIX) for label in (*one.parameters, *other.parameters)):
            raise InputError(
                f"{one.source} or {other.source} estimates the body's GM or rotation, so their "
                "coefficients do not refer to the same ones. Recover their data together."
            )
        if abs(one.gm / other.gm - 1) > 0.01:
            raise InputError(
                f"{one.source} and {other.source} differ in GM by over 1%: they are of different bodies."
            )
    if len(systems := {one.tide_system for one in sets}) > 1 and "unknown" in systems:
        notes.append("The tide system of a run is unknown, so its C20 is added as it stands.")
    if len({one.fixed["digest"] for one in sets}) > 1:
        notes.append(
            "The runs held different values fixed (GM, or degrees that they did not estimate), "
            "which normal equations cannot undo."
        )
    return notes


def common_frame(sets: Sequence[Normals], degree: int | None) -> Normals:
    """The unknowns, constants and point of the sum: those of a set of the highest degree."""
    lead = max(sets, key=lambda one: (one.degree, one.tide_system != "unknown"))
    degree = lead.degree if degree is None else degree
    if not 2 <= degree <= lead.degree:
        raise InputError(f"The runs reach degree {lead.degree}. Ask for one from 2 up to that.")
    count = count_coefficients(degree)
    parameters: dict[str, Any] = {}
    values: dict[str, float] = {}
    spans: dict[str, list[list[int]]] = {}
    for one in sets:
        parameters |= one.parameters
        values |= dict(zip(one.parameters, one.point[one.coefficients :], strict=True))
        spans |= {key: sorted(spans.get(key, []) + runs) for key, runs in one.spans.items()}
    start = np.r_[lead.start[:count], [parameter["value"] for parameter in parameters.values()]]
    point = np.r_[lead.point[:count], list(values.values())]
    return replace(
        lead, degree=degree, parameters=parameters, point=point, start=start, spans=spans
    )


def member_of(one: Normals, common: Normals) -> Member:
    """A common coefficient is `scale` times the set's, plus the change of the tide system."""
    n = coefficient_labels(one.degree)[0][FIXED_COEFFICIENTS:]
    scale = np.r_[
        one.gm / common.gm * (one.radius / common.radius) ** n, np.ones(len(one.parameters))
    ]
    own = np.arange(one.coefficients)
    numbers = {label: i for i, label in enumerate(common.parameters, common.coefficients)}
    others = [numbers[label] for label in one.parameters]
    places = np.r_[np.where(own < common.coefficients, own, -1), others].astype(np.int64)
    point = common.point[places]
    if "unknown" not in (one.tide_system, common.tide_system):
        point[0] += PERMANENT_TIDE[one.tide_system] - PERMANENT_TIDE[common.tide_system]
    return Member.of(one, places, scale, np.where(places >= 0, point / scale, one.start))


def with_terms(one: Normals, degrees: Mapping[str, int], origin: int) -> Normals:
    """The set with further unknowns: terms in time, which it sees at the middle of its data."""
    ends = [time for runs in one.spans.values() for run in runs for time in run]
    years = np.array(((min(ends) + max(ends)) // 2 - origin) / YEAR)
    places, factors, labels = list(range(len(one.point))), [1.0] * len(one.point), dict[str, Any]()
    for name, degree in degrees.items():
        names = coefficient_names(min(degree, one.degree))[FIXED_COEFFICIENTS:]
        for key, period in TERMS[name]:
            places += range(len(names))
            factors += [float(factor(key, period, years))] * len(names)
            labels |= {
                f"{term_label(name, key, origin)}.{own}": {"value": 0.0, "prior": None}
                for own in names
            }
    if any(label.partition("[")[0].partition("_")[0] in TERMS for label in one.parameters):
        raise InputError(f"{one.source} already has terms in time. Leave out --vary.")

    def columns() -> Iterator[Floats]:
        matrix, scale = np.zeros((len(one.point),) * 2), np.array(factors)
        for i, column in enumerate(one.columns()):
            matrix[i, i:] = matrix[i:, i] = column
        return (scale[i] * scale[i:] * matrix[place, places[i:]] for i, place in enumerate(places))

    zeros = np.zeros(len(labels))
    return replace(
        one, parameters={**one.parameters, **labels}, point=np.r_[one.point, zeros],
        start=np.r_[one.start, zeros], right_side=one.right_side[places] * factors, columns=columns,
        about={**one.about, "weighting": one.weighting},
    )  # fmt: skip
