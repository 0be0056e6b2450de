"""The terms in time that a job asks for."""

from collections.abc import Sequence

from symgrav.errors import InputError
from symgrav.model.variation import TERMS
from symgrav.settings.kinds import by_name
from symgrav.units import DAY, NANOSECONDS

_MOST_DAILY = 20  # the cost of an arc grows with the sixth power of this degree


def asked_terms(
    given: str | Sequence[str] | None, degree: int, daily: bool = True
) -> dict[str, int]:
    """Each term's degree, from texts such as trend,annual:10."""
    terms, known = [], [*TERMS, *["daily"] * daily]
    for text in [given] if isinstance(given, str) else given or ():
        shared = text.rpartition(":")[2] if ":" in text else ""
        for name, _, own in (part.strip().partition(":") for part in text.split(",")):
            number, most = (
                own or shared or ("" if name == "daily" else str(degree)),
                _MOST_DAILY if name == "daily" else degree,
            )
            if name not in known:
                raise InputError(f"Unknown term {name!r} in --vary. Use {', '.join(known)}.")
            if not number.isdecimal() or not 2 <= int(number) <= most:
                raise InputError(f"Write {name}:N in --vary, with a degree N from 2 to {most}.")
            terms.append((name, int(number)))
    return by_name(terms, "--vary")


def midnight_before(nanosecond: int) -> int:
    day = DAY * NANOSECONDS
    return nanosecond - (nanosecond + day // 2) % day
