import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from symgrav.theory import quadrature


def test_classical_rules_come_out():
    assert [12 * w for w in quadrature.cowell([-1, 0, 1])] == [1, 10, 1]  # Numerov
    assert [3 * w for w in quadrature.single_integral([0, 1, 2], 2)] == [1, 4, 1]  # Simpson
    assert [24 * w for w in quadrature.single_integral(range(-3, 1), 1)] == [
        -9,
        37,
        -59,
        55,
    ]  # Adams


@given(st.lists(st.integers(-9, 9), min_size=11, max_size=11), st.integers(0, 8))
def test_the_cowell_stencil_is_exact_for_positions_of_degree_ten(coefficients, place):
    position, nodes = sp.Poly(coefficients, quadrature.s), quadrature.windows(9)[place]
    acceleration = position.diff().diff()
    weighted = sum(
        w * acceleration(node) for w, node in zip(quadrature.cowell(nodes), nodes, strict=True)
    )
    assert weighted == position(1) - 2 * position(0) + position(-1)
