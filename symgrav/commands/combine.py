"""Combine the normal equations of several runs."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.bases.harmonics import Harmonics, field_of
from symgrav.errors import FormatError, InputError, SymgravWarning
from symgrav.formats.stored import sinex as sinex_format
from symgrav.formats.stored.normals import FILE, read_normals
from symgrav.jobs.job import check_regularisation
from symgrav.jobs.records import record
from symgrav.jobs.varying import asked_terms, midnight_before
from symgrav.model.epochs import Epochs
from symgrav.model.normals import Normals
from symgrav.model.variation import YEAR
from symgrav.results.field_series import folders_of
from symgrav.results.reservations import weak_degrees
from symgrav.results.solution import Solution, why_no_normals
from symgrav.results.solution.covariance import inverted, unknown_names
from symgrav.results.solution.reading import StoredSolution
from symgrav.results.summary import describe_estimate, heading
from symgrav.running.earlier_releases import combination_fingerprints
from symgrav.running.fingerprint import Identity, combination_record, fingerprint
from symgrav.running.folder import lock_folder
from symgrav.running.resources import check_memory
from symgrav.settings.declaration import takes
from symgrav.settings.estimation import CombineSettings
from symgrav.solvers import combination
from symgrav.solvers.alignment import check_sets, common_frame, member_of, with_terms
from symgrav.solvers.cholesky import Undetermined
from symgrav.solvers.combination import Combination
from symgrav.solvers.coverage import check_coverage, explain
from symgrav.solvers.priors import Priors
from symgrav.units import NANOSECONDS

# What stored equations say of themselves, but no summary does.
_UNLISTED = ("doubts", "precision", "weighting")


@takes(CombineSettings)
def combine(settings: CombineSettings) -> Solution:
    """Add the normal equations of several runs, and solve them."""
    runs, out = _listed(settings.runs), settings.out
    check_regularisation(settings)
    sets = [normals for number, run in enumerate(runs, 1) for normals in _sets_of(run, number)]
    notes = check_sets(sets)
    digest = fingerprint(combination_record(settings, sets))
    if terms := asked_terms(
        settings.vary, settings.degree or max(one.degree for one in sets), daily=False
    ):
        ends = [time for one in sets for runs in one.spans.values() for run in runs for time in run]
        sets = [
            with_terms(one, terms, midnight_before((min(ends) + max(ends)) // 2)) for one in sets
        ]
    common = common_frame(sets, settings.degree)
    notes += _far_apart(sets)
    check_memory(common.degree)
    job = {"command": "combine"} | record(replace(settings, runs=runs))
    identity = Identity(digest, lambda: combination_fingerprints(settings, sets))
    priors = Priors.of(
        common.start,
        Harmonics.of(common),
        [p["prior"] for p in common.parameters.values()],
        settings.regularise,
        settings.regularisation_weight,
    )
    with lock_folder(out, identity, settings.overwrite):
        found = _solve(sets, common, priors, settings.weights)
        notes += _too_coarse(found.precision, combination.lowest_precision(sets))
        solution = _solution(sets, common, found, notes, job, digest)
        if settings.sinex:
            solution = replace(solution, extras={sinex_format.FILE: _sinex(solution, found)})
        for note in solution.summary["warnings"]:
            warnings.warn(note, SymgravWarning, stacklevel=3)
        if out is not None:
            solution.write(out)
    return solution


def _listed(given: object) -> list[Path | Solution]:
    runs = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not runs:
        raise InputError("There is nothing to combine. Give at least one run.")
    return list(map(_as_run, runs))


def _as_run(given: object) -> Path | Solution:
    if isinstance(given, StoredSolution):  # by its folder, the job can be repeated
        return given.folder
    if isinstance(given, Solution):
        return given
    if isinstance(given, str | os.PathLike):
        return Path(given)
    raise InputError(
        f"A {type(given).__name__} holds no normal equations to combine. Give solutions, or the "
        "folders that runs or a series were written to."
    )


def _sets_of(run: Path | Solution, number: int) -> list[Normals]:
    if isinstance(run, Path):
        return [_read(folder) for folder in folders_of(run) or [run]]
    if run.normals is None:
        raise InputError(f"Run {number} cannot be combined. {why_no_normals(run.summary)}")
    return [replace(run.normals, source=f"<run {number}>")]


def _read(path: Path) -> Normals:
    if path.is_dir() and not (path / FILE).exists():
        raise FormatError(
            path,
            f"holds no {FILE}. Run it for harmonics, with the direct solver, and without --no-normals.",
        )
    return read_normals(path / FILE if path.is_dir() else path)


def _solve(sets: Sequence[Normals], common: Normals, priors: Priors, rule: str) -> Combination:
    weights = np.ones(len(sets))
    if rule == "equal":
        shared = [
            group
            for group in sets[0].about["weighted_by"]
            if all(group in s.about["weighted_by"] for s in sets)
        ]
        if not shared:
            raise InputError(
                "Equal weights need a type of data that all runs have. Give --weights estimated."
            )
        weights = np.array([one.about["weighted_by"][shared[-1]] ** 2 for one in sets])
        weights /= np.average(weights, weights=[one.redundancy for one in sets])
    seconds = max(sum(b - a for a, b in runs) for runs in common.spans.values()) / NANOSECONDS
    try:
        found = combination.solve(
            [member_of(one, common) for one in sets],
            common.point,
            priors,
            weights,
            rule == "estimated",
        )
    except Undetermined as failure:
        raise explain(failure, Harmonics.of(common), list(common.parameters), seconds) from None
    if not priors.rule.any():
        check_coverage(np.sqrt(found.inverse.variances), Harmonics.of(common), seconds)
    return found


def _solution(
    sets: Sequence[Normals],
    common: Normals,
    found: Combination,
    notes: list[str],
    job: dict[str, Any],
    identity: str,
) -> Solution:
    redundancy, point = sum(one.redundancy for one in sets), common.point + found.update
    factor, errors = (
        found.squares / max(redundancy - len(point), 1),
        np.sqrt(found.inverse.variances),
    )
    about = _about(sets, found.weights)
    constants = {name: getattr(common, name) for name in ("gm", "radius", "tide_system")}
    field = field_of(
        common.degree, point, errors, name=f"symgrav_combined_{common.degree}", **constants
    )
    if common.fixed["tide_system"] != "unknown":
        field = field.to_tide_system(common.fixed["tide_system"])
    side = found.right_side - combination.times(
        replace(common, columns=found.inverse.columns), found.update
    )
    normals = replace(
        common, point=point, right_side=side, columns=found.inverse.columns, squares=found.squares,
        redundancy=redundancy, about=about, source="",
    )  # fmt: skip
    summary = heading(field, common.spans) | {k: v for k, v in about.items() if k not in _UNLISTED}
    summary |= describe_estimate(list(common.parameters), point, errors, found.priors)
    summary |= {
        "runs": [
            {"file": one.source, "weight": float(w), "span": _span(one)}
            for one, w in zip(sets, found.weights, strict=True)
        ],
        "variance_factor": factor,
        "warnings": notes + weak_degrees(field) + about["doubts"],
        "fingerprint": identity,
        "job": job,
    }
    names = unknown_names(Harmonics.of(common).names, common.parameters, about["forces"])
    invert = partial(inverted, names, normals.columns, found.priors.damping)
    return Solution(field, None, summary, [], normals, None, invert)


def _intervals(run: Normals) -> list[tuple[int, int]]:
    return [(first, last) for intervals in run.spans.values() for first, last in intervals]


def _span(run: Normals) -> list[str]:
    return Epochs(np.array([np.min(_intervals(run)), np.max(_intervals(run))])).iso()


def _far_apart(sets: Sequence[Normals]) -> list[str]:
    """If over a year passes without data, and no trend that all runs share leads across it."""
    shared = set(sets[0].parameters).intersection(*(run.parameters for run in sets))
    if any(label.startswith("trend[") for label in shared):
        return []
    periods: list[list[int]] = []
    for first, last in sorted(interval for run in sets for interval in _intervals(run)):
        if not periods or first - periods[-1][1] > YEAR:
            periods.append([first, last])
        periods[-1][1] = max(periods[-1][1], last)
    if len(periods) == 1:
        return []
    dates = (Epochs(np.array(period)).iso() for period in periods)
    named = ", and ".join(f"from {first[:10]} to {last[:10]}" for first, last in dates)
    return [
        f"The data lie over a year apart: {named}. The field changes in that time, and the sum "
        "takes it as constant. Give --vary trend, or combine each period alone."
    ]


def _too_coarse(needed: str, precision: str) -> list[str]:
    if needed == precision:
        return []
    return [
        f"This combination is too ill-conditioned for equations that were summed in {precision} "
        "precision, so its weakest coefficients and their errors may be wrong. Regularise it, lower "
        "its degree, or repeat the runs with --no-compress."
    ]


def _about(sets: Sequence[Normals], weights: Floats) -> dict[str, Any]:
    """The sum of the runs' descriptions. The residuals are those that each run had."""
    about: dict[str, Any] = {
        key: sum(one.about[key] for one in sets) for key in ("arcs", "arc_parameters")
    }
    for key in ("observations", "outliers", "screening"):
        about[key] = Counter[str]()
        for one in sets:
            about[key].update(one.about[key])
        about[key] = dict(about[key])
    about["residual_rms"] = {
        kind: (
            sum(
                s.about["residual_rms"].get(kind, 0) ** 2 * s.about["observations"].get(kind, 0)
                for s in sets
            )
            / count
        )
        ** 0.5
        for kind, count in about["observations"].items()
    }
    doubts = (text for one in sets for text in one.about.get("doubts", ()))
    about["doubts"] = list(dict.fromkeys(doubts))
    about["precision"] = combination.lowest_precision(sets)
    about["weighting"] = combination.weighting_of_sum(sets)
    about["method"] = "+".join(dict.fromkeys(one.about["method"] for one in sets))
    for key in ("satellites", "forces"):
        about[key] = list(dict.fromkeys(name for one in sets for name in one.about[key]))
    about["weighted_by"] = {
        group: sigma / float(weight) ** 0.5
        for one, weight in zip(sets, weights, strict=True)
        for group, sigma in one.about["weighted_by"].items()
    }
    return about


def _sinex(solution: Solution, found: Combination) -> Iterable[str]:
    normals = solution.normals
    assert normals is not None
    count, priors = normals.coefficients, found.priors
    own = combination.reduced(normals, priors.fixed[count:], priors.pull(normals.point)[count:])
    estimate, damping = own.point, priors.damping[:count]
    if damping.any():
        shift = priors.values[:count] - estimate
        moved = combination.times(own, shift)
        squares = own.squares + float(shift @ (moved - 2 * own.right_side))
        own = replace(
            own, point=estimate + shift, right_side=own.right_side - moved, squares=squares
        )
    return sinex_format.to_text(own, estimate, np.sqrt(found.inverse.variances[:count]), damping)
