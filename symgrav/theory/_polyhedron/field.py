"""The field of a polyhedron of uniform density, after Werner and Scheeres (1997).

A step that is named as a symbol defines it for the later ones. The potential is that of a unit of
G times the density.
"""

import sympy as sp

from symgrav.theory.derivation import Derivation, Step

x, p, q, s, N, n, t, m, b = (sp.Matrix(sp.symbols(f"{name}_:3", real=True)) for name in "xpqsNntmb")
r_p, r_q, r_s, length, u, y, z, g, c, w, mass = sp.symbols("r_p r_q r_s l u y z g c w M", real=True)


def _symmetric(name: str) -> sp.Matrix:
    return sp.Matrix(3, 3, lambda i, j: sp.Symbol(f"{name}_{min(i, j)}_{max(i, j)}", real=True))


D, T = _symmetric("D"), _symmetric("T")
# Below SMALL, the series of atan and atanh are exact to rounding with so many terms.
SMALL, _TERMS = sp.Rational(1, 8), 9
_ROUNDING = sp.Rational(1, 2**53)


def upper(matrix: sp.Matrix) -> list[sp.Expr]:
    """The six entries of a symmetric matrix, row by row."""
    return [matrix[i, j] for i in range(3) for j in range(i, 3)]


def series(function: sp.Expr) -> sp.Expr:
    """Of an odd function of u, in Horner's form."""
    square = sp.Dummy()
    even = sp.expand(function.series(u, 0, 2 * _TERMS).removeO() / u)
    return u * sp.horner(even.subs(u**2, square)).xreplace({square: u**2})


def _integrands() -> tuple[Step, ...]:
    """The two uses of Gauss' theorem, as divergences that SymPy takes."""
    r, h, rho = sp.symbols("r h rho", positive=True)
    radial = sp.diff(r**2 * sp.Rational(1, 2), r) / r**2
    distance = sp.sqrt(rho**2 + h**2)
    in_plane = sp.diff(rho * rho / distance, rho) / rho
    rest = sp.simplify(in_plane - 1 / distance).subs(rho**2 + h**2, r**2)
    return (
        Step(
            "volume", "Let r lead from the field point to the mass. Half its unit vector has the "
            "potential's integrand as its divergence. So the potential is the sum over the faces of "
            "h / 2 times the integral of 1 / r, where h is the distance of a face's plane.",
            r"\nabla \cdot \frac{\mathbf{r}}{2 r}", radial,
        ),
        Step(
            "plane", "Within that plane, the divergence of r's unit vector is 1 / r and a rest. So "
            "the face's integral is one of 1 / r along each edge, less h times its solid angle.",
            r"\nabla_{\mathrm{plane}} \cdot \frac{\mathbf{r}}{r}", 1 / r + rest,
        ),
    )  # fmt: skip


def _edge() -> tuple[Step, ...]:
    product, inner = r_p * r_q, p.dot(q)
    across = p.cross(q)
    return (
        Step("r_p", "Let p and q lead from the field point to an edge's ends. The distance of p, "
             "and likewise of any vertex:", "r_p", sp.sqrt(p.dot(p))),
        Step("u", "The integral along an edge depends on its length over those distances.", "u",
             length / (r_p + r_q)),
        Step("L", "It is the potential of a wire.", "L", 2 * sp.atanh(u)),
        Step(
            "g", "Next to the edge, 1 - u cancels. This is half of (r_p + r_q)² - l², in two forms "
            "that do not, by Lagrange's identity.", "g",
            sp.Piecewise((across.dot(across) / (product - inner), inner < 0), (product + inner, True)),
        ),
        Step(
            "L_near", "On the edge itself L is infinite, but has the factor zero in the potential "
            "and the attraction. So g stops at its rounding.", "L",
            sp.log((r_p + r_q + length) ** 2 / sp.Max(g, (_ROUNDING * length) ** 2) / 2),
        ),
    )  # fmt: skip


def _face() -> tuple[Step, ...]:
    cyclic = r_p * q.dot(s) + r_q * s.dot(p) + r_s * p.dot(q)
    return (
        Step("N", "Let p, q and s lead to a face's corners, anticlockwise as seen from outside. "
             "Its normal, as long as twice its area:", r"\mathbf{N}", (q - p).cross(s - p)),
        Step("y", "Half its solid angle is the angle of the point (z, y), as Van Oosterom and "
             "Strackee found.", "y", N.dot(p)),
        Step("z", "", "z", r_p * r_q * r_s + cyclic),
        Step("omega", "The solid angles add up to 4π inside the body, and to zero outside.",
             r"\omega", 2 * sp.atan2(y, z)),
    )  # fmt: skip


def _sums() -> tuple[Step, ...]:
    potential = sp.expand(c - 2 * b.dot(x) + x.dot(T * x)) / 2
    attraction = sp.Matrix([potential.diff(axis) for axis in x])
    return (
        Step("m", "With a face's unit normal n and an edge's unit vector t, this points out of the "
             "face across that edge.", r"\mathbf{m}", t.cross(n)),
        Step("D_edge", "Each of an edge's two faces adds this to its dyad. The parts that are not "
             "symmetric cancel. An edge has the weight w = L.", r"\mathbf{D}",
             (n * m.T + m * n.T) / 2),
        Step("D_face", "A face has this dyad, and its solid angle as the weight w.", r"\mathbf{D}",
             -n * n.T),
        Step("T", "Each edge and face adds w (p - x)·D (p - x) / 2 to the potential at x, where p "
             "is now the place of one of its vertices. So it adds to three sums.",
             r"\mathbf{T}", w * D),
        Step("b", "", r"\mathbf{b}", w * (D * p)),
        Step("c", "", "c", w * p.dot(D * p)),
        Step("potential", "The sums give the potential, for a unit of G times the density.", "U",
             sp.factor_terms(potential)),
        Step("acceleration", "The weights' own derivatives cancel over a closed surface, so the sums "
             "are held in differentiating.", r"\mathbf{a}", attraction),
        Step("gradient", "Its trace is -4π inside the body, which is Poisson's equation.",
             r"\mathbf{G}", attraction.jacobian(x)),
        Step("far", "The terms cancel as the square of the distance. Far away, point masses with the "
             "body's moments take their place, each at a p from the field point.", "U",
             mass / sp.sqrt(p.dot(p))),
    )  # fmt: skip


def point_mass() -> list[sp.Expr]:
    """The potential, attraction and gradient of the step `far`. The field point moves against p."""
    potential = derivation()["far"]
    attraction = sp.Matrix([-potential.diff(axis) for axis in p])
    terms = [potential, *attraction, *upper(-attraction.jacobian(p))]
    return [term.subs(p.dot(p), sp.Symbol(r_p.name, positive=True) ** 2) for term in terms]


_MEANINGS = {
    "r": "the distance of a mass from the field point", "h": "the distance of a face's plane",
    "l": "the edge's length", "r_q": "the distance of q", "r_s": "the distance of s",
    "w": "the weight", "M": "the volume that a point mass stands for",
    # The steps' sentences name the vectors and the matrices.
    **{entry.name: "" for whole in (x, p, q, s, N, n, t, m, b, D, T) for entry in whole},
}  # fmt: skip


def derivation() -> Derivation:
    steps = (*_integrands(), *_edge(), *_face(), *_sums())
    return Derivation("The field of a polyhedron", steps, meanings=_MEANINGS)
