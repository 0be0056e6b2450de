"""Many numbers from text at once."""

from collections.abc import Sequence

import numba
import numpy as np

from symgrav.arrays import Floats
from symgrav.formats.texts import Texts
from symgrav.generated import numerals

_FEWEST = 5000  # numbers that repay a call of compiled code
_DOUBTFUL = 0.1  # the share of lines beyond which the text is not plain


def plain_columns(lines: Sequence[str], first: int, count: int, last: bool) -> Floats | None:
    """`count` finite numbers from the field `first` of each line, exactly as `float` reads them.

    If they are the `last`, nothing may follow. For few lines, or any that are not plain, it gives None.
    """
    if len(lines) * count < _FEWEST or numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return None
    texts, table = Texts.of(lines), np.empty((len(lines), count))
    spans = map(np.ascontiguousarray, (texts.starts, texts.stops))
    numerals.read_spans(texts.letters, *spans, first, last, table)
    if np.isfinite(table).all():
        return table
    doubtful = np.flatnonzero(np.isnan(table).any(axis=1))
    if len(doubtful) > _DOUBTFUL * len(lines):
        return None
    for row in doubtful.tolist():
        if not lines[row].isascii() or "_" in lines[row]:
            return None
        fields = lines[row].split()[first : None if last else first + count]
        try:
            table[row] = np.reshape(list(map(float, fields)), count)
        except ValueError:
            return None
    return table if np.isfinite(table).all() else None
