"""Durations as users write them."""

import math
import re
from contextlib import suppress
from typing import Any

from symgrav.errors import InputError

NANOSECONDS = 1_000_000_000
DAY = 86400
_SECONDS = {"d": DAY, "h": 3600, "m": 60, "s": 1}

Duration = str | float


def seconds(duration: Duration) -> float:
    """The length of `90s`, `30m`, `6h` or `10d` in seconds. A number is taken as seconds."""
    if isinstance(duration, str):
        match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(d|h|m|min|s)\s*", duration.lower())
        value = float(match[1]) * _SECONDS[match[2][0]] if match else math.nan
    else:
        value = float(duration)
    if not 1e-9 <= value < 100 * 366 * DAY:
        raise InputError(f"{duration!r} is no duration. Write one like 90s, 30m, 6h or 10d.")
    return value


def unquoted(value: Any) -> Any:
    """The number that a text holds. Anything else stays as it is."""
    if isinstance(value, str):
        with suppress(ValueError):
            return int(value) if value.strip().isdecimal() else float(value)
    return value


def duration_text(length: float) -> str:
    """A length in seconds, in the largest unit that divides it."""
    for unit, size in _SECONDS.items():
        if length % size == 0:
            return f"{int(length // size)}{unit}"
    return f"{length:.9f}".rstrip("0") + "s"
