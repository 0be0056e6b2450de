"""Normal equations as SINEX 2.02, in the form in which gravity centres exchange them.

A coefficient has the type CN or SN, its degree as the site code and its order as the solution
number. GM, the radius and the tide system stand in the comment block.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.model.epochs import Epochs
from symgrav.model.normals import Normals
from symgrav.model.synthesis import coefficient_labels

FILE = "normals.snx"
_MOST = 99999  # parameters that its five digits can count


def to_text(normals: Normals, estimate: Floats, errors: Floats, damping: Floats) -> Iterator[str]:
    """`normals` must hold coefficients alone. Its point is written as the a-priori values.

    If the estimate was regularised by `damping`, that point must be what it was pulled towards.
    """
    count, code = len(normals.point), 1 if damping.any() else 2
    if count > _MOST:
        raise InputError(f"SINEX holds up to {_MOST} parameters, so up to degree 315.")
    ends = [time for runs in normals.spans.values() for run in runs for time in run]
    first, middle, last = map(_date, (min(ends), (min(ends) + max(ends)) // 2, max(ends)))
    yield f"%=SNX 2.02 SYM {last} SYM {first} {last} C {count:05} {code}\n"
    yield from _block(
        "FILE/REFERENCE",
        [f" {'DESCRIPTION':18} Gravity field normal equations", f" {'SOFTWARE':18} symgrav"],
    )
    constants = {
        "product_type": "gravity_field", "earth_gravity_constant": f"{normals.gm:.14e}",
        "radius": f"{normals.radius:.14e}", "max_degree": normals.degree, "tide_system": normals.tide_system,
    }  # fmt: skip
    yield from _block("FILE/COMMENT", (f" {key:23}{value}" for key, value in constants.items()))
    statistics = {
        "NUMBER OF OBSERVATIONS": round(normals.redundancy),
        "NUMBER OF UNKNOWNS": count,
        "NUMBER OF DEGREES OF FREEDOM": round(normals.redundancy) - count,
        "WEIGHTED SQUARE SUM OF O-C": f"{normals.squares:.15e}",
    }
    yield from _block(
        "SOLUTION/STATISTICS", (f" {key:30} {value:>22}" for key, value in statistics.items())
    )
    labels = list(zip(*coefficient_labels(normals.degree), strict=True))[-count:]
    names = [
        f" {i:5} {'CS'[part]}N     {n:4} -- {m:4} {middle} ---- {code}"
        for i, (n, m, part) in enumerate(labels, 1)
    ]
    for title, values, sigmas in (
        ("ESTIMATE", estimate, errors),
        ("APRIORI", normals.point, np.where(damping > 0, damping, np.inf) ** -0.5),
    ):
        rows = zip(names, values, sigmas, strict=True)
        yield from _block(
            f"SOLUTION/{title}", (f"{name} {v:21.14e} {s:11.5e}" for name, v, s in rows)
        )
    if damping.any():
        yield from _block(
            "SOLUTION/MATRIX_APRIORI U INFO", map(_row, range(1, count + 1), damping[:, None])
        )
    sides = zip(names, normals.right_side, strict=True)
    yield from _block(
        "SOLUTION/NORMAL_EQUATION_VECTOR", (f"{name} {v:21.14e}" for name, v in sides)
    )
    yield from _block(
        "SOLUTION/NORMAL_EQUATION_MATRIX U", map(_row, range(1, count + 1), normals.columns())
    )
    yield "%ENDSNX\n"


def _row(index: int, values: Floats) -> str:
    texts = [f" {value:21.14e}" for value in values.tolist()]
    return "\n".join(
        f" {index:5} {index + i:5}{''.join(texts[i : i + 3])}" for i in range(0, len(texts), 3)
    )


def _block(title: str, lines: Iterable[str]) -> Iterator[str]:
    yield f"+{title}\n"
    yield from (line + "\n" for line in lines)
    yield f"-{title}\n"


def _date(nanoseconds: int) -> str:
    time = datetime.fromisoformat(Epochs(np.array([nanoseconds])).iso()[0][:19])
    return f"{time:%y:%j}:{3600 * time.hour + 60 * time.minute + time.second:05}"
