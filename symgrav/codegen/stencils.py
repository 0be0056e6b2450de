"""The quadrature tables that the integrating templates are filled with."""

from typing import Any

from symgrav.theory import quadrature

WIDTH = 9  # nodes of the condition equations' stencil
HISTORY = 12  # accelerations that the propagator looks back on


def condition_context() -> dict[str, Any]:
    """One row of weights for each place that a node can have in its window."""
    windows = quadrature.windows(WIDTH)
    return {
        "width": WIDTH,
        "difference": quadrature.stencil(range(-1, 2), lambda f: f.diff().diff().eval(0)),
        "cowell": [quadrature.cowell(nodes) for nodes in windows],
        "derivative": [quadrature.derivative(nodes) for nodes in windows],
        "reach": [quadrature.double_integral(nodes, 1 if 1 in nodes else -1) for nodes in windows],
    }


def integral_context() -> dict[str, Any]:
    """The single integral over each step, and the double one in the same form as the conditions."""
    windows = quadrature.windows(WIDTH)[:-1]
    return {
        "width": WIDTH,
        "once": [quadrature.single_integral(nodes, 1) for nodes in windows],
        "twice": [quadrature.double_integral(windows[0], 1), *map(quadrature.cowell, windows[1:])],
    }


def propagator_context() -> dict[str, Any]:
    """The predictor, the corrector, and the collocation that starts them."""
    past, with_next, first = range(1 - HISTORY, 1), range(2 - HISTORY, 2), range(HISTORY)
    return {
        "history": HISTORY,
        "predict": quadrature.double_integral(past, 1),
        "correct_position": quadrature.double_integral(with_next, 1),
        "correct_velocity": quadrature.single_integral(with_next, 1),
        "start_position": [quadrature.double_integral(first, end) for end in first],
        "start_velocity": [quadrature.single_integral(first, end) for end in first],
    }


def control_context() -> dict[str, Any]:
    """What a module's propagator needs besides: velocities, an error estimate and dense output.

    That starts from the middle of the first nodes, and later from the newest one.
    """
    anchors, past = (HISTORY // 2 - 1, HISTORY - 1), range(1 - HISTORY, 1)
    return {
        "predict_velocity": quadrature.single_integral(past, 1),
        "difference": quadrature.stencil(
            past, lambda f: f.diff((quadrature.s, HISTORY - 1)).eval(0)
        ),
        "anchors": anchors,
        "dense": [
            integral.all_coeffs()[:HISTORY]  # less the powers of time that stand before the sum
            for anchor in anchors
            for times in (1, 2)
            for basis in quadrature.lagrange_basis(tuple(quadrature.windows(HISTORY)[anchor]))
            for integral in [basis.integrate((quadrature.s, times))]
        ],
    }
