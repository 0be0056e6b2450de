"""The compiled reader of numbers, against Python's own."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from symgrav.generated import numerals

from symgrav.formats.numerals import plain_columns


def read(line, first=0, count=1, last=True):
    out, text = np.empty((1, count)), np.frombuffer(f"{line}\n".encode(), np.uint8)
    numerals.read_spans(text, np.array([0]), np.array([len(text) - 1]), first, last, out)
    return out[0]


@pytest.mark.parametrize("form", ["%r", "%.16e", "%.18E", "%.24e", "%+.3f", "%.7g"])
def test_many_numbers_are_read_to_the_last_bit(form):
    generator = np.random.default_rng(0)
    sizes = 10.0 ** generator.integers(-60, 12 if form.endswith("f") else 60, (20_000, 3))
    rows = [
        [form % x for x in row] for row in (sizes * generator.normal(size=sizes.shape)).tolist()
    ]
    found = plain_columns([f"day {'  '.join(row)} x" for row in rows], 1, 3, last=False)
    assert found.tobytes() == np.array([list(map(float, row)) for row in rows]).tobytes()


@settings(max_examples=500, deadline=None, derandomize=True)
@given(st.integers(2**52, 2**53 - 1), st.integers(1, 10), st.integers(-2, 2))
def test_a_number_beside_a_tie_is_right_or_left_open(bits, shift, beside):
    text = str(((2 * bits + 1) << (shift - 1)) + beside)
    assert np.isnan(found := read(text)[0]) or found == float(text)


@settings(max_examples=1500, deadline=None, derandomize=True)
@given(st.text("0019.-+eEd, \t", max_size=8) | st.text("0123456789.", max_size=30))
def test_only_what_python_reads_is_read(text):
    assert np.isnan(found := read(text)[0]) or found == float(text)


@pytest.mark.parametrize("line", ["", "1 2", "1,5", "1_0", "nan", "1e999", "1e", "-", "1\n2", "1x"])
def test_one_line_that_is_not_plain_is_left_to_the_caller(line):
    lines = ["1.5"] * 6000
    assert (plain_columns(lines, 0, 1, last=True) == 1.5).all()
    assert plain_columns([*lines, line, "2"], 0, 1, last=True) is None


def test_fields_that_tabs_part_keep_their_places():
    assert plain_columns(["a 1 2"] * 6000 + ["a\t3 4 5"], 1, 2, last=False)[-1].tolist() == [3, 4]


@settings(max_examples=500, deadline=None, derandomize=True)
@given(st.integers(2**52, 2**53 - 1), st.integers(12, 40), st.integers(-2, 2))
def test_digits_beyond_the_nineteenth_may_decide_a_tie(bits, shift, beside):
    text = str(((2 * bits + 1) << shift) + beside)
    assert np.isnan(found := read(text)[0]) or found == float(text)
