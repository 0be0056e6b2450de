"""Orbits as tables with named columns. docs/formats.md describes them."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from symgrav.arrays import Floats
from symgrav.bodies.catalogue import centre_name
from symgrav.errors import InputError
from symgrav.formats.delimited import Table, find_heading, read_table
from symgrav.formats.orbits.assembly import build_orbit, frame_about, frame_name, satellite_in_name
from symgrav.formats.source import Hints, Source
from symgrav.model.orbit import FRAMES, Orbit

NAME = "orbit CSV"
_CENTRE = {"centre", "center"}
_METRES = {"m": 1.0, "km": 1e3, "dm": 0.1, "cm": 0.01, "mm": 1e-3}
_PER_SECOND = {f"{unit}{end}": size for unit, size in _METRES.items() for end in ("", "s", "ps")}


def recognises(source: Source) -> bool:
    return find_heading(source.head, _fits) is not None


def read(source: Source, hints: Hints) -> list[Orbit]:
    table = read_table(source, _fits)
    centre, *others = _centres(table) or [hints.centre or "earth"]
    if others:
        raise source.error("mixes centres. Give each a file of its own.")
    frame, epochs = frame_about(centre, _frame(table, hints)), table.epochs(hints)
    hinted = _METRES.get((hints.units or "").lower())
    unit = _unit(table, "x", hinted)
    if hinted not in (None, unit):
        source.warn(f"states other units, so --units {hints.units} has no effect on it.")
    arrays: dict[str, Floats | None] = {"positions": _vectors(table, "", unit)}
    if {"vx", "vy", "vz"} & table.columns.keys():
        arrays["velocities"] = _vectors(table, "v", unit)
    if "sigma" in table.columns:
        arrays["covariances"] = (_lengths(table, "sigma", unit) ** 2)[:, None, None] * np.eye(3)
    elif "sigma_x" in table.columns:
        arrays["covariances"] = _vectors(table, "sigma_", unit)[:, None] ** 2 * np.eye(3)
    names = np.array(table.names("satellite"))
    return [
        build_orbit(
            source,
            epochs[names == name],
            {key: values[names == name] for key, values in arrays.items() if values is not None},
            frame=frame,
            centre=centre,
            satellite=name or satellite_in_name(source),
        )
        for name in dict.fromkeys(names.tolist())
    ]


def centres(start: Source) -> list[str]:
    """Those that the first rows of a file name, if it is such a table."""
    if any(name in start.head for name in _CENTRE):
        rows = replace(start, data=(start.text.rpartition("\n")[0] + "\n").encode())
        with suppress(InputError):
            return _centres(read_table(rows, _fits)) if recognises(rows) else []
    return []


def _centres(table: Table) -> list[str]:
    return sorted({centre_name(text) for name in _CENTRE for text in {*table.names(name)} if text})


def _fits(names: Collection[str]) -> bool:
    return {"x", "y", "z"} <= {*names}


def _words(table: Table, name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", table.note(name)) if name in table.columns else []


def _frame(table: Table, hints: Hints) -> str:
    stated = {frame_name(text) for text in {*table.names("frame")} if text}
    stated |= {frame_name(word) for word in _words(table, "x")} & {*FRAMES}
    if len(stated) > 1:
        raise table.source.error("mixes frames. Give each a file of its own.")
    if not stated and hints.frame is None:
        raise table.source.error(
            f"does not state its frame. Give --frame ({', '.join(FRAMES)}), or add a frame column."
        )
    return stated.pop() if stated else frame_name(hints.frame or "")


def _unit(table: Table, name: str, otherwise: float | None) -> float:
    known = _PER_SECOND if name.startswith("v") else _METRES
    words = [
        w
        for w in _words(table, name)
        if frame_name(w) not in FRAMES and w not in ("s", "per", "sec")
    ]
    if words and (len(words) > 1 or words[0] not in known):
        raise table.source.error(f"gives {name} in {table.note(name)!r}. Use m or km, and seconds.")
    if not words and otherwise is None:
        raise table.source.error(
            "does not state its units. Give --units m or km, or name the column x_m."
        )
    return known[words[0]] if words else otherwise or 1.0


def _lengths(table: Table, name: str, unit: float) -> Floats:
    with np.errstate(over="ignore"):
        return table.numbers(name) * _unit(table, name, unit)


def _vectors(table: Table, prefix: str, unit: float) -> Floats:
    return np.stack([_lengths(table, prefix + axis, unit) for axis in "xyz"], axis=1)
