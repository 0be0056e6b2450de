"""Many numbers from text at once."""

from collections.abc import Sequence

import numba
import numpy as np

from symgrav.arrays import Floats
from symgrav.generated import numerals

_FEWEST = 5000  # numbers that repay a call of compiled code
_DOUBTFUL = 0.1  # the share of lines beyond which the text is not plain


def plain_columns(lines: Sequence[str], first: int, count: int, last: bool) -> Floats | None:
    """`count` finite numbers from the field `first` of each line, exactly as `float` reads them.

    If they are the `last`, nothing may follow. For few lines, or any that are not plain, it gives None.
    """
    if len(lines) * count < _FEWEST or numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return None
    text = "\n".join([*lines, ""])
    if not text.isascii() or text.count("\n") != len(lines) or "_" in text:
        return None
    table = np.empty((len(lines), count))
    numerals.read_columns(np.frombuffer(text.encode(), np.uint8), first, last, table)
    doubtful = np.flatnonzero(np.isnan(table).any(axis=1))
    if len(doubtful) > _DOUBTFUL * len(lines):
        return None
    for row in doubtful.tolist():
        fields = lines[row].split()[first : None if last else first + count]
        try:
            table[row] = np.reshape(list(map(float, fields)), count)
        except ValueError:
            return None
    return table if np.isfinite(table).all() else None
