"""Where the antennas stand."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from symgrav.units import NANOSECONDS

Vector = tuple[float, float, float]
_NUMBERED = re.compile(r"(?:DSS[-_ ]?|3990(?=\d\d$))?(\d{1,3})", re.IGNORECASE | re.ASCII)


def station_name(given: str | int) -> str:
    """DSS14, 14 and NAIF's code 399014 are all DSS-14. Any other name stays as it is."""
    name = str(given).strip()
    return f"DSS-{int(match[1]):02d}" if (match := _NUMBERED.fullmatch(name)) else name


class Site(NamedTuple):
    """The Earth-fixed `position` in m at `nanosecond`, and the plate's `velocity` in m/s."""

    position: Vector
    velocity: Vector = (0.0, 0.0, 0.0)
    nanosecond: int = 0


@dataclass(frozen=True)
class Sites:
    """Stations by their names, in any spelling that `station_name` knows."""

    sites: Mapping[str, Site]

    def __post_init__(self) -> None:
        named = {station_name(name): site for name, site in self.sites.items()}
        object.__setattr__(self, "sites", named)

    @classmethod
    def joined(cls, parts: Iterable[Sites]) -> Sites:
        """Of a station that is given twice, the later one counts."""
        return cls({name: site for part in parts for name, site in part.sites.items()})

    def __contains__(self, name: str | int) -> bool:
        return station_name(name) in self.sites

    def __len__(self) -> int:
        return len(self.sites)

    def position(self, name: str | int, nanosecond: int) -> Vector:
        """Earth-fixed, in m."""
        site = self.sites[station_name(name)]
        seconds = (int(nanosecond) - site.nanosecond) / NANOSECONDS
        x, y, z = (p + v * seconds for p, v in zip(site.position, site.velocity, strict=True))
        return x, y, z
