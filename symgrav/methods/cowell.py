"""The generated double integral, applied to a track."""

from symgrav.arrays import Floats
from symgrav.generated import condition
from symgrav.methods.interface import Track

factorise = condition.factors


def positions(track: Track, factors: Floats, forcing: Floats) -> Floats:
    """The corrections that `forcing` causes. Its last column takes the track's misclosure."""
    missed = condition.misclosure(track.step, track.x, track.a)
    return condition.positions(track.step, factors, forcing, missed)


def states(track: Track, dx: Floats, da: Floats) -> Floats:
    """Stack `dx` and the velocities that go with it, given the accelerations `da` that it obeys."""
    return condition.states(track.step, dx, da, velocity_offset(track))


def velocity_offset(track: Track) -> Floats:
    """The velocity that the track's positions and accelerations imply, less its own."""
    return condition.velocity_offset(track.step, track.x, track.v, track.a)


def drift(track: Track) -> Floats:
    """The track's acceleration integrated from its first state, less the track, `(k, 6)` (eq. 49)."""
    return condition.drift(track.step, track.x, track.v, track.a)
