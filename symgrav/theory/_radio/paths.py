"""Light paths in the barycentric frame, in forms that keep their digits far from the Earth."""

from symgrav.constants import LIGHT, THIRD_BODIES
from symgrav.theory._radio import media
from symgrav.theory.forces.definition import Scalar, Vector, length, quantity
from symgrav.theory.model import Model, Shape

GM_SUN = THIRD_BODIES["sun"]


def barycentric(x: Vector, v: Vector, sun: Vector) -> Vector:
    """A place `x` in the frame of a body that moves with `v`, as the barycentric frame measures it.

    The body's frame is scaled so that its time keeps step with TDB, as TT does.
    """
    shrinking = (2 * GM_SUN / length(sun) + v.dot(v) / 2) / LIGHT**2
    return (1 - shrinking) * x - v.dot(x) / (2 * LIGHT**2) * v


def clock_lag(x: Vector, v: Vector) -> Scalar:
    """How much TDB less the body's time is greater at `x` than at its centre, in s."""
    return v.dot(x) / LIGHT**2


def lengthening(line: Vector, shift: Vector) -> Scalar:
    """|line + shift| - |line|, without the difference of two long lengths."""
    shifted = line + shift
    return shift.dot(line + shifted) / (length(line) + length(shifted))


def mean_range_rate(
    observed: Scalar, reference: Scalar, turnaround: Scalar, sent: Scalar
) -> Scalar:
    """A count in Hz as a one-way rate in m/s, if the uplink had the mean frequency `sent`.

    The count is `turnaround` times the reference frequency, less the cycles received in a second.
    """
    return LIGHT / 2 * (sent - reference + observed / turnaround) / sent


def models() -> list[Model]:
    """What a link's geometry needs before any orbit is known."""
    scalars: dict[str, Shape] = dict.fromkeys(
        ("observed", "reference", "turnaround", "sent", "height"), ()
    )
    return [
        quantity(barycentric, (3,)),
        quantity(clock_lag, ()),
        quantity(lengthening, (), {"line": (3,), "shift": (3,)}),
        quantity(mean_range_rate, (), scalars),
        quantity(media.dry_delay, (), scalars),
    ]
