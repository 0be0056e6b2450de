"""Ocean tide models as the IERS gives them: as coefficients of the field, or as heights."""

import re
from pathlib import Path

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.earth import admittance, tides
from symgrav.formats.fields.coefficients import check_indices
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.ocean_tides import OceanTides

NAME = "ocean tide coefficients"
_HEADING = re.compile(
    r"doodson\s.*(delc\+\s+dels\+\s+delc-\s+dels-|c(sin|cos)\+.*\sc\+\s+eps\+\s+c-\s+eps-)"
)
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_M2 = 6.1e-10  # the amplitude of its C22, which all recent models share within a few percent
_LETTERS = {"a": 10, "x": 10, "b": 11, "e": 11}
_MOST = 50_000_000  # waves times coefficients


def recognises(source: Source) -> bool:
    return _HEADING.search(source.head[:5000]) is not None


def read(source: Source, hints: Hints) -> list[OceanTides]:
    start = next((i for i, (_, t) in enumerate(source.lines) if _HEADING.search(t.lower())), 0)
    lines = [line for line in source.lines[start + 1 :] if not line[1].startswith("#")]
    if not lines:
        raise source.error("holds no coefficients. If it was cut short, fetch it again.")
    heights = "eps+" in source.lines[start][1].lower()
    table = source.table(lines, 2, 10 if heights else 6)
    check_indices(source, lines, table)
    names = [text.split(None, 1)[0] for _, text in lines]
    firsts = dict(zip(reversed(names), reversed(lines), strict=True))
    numbers = {name: _number(source, line) for name, line in firsts.items()}
    doodson, wave = np.unique([numbers[name] for name in names], return_inverse=True)
    n, m = table[:, :2].astype(np.int64).T
    size = (int(n.max()) + 1) ** 2
    if len(doodson) * size > _MOST or not 0 < doodson[0] <= doodson[-1] < 1e12:
        raise source.error("has impossible Doodson numbers or degrees. Check its columns.")
    c_plus, s_plus, c_minus, s_minus = (
        _from_heights(source, table, doodson, wave) if heights else table[:, 2:].T * _unit(source)
    )
    cosine, sine = np.zeros((2, len(doodson), size))
    np.add.at(cosine, (wave, n * n + 2 * m), (s_plus - s_minus) * (m > 0))
    np.add.at(sine, (wave, n * n + 2 * m), (c_minus - c_plus) * (m > 0))
    places = n * n + np.maximum(2 * m - 1, 0)
    np.add.at(cosine, (wave, places), c_plus + c_minus)
    np.add.at(sine, (wave, places), s_plus + s_minus)
    m2 = np.hypot(cosine, sine)[doodson == 255.555, 7:8].sum() if n.max() > 10 else 0.0
    if m2 and not 0.3 < m2 / _M2 < 3:
        source.warn(
            f"its M2 is {m2 / _M2:.2g} times that of other models. Check the unit in its first line."
        )
    _check_waves(source, doodson, wave, n, m)
    return [OceanTides(doodson, cosine, sine, Path(source.name).name)]


def _unit(source: Source) -> float:
    if not (unit := re.search(r"unit\s*=\s*(?:10\^|1e)\(?(-\d\d?)\b", source.head[:5000])):
        raise source.error("does not state its unit. Add a first line such as: unit = 10^-11")
    return 10.0 ** int(unit[1])


def _from_heights(source: Source, table: Floats, doodson: Floats, wave: Integers) -> Floats:
    """IERS Conventions 2010, eq. 6.20 and 6.21. Writers name the components in either order."""
    from symgrav.model.grids import sea_load  # Numba loads only when it is needed

    if not (unit := re.search(r"(?:\bin|unit\s*=)\s*(m|cm|mm)\b", source.head[:5000])):
        raise source.error("is a table of tide heights without a unit. Add a first line: unit = cm")
    sines, cosines, phases = table[:, [2, 4]], table[:, [3, 5]], np.radians(table[:, [7, 9]])
    stated = table[:, [6, 8]] * np.exp(1j * phases)
    found = min(cosines + 1j * sines, sines + 1j * cosines, key=lambda z: np.abs(z - stated).sum())
    signs, species = np.sign(admittance.heights(doodson)), tides.multipliers(doodson)[:, 0]
    if (unknown := (signs == 0) & (species < 3)).any():
        raise source.error(
            f"holds the wave {doodson[unknown][0]:.3f}, whose phase convention is not known. "
            "Remove it, or give the model's Cnm-Snm file."
        )
    quarters = np.where(species < 3, 2 - species - 2 * (signs < 0), 0)  # Doodson and Warburg's
    scale = _LENGTHS[unit[1]] * sea_load(table[:, 0].astype(np.int64))[0]
    plus, minus = found.T * scale * 1j ** quarters[wave]
    return np.array([plus.imag, plus.real, minus.imag, minus.real])


def _number(source: Source, line: Line) -> float:
    """A letter stands for a multiplier beyond 4, which a Doodson number's digits cannot hold."""
    text = line[1].split(None, 1)[0]
    if (
        not re.fullmatch(r"\d?[\dabxe]{2}\.[\dabxe]{3}", text.lower())
        or text.replace(".", "").isdigit()
    ):
        if not 0 < (number := source.number(text, line[0])) < 1000:
            raise source.error(f"{text[:20]!r} is no Doodson number. Check its columns.", line[0])
        return number
    digits = [
        _LETTERS.get(letter) or int(letter) for letter in text.lower().replace(".", "").zfill(6)
    ]
    return tides.long_number(digits)


def _check_waves(source: Source, doodson: Floats, wave: Integers, n: Integers, m: Integers) -> None:
    size = n.max() + 1
    rows, counts = np.unique((wave * size + n) * size + m, return_counts=True)
    if (counts > 1).any():
        source.warn(
            f"gives the wave {doodson[rows[counts.argmax()] // size**2]:.3f} twice, and the rows are added."
        )
    last = wave == wave[-1]
    if (
        m[-1] < n[-1]
        and n[-1] == n[last].max()
        and (m[~last] == n[-1]).any()
        and m[last].max() < n[-1]
    ):
        source.warn("ends before the last order of its last wave. It may have been cut short.")
