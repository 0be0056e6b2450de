"""Derivations as pages: pdflatex compiles them, and users' text stays text."""

import re
import shutil
import subprocess

import pytest
import sympy as sp

import symgrav
from symgrav.commands.derive import topics
from symgrav.dynamics.catalogue import STANDARD
from symgrav.dynamics.observables import standard_types
from symgrav.theory._typesetting.lines import broken
from symgrav.theory._typesetting.terminal import text
from symgrav.theory.derivation import Derivation, Step

needs_tex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no pdflatex or pdftotext"
)


def compiled(document, folder):
    """The text of the pages, and by how many points the widest line is too wide."""
    (folder / "page.tex").write_text(document, encoding="ascii")
    command = [
        "pdflatex",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        "page.tex",
    ]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
    pages = subprocess.check_output(["pdftotext", "page.pdf", "-"], cwd=folder, text=True)
    return pages, max(
        map(float, re.findall(r"Overfull \\hbox \(([\d.]+)pt", run.stdout)), default=0
    )


@needs_tex
@pytest.mark.long
@pytest.mark.parametrize("topic", [*topics(), *STANDARD, *standard_types(), "picard-3"])
def test_every_topic_compiles_and_stays_on_the_page(topic, tmp_path):
    derivation = symgrav.derive(topic)
    for form in filter(None, [derivation, derivation.scalar]):
        pages, excess = compiled(form.latex(), tmp_path)
        assert re.match(r"\w+", form.title.replace("_", " "))[0] in pages
        assert excess < 40  # the margin has 57


@needs_tex
def test_a_thesis_takes_in_two_derivations(tmp_path):
    for name in ("drag", "euler"):
        (tmp_path / f"{name}.tex").write_text(symgrav.derive(name).latex())
    body = r"\input{drag} Between them. \input{euler} The end."
    thesis = (
        rf"\documentclass{{report}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    pages, _ = compiled(thesis, tmp_path)
    assert re.search(r"Drag in.*Between them.*[Ee]uler.*The end", pages, re.DOTALL)


@needs_tex
def test_a_users_text_stays_text(tmp_path):
    def odd(x, λ_1, größe, a__b, 力):
        r"""50% of <b>$5</b> & \input{x} at 3° for Ångström's λ_1 #1 ~ ^"""
        _r_ = x.norm()
        return λ_1 * größe * a__b * 力 / _r_

    derivation = symgrav.derive(symgrav.force(λ_1=1.0, größe=2.0, a__b=3.0, 力=4.0)(odd))
    pages, _ = compiled(derivation.latex(), tmp_path)
    assert "50% of <b>$5</b> &" in pages and "input{x}" in pages
    assert r"\<b\>\$5\</b\>" in derivation._repr_markdown_()
    assert "größe" in str(derivation) and "力" in str(derivation)


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\Delta\dot z", "Δż"),
        (r"\frac{a + b}{c \, d} \, \mathbf{x}", "((a + b)/(c d)) x"),
        (r"\frac{\partial \mathbf{a}}{\partial v_{1}} - r^{-3}", "∂a/∂v₁ - r⁻³"),
        (r"\sum_{j=0}^{m - 1} \sqrt{1 - e^{2}}", "∑_(j=0)^(m-1) √(1 - e²)"),
        (r"1.5 \cdot 10^{-7}", "1.5e-7"),
    ],
)
def test_a_terminal_gets_the_same_formula(latex, plain):
    assert text(latex) == plain


def test_a_long_sum_breaks_between_terms_and_loses_none():
    terms = [rf"\frac{{a_{{{i}}} + b}}{{c}}" for i in range(40)]
    lines = broken(rf"k \, \left({' + '.join(terms)}\right)", 60)
    assert len(lines) > 3 and all(line.startswith(r"+ \frac") for line in lines[1:])
    assert " ".join(lines) == rf"k \, \Bigl({' + '.join(terms)}\Bigr)"


def test_a_step_shows_the_papers_number_and_notation():
    step = Step("law", "Newton's.", "F", sp.Symbol("mass") * sp.Symbol("g"), "41b")
    derivation = Derivation("A law", (step,), notation={"mass": r"\mu"})
    assert r"F &= g \, \mu \tag{41b}" in derivation.latex()
    assert "F = g μ    (41b)" in str(derivation)
