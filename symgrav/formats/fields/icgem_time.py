"""The time-variable terms of an ICGEM model, evaluated at one epoch.

A coefficient is `gfct + trnd dt + acos cos(2 pi dt / period) + asin sin(2 pi dt / period)`, with
`dt` in Julian years since its `t0`. In version 2.0 each term holds from its `t0` up to its `t1`.
"""

import math
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import SymgravWarning
from symgrav.formats.source import Line, Source
from symgrav.model.epochs import Epochs
from symgrav.model.variation import YEAR, Terms, factor

KEYS = ("gfct", "trnd", "dot", "acos", "asin")
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.(\d{0,4})0*)?", re.ASCII)


class _Term(NamedTuple):
    line: Line
    key: str
    values: list[float]  # C, S and their errors
    start: int | None
    stop: float
    period: float


def evaluate(
    source: Source, records: dict[str, list[Line]], errors: int, spans: bool, epoch: str | None
) -> tuple[dict[Line, list[float]], str]:
    """Each coefficient's row, by its `gfct` line, and the epoch that was used."""
    terms = _terms(source, records, errors, spans)
    if epoch is None:
        epoch = _default_epoch(source, [term for found in terms.values() for term in found])
    now = int(Epochs.parse(epoch).nanoseconds[0])
    rows = {}
    for indices, found in terms.items():
        line, values = _coefficient(source, found, now, spans)
        rows[line] = [*indices, *values]
    return rows, epoch


def variation(source: Source, records: dict[str, list[Line]], errors: int, spans: bool) -> Terms:
    """All terms as they stand in the file, less the mean of each coefficient's `gfct` lines."""
    terms, vectors = (
        _terms(source, records, errors, spans),
        dict[tuple[str, float, int, int, int], Floats](),
    )
    held = np.zeros((int(max(n for n, _ in terms)) + 1) ** 2)
    for (n, m), own in terms.items():
        places = [int(n * n + max(2 * m - 1, 0)), int(n * n + 2 * m)][: 1 + bool(m)]
        means = [term for term in own if term.key == "gfct"]
        held[places] = np.mean([term.values[: len(places)] for term in means], axis=0)
        for term in own:
            epoch = (means[0].start if term.start is None else term.start) or 0
            span = (epoch, int(term.stop)) if spans else (-(2**62), 2**62)
            key = (term.key, term.period, epoch, *span)
            if key not in vectors:
                vectors[key] = np.zeros(len(held))
            vectors[key][places] += term.values[: len(places)]
    return Terms(tuple(vectors), np.array(list(vectors.values())), held, Path(source.name).name)


def _terms(
    source: Source, records: dict[str, list[Line]], errors: int, spans: bool
) -> dict[tuple[float, float], list[_Term]]:
    dates: dict[str, int] = {}
    terms: dict[tuple[float, float], list[_Term]] = {}
    for key, lines in records.items():
        for line, row in zip(
            lines, source.table(lines, 1, 4 + min(errors, 2)).tolist(), strict=True
        ):
            rest = line[1].split()[5 + errors :]
            term = _term(source, line, key, [*row[2:], 0.0, 0.0][:4], rest, spans, dates)
            terms.setdefault((row[0], row[1]), []).append(term)
    return terms


def _term(
    source: Source,
    line: Line,
    key: str,
    values: list[float],
    rest: list[str],
    spans: bool,
    dates: dict[str, int],
) -> _Term:
    periodic, count = key in ("acos", "asin"), 2 if spans else int(key == "gfct")
    if len(rest) < count + periodic:
        raise source.error(f"this {key} line lacks its epochs or its period. Complete it.", line[0])
    for text in rest[:count]:
        if text not in dates:
            if not (match := _DATE.fullmatch(text)):
                raise source.error(f"{text[:20]!r} is no date. Write it as yyyymmdd.hhmm.", line[0])
            clock = (match[4] or "").ljust(4, "0")
            with source.blaming([line]):
                parts = np.array([[*match.groups()[:3], clock[:2], clock[2:], 0]], dtype=float)
                dates[text] = int(Epochs.from_calendar(parts, "gps").nanoseconds[0])
    period = source.number(rest[count], line[0]) if periodic else 1.0
    if period < 1e-9:
        raise source.error("a period must be positive. Correct it.", line[0])
    return _Term(
        line,
        key,
        values,
        dates[rest[0]] if count else None,
        dates[rest[1]] if spans else math.inf,
        period,
    )


def _default_epoch(source: Source, terms: list[_Term]) -> str:
    """The model's own reference epoch, or the median start of its spans."""
    starts = sorted(term.start for term in terms if term.start is not None) or [0]
    epoch = Epochs(np.array([starts[len(starts) // 2]])).iso()[0]
    warnings.warn(
        f"{source.name} changes with time, and is evaluated at {epoch}. "
        "Give an epoch for another date.",
        SymgravWarning,
        stacklevel=2,
    )
    return epoch


def _coefficient(
    source: Source, terms: list[_Term], now: int, spans: bool
) -> tuple[Line, list[float]]:
    means = [term for term in terms if term.key == "gfct"]
    if not means:
        raise source.error(f"this {terms[0].key} term has no gfct line. Add it.", terms[0].line[0])
    if spans:
        first, last = min(term.start or 0 for term in means), max(term.stop for term in means)
        probe = now - (now == last)  # the last span includes its end
        terms = [term for term in terms if (term.start or 0) <= probe < term.stop]
        if not any(term.key == "gfct" for term in terms):
            shown = Epochs(np.array([now, first, last], dtype=np.int64)).iso()
            raise source.error(
                f"has no value for {shown[0]}, which lies in a hole between its spans. Give another epoch."
                if first < now < last
                else f"has no value for {shown[0]}. Give an epoch from {shown[1]} to {shown[2]}.",
                means[0].line[0],
            )
        means = [term for term in terms if term.key == "gfct"]
    if len(means) > 1:
        raise source.error(
            "gives this coefficient twice for one epoch. Keep one.", means[1].line[0]
        )
    factors = []
    for term in terms:
        years = (now - ((means[0].start if term.start is None else term.start) or 0)) / YEAR
        factors.append(factor(term.key, term.period, np.array(years)))
    parts = np.array(factors)[:, None] * [term.values for term in terms]
    return means[0].line, [*parts[:, :2].sum(axis=0), *np.linalg.norm(parts[:, 2:], axis=0)]
