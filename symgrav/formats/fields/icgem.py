"""ICGEM gravity models, static and time-variable (format versions 1.0 and 2.0)."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from symgrav.constants import EARTH_GM, EARTH_RADIUS
from symgrav.formats.fields import icgem_time
from symgrav.formats.fields.coefficients import build_field
from symgrav.formats.fields.dating import days_of
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.field import TIDE_SYSTEMS, GravityField
from symgrav.model.synthesis import coefficient_labels
from symgrav.model.variation import Terms

NAME = "ICGEM"
_END = re.compile(r"^\s*end_of_head(?!er)", re.MULTILINE)
_KEYS = (
    "product_type",
    "modelname",
    "gravity_constant",
    "radius",
    "max_degree",
    "errors",
    "norm",
    "tide_system",
    "format",
    "body",
)


def recognises(source: Source) -> bool:
    return "end_of_head" in source.head and _END.search(source.head) is not None


def read(source: Source, hints: Hints) -> list[GravityField]:
    end = next(i for i, (_, text) in enumerate(source.lines) if _END.match(text.lower()))
    header = _header(source, source.lines[:end])
    words = {key: text.lower().replace("-", "_") for key, (_, text) in header.items()}
    numbers = {
        key: source.number(header[key][1], header[key][0]) for key in _KEYS[2:5] if key in header
    }
    records = _records(source, source.lines[end + 1 :])
    static, errors = records.pop("gfc", []), words.get("errors", "formal")
    stated = _error_columns(errors)
    widths = [len(text.split()) for _, text in static[:1] + static[-1:]]
    columns = 6 if stated and max(widths, default=7) >= 7 else 4
    if columns == 6 and widths[:1] == [5]:  # the lowest degrees may come without errors
        static = [(number, text + " 0 0" * (len(text.split()) == 5)) for number, text in static]
    table, lines, epoch = source.table(static, 1, columns), static, None
    if records:
        spans = _has_spans(words, records, stated)
        varying, epoch = icgem_time.evaluate(source, records, stated, spans, hints.epoch)
        table = np.vstack([table, np.array(list(varying.values()))[:, :columns]])
        lines = [*static, *varying]
    field = build_field(
        source,
        lines,
        table,
        stated_degree=numbers.get("max_degree"),
        normalised=words.get("norm", "fully_normalized").startswith("fully"),
        errors=errors.partition("_")[0],
        gm=numbers["gravity_constant"],
        radius=numbers["radius"],
        tide_system=words.get("tide_system", "unknown"),
        name=header["modelname"][1] if "modelname" in header else Path(source.name).name,
        epoch=epoch,
    )
    return [replace(field, body=header["body"][1].lower()) if "body" in header else field]


def variation(source: Source) -> Terms | None:
    """How a model that `read` accepts changes with time, if it does."""
    if not recognises(source) or not re.search(
        r"^\s*gfct\s", source.text, re.MULTILINE | re.IGNORECASE
    ):
        return None
    end = next(i for i, (_, text) in enumerate(source.lines) if _END.match(text.lower()))
    words = {key: text.lower() for key, (_, text) in _header(source, source.lines[:end]).items()}
    if not words.get("norm", "fully").startswith("fully"):
        raise source.error(
            "is unnormalised, so it cannot change along the data. Give --no-varying."
        )
    records = {
        key: lines
        for key, lines in _records(source, source.lines[end + 1 :]).items()
        if key != "gfc"
    }
    stated = _error_columns(words.get("errors", "formal"))
    found = icgem_time.variation(source, records, stated, _has_spans(words, records, stated))
    gm, radius = (source.number(words[key]) for key in ("gravity_constant", "radius"))
    scale = gm / EARTH_GM * (radius / EARTH_RADIUS) ** coefficient_labels(found.max_degree)[0]
    return replace(found, values=found.values * scale, held=found.held * scale)


def _has_spans(words: dict[str, str], records: dict[str, list[Line]], stated: int) -> bool:
    """Whether it is of version 2.0, which a second date shows even without the key."""
    dates = (text.split()[5 + stated :] for _, text in records.get("gfct", ())[:1])
    return words.get("format") == "icgem2.0" or any(
        len(own) > 1 and re.match(r"\d{8}", own[1]) for own in dates
    )


def _error_columns(errors: str) -> int:
    """With calibrated_and_formal, the calibrated pair comes first."""
    return 0 if errors == "no" else 4 if errors == "calibrated_and_formal" else 2


def _header(source: Source, lines: list[Line]) -> dict[str, Line]:
    """Each key's line and value. Free text stands above the keys, so the last of a key counts."""
    starts = [i for i, (_, text) in enumerate(lines) if text.lower().startswith("begin_of_head")]
    header: dict[str, Line] = {}
    for number, text in lines[starts[-1] if starts else 0 :]:
        key, *values = text.split()
        key = "gravity_constant" if key.lower().endswith("gravity_constant") else key.lower()
        if key in ("tide_system", "norm") and len(values) <= 2:
            values = ["_".join(values)] if values else []
        is_prose = len(values) > 2 and key in ("norm", "tide_system", "format", "product_type")
        is_prose |= key == "body" and not starts
        if key in _KEYS and values and not is_prose:
            if key in header and len(values) == 1 and _contradicts(key, header[key][1], values[0]):
                source.warn(
                    f"gives its {key} twice, and the second, {values[0]}, is taken. Keep one."
                )
            header[key] = number, " ".join(values) if key in ("modelname", "body") else values[0]
    for key in ("gravity_constant", "radius"):
        if key not in header:
            name = key.replace("gravity", "earth_gravity")
            raise source.error(f"has no {name} in its header. Add the model's value.")
    allowed = {
        "product_type": ("gravity_field",),
        "norm": ("fully_normalized", "fully_normalised", "unnormalized", "unnormalised"),
        "tide_system": TIDE_SYSTEMS,
    }
    for key, choices in allowed.items():
        if key in header and header[key][1].lower().replace("-", "_") not in choices:
            raise source.error(
                f"the {key} {header[key][1]!r} is not one of {', '.join(choices)}.", header[key][0]
            )
    return header


