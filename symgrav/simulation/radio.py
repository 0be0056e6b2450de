"""Simulated two-way Doppler, from stations on the Earth to a spacecraft about another body."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from symgrav.arrays import Floats, Integers
from symgrav.bodies.body import Body
from symgrav.dynamics.environment import Environment
from symgrav.dynamics.observables import standard_types
from symgrav.dynamics.radio.light_time import whole
from symgrav.dynamics.radio.link import hidden, linked, unlinked
from symgrav.errors import InputError
from symgrav.model.epochs import Epochs
from symgrav.model.tracking import DOPPLER, Station, Tracking


def schedule(
    tags: Integers, count_time: float, stations: Sequence[Station], body: Body
) -> list[Tracking]:
    """The stations' linked series, without values. A count goes to the one that sees the body highest.

    Counts that the spacecraft would relay before the first tag, or after the last, are left out.
    """
    if body.is_earth:
        raise InputError(
            f"{DOPPLER} tracks a spacecraft about another body. Give --body, or observe doppler."
        )
    conditions = {"count_time": np.full(len(tags), count_time)}
    blank = Tracking(DOPPLER, Epochs(tags), np.zeros(len(tags)), conditions=conditions)
    links = [linked(replace(blank, station=s), s, None, body, Counter()) for s in stations]
    highest = np.argmax([_conditions(link)["elevation"] for link in links], axis=0)
    _, starts, ends = np.stack([moments(link) for link in links], axis=1)
    flown = (starts >= tags[0]) & (ends <= tags[-1])
    return [*filter(len, (link[(highest == n) & flown[n]] for n, link in enumerate(links)))]


def moments(link: Tracking) -> list[Integers]:
    """When the counts need the spacecraft's state: at their middles, their starts and their ends."""
    middles = link.epochs.nanoseconds
    return [middles, *(middles + whole(_conditions(link)[end]) for end in ("start", "end"))]


def counted(
    links: Sequence[Tracking], states_at: Callable[[Integers], Floats], body: Body
) -> list[Tracking]:
    """The raw series of the counts whose rays are clear, tagged at their reception."""
    series = []
    for link in links:
        masks = hidden(link, states_at(link.epochs.nanoseconds)[:, :3], body)
        if len(clear := link[~np.any(list(masks.values()), axis=0)]):
            middles, *ends = moments(clear)
            at, states = Environment(middles, int(middles[0]), body), list(map(states_at, ends))
            rates = standard_types()[DOPPLER].predict(at, states, clear.station, clear.conditions)
            series.append(unlinked(clear, rates.y))
    return series


def _conditions(link: Tracking) -> Mapping[str, Floats]:
    return link.conditions or {}
