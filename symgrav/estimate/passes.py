"""Passes over all the arcs."""

from dataclasses import dataclass

from symgrav import progress
from symgrav.estimate.arcs import Arcs
from symgrav.estimate.state import State
from symgrav.estimate.sweep import Request, Sums, sweep


@dataclass
class Passes:
    arcs: Arcs

    def run(self, state: State, request: Request, number: int = 0) -> Sums:
        work = "normal equations" if request.matrix else "residuals"
        title = f"Pass {number}: {work}" if number else "Fitting arcs"
        return sweep(progress.track(self.arcs, title, len(self.arcs)), state, request)