def _contradicts(key: str, earlier: str, value: str) -> bool:
    """Whether an `earlier` line gave another value, and was not just free text."""
    words = r"\w+_(tide|free)|(fully_|un)normali[sz]ed|[\d.]+([ed][-+]?\d+)?"
    decisive = key in ("gravity_constant", "radius", "tide_system", "norm")
    return decisive and earlier != value and bool(re.fullmatch(words, earlier.lower()))


def _records(source: Source, lines: list[Line]) -> dict[str, list[Line]]:
    records: dict[str, list[Line]] = {}
    for line in lines:
        records.setdefault(line[1].split(None, 1)[0].lower(), []).append(line)
    for key, found in records.items():
        if key not in ("gfc", *icgem_time.KEYS) and key[0] not in "#%":
            raise source.error(
                f"{key[:20]!r} is no key of ICGEM data. Remove or correct the line.", found[0][0]
            )
    return {key: found for key, found in records.items() if key[0] not in "#%"}


def to_text(field: GravityField, comment: str = "", span: Sequence[str] = ()) -> str:
    """The file's text, with every digit of the coefficients.

    ICGEM has no key for the `span` of the data, which is two dates in GPS time. As in GRACE's
    monthly files, its days end the model's name, and stand in a line above the keys.
    """
    name = "_".join(field.name.split()).replace("end_of_head", "end-of-head") or "field"
    lines = [f"# {line}" for line in comment.replace("end_of_head", "end-of-head").splitlines()]
    if span:
        first, last = days_of(span)
        name += f"_{first:%Y%j}-{last:%Y%j}"
        middle = first + (last - first + timedelta(1)) / 2
        lines.append(
            f"time_period_of_data    {first:%Y%m%d} - {last:%Y%m%d}   (mid: {middle:%Y%m%d})"
        )
    arrays = [field.c, field.s]
    if field.c_error is not None and field.s_error is not None:
        arrays += [field.c_error, field.s_error]
    keys = {
        "product_type": "gravity_field",
        "modelname": name,
        **_naming_the_body(field),
        "earth_gravity_constant": f"{field.gm:.16e}",
        "radius": f"{field.radius:.16e}",
        "max_degree": field.max_degree,
        "errors": "no"
        if len(arrays) == 2
        else "calibrated"
        if field.errors == "calibrated"
        else "formal",
        "norm": "fully_normalized",
        "tide_system": field.tide_system,
    }
    lines += ["begin_of_head " + "=" * 60, *(f"{key:24}{value}" for key, value in keys.items()), ""]
    headings = ("C", "S", "sigma C", "sigma S")[: len(arrays)]
    lines += ["key    L    M" + "".join(f"{h:>25}" for h in headings), "end_of_head " + "=" * 62]
    n, m = np.tril_indices(field.max_degree + 1)
    row = "gfc %4d %4d" + " %24.16e" * len(arrays)
    lines += [
        row % values
        for values in zip(
            n.tolist(), m.tolist(), *(array[n, m].tolist() for array in arrays), strict=True
        )
    ]
    return "\n".join(lines) + "\n"


def _naming_the_body(field: GravityField) -> dict[str, str]:
    """The key of GM stays the Earth's for every body, since many readers know no other."""
    if field.of_earth or not field.body_name:
        return {}
    return {"body": " ".join(field.body_name.split()).replace("end_of_head", "end-of-head")}


def varying_text(
    field: GravityField, terms: Sequence[tuple[str, float, GravityField]], origin: str
) -> str:
    """ICGEM 1.0 for a field at the date `origin`, with each term's key, period and coefficients."""
    lines = []
    for line in to_text(field).splitlines():
        n, m = map(int, line.split()[1:3]) if line.startswith("gfc ") else (0, 0)
        own = [term for term in terms if 2 <= n <= term[2].max_degree]
        lines.append(f"gfct{line[3:]} {origin.replace('-', '')}" if own else line)
        for key, period, one in own:
            numbers = "".join(
                f" {a[n, m]:24.16e}"
                for a in (one.c, one.s, one.c_error, one.s_error)
                if a is not None
            )
            lines.append(f"{key} {n:4d} {m:4d}{numbers}" + f" {period}" * (key != "trnd"))
    return "\n".join(lines) + "\n"
