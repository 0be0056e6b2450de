"""Lines and cells as places in a text, against Python's strings, and the readers that use them."""

import random
import warnings

import numpy as np
import pytest

from symgrav import formats
from symgrav.errors import FormatError
from symgrav.formats import numerals
from symgrav.formats.source import Hints, Source
from symgrav.formats.texts import Lines, Texts
from symgrav.jobs.contents import digest

LETTERS = "ab1.,,#?é   \t\xa0\x1c\u2003\n\n"


@pytest.mark.parametrize("size", [0, 1, 30, 5000])
def test_texts_behave_as_strings_do(size):
    whole = "".join(random.Random(size).choices(LETTERS, k=size))
    lines = Lines.of(whole)
    numbered = enumerate(whole.split("\n"), 1)
    plain = [(number, text) for number, line in numbered if (text := line.strip())]
    assert list(lines) == Source("", whole.encode()).lines == plain
    strings = whole.split("\n")
    for texts in (Texts.of(strings), lines.texts[::2], lines.texts.cut(1, 5)):
        own = list(texts)
        assert [texts[i] for i in range(len(texts))] == own
        assert list(texts.stripped()) == [text.strip() for text in own]
        assert list(texts.cut(2, 4)) == [text[2:4] for text in own]
        assert list(texts.before("#")) == [text.partition("#")[0] for text in own]
        assert texts.begin_with("a#").tolist() == [text.startswith(("a", "#")) for text in own]
        assert texts.hold("#") == any("#" in text for text in own)
        assert texts.padded(4).tobytes() == b"".join(
            text[:4].encode("ascii", "replace").ljust(4, b"\0") for text in own
        )
        three = texts[np.array([text.count(",") == 2 for text in own], bool)]
        assert list(zip(*three.columns(",", 3), strict=True)) == [
            tuple(text.split(",")) for text in three
        ]


def test_cells_and_blocks_need_texts_that_are_alike():
    assert Texts.of(["a,b", "a"]).columns(",", 2) is None
    assert Texts.of(["ab", "a"]).block() is None
    assert Texts.of(["aé", "aü"]).block() is None
    assert Texts.of(["ab", "cd"]).block().tobytes() == b"abcd"


def file_lines(kind):
    states = 7e3 * np.random.default_rng(0).uniform(-1, 1, (120, 6))
    dates = [f"2020-01-01T00:{i // 6:02}:{i % 6}0.25" for i in range(len(states))]
    if kind == "sp3":
        lines = [
            "#cP2020  1  1  0  0  0.00000000     120 ORBIT IGS14 FIT  X",
            "## 2086",
            "%c L cc GPS",
        ]
        for i, row in enumerate(states):
            lines.append(f"*  2020  1  1  0 {i // 6:2} {i % 6}0.00000000   ")
            lines += [
                f"PL0{k}" + "".join(f"{x:14.6f}" for x in row[k::3]) + f"{1:14.6f}" for k in (1, 2)
            ]
        return [*lines, "EOF"]
    if kind == "oem":
        top = (
            "CCSDS_OEM_VERS = 2.0|META_START|CENTER_NAME = EARTH|REF_FRAME = GCRF|TIME_SYSTEM = GPS"
        )
        rows = [" ".join([d, *map(str, row)]) for d, row in zip(dates, states, strict=True)]
        return [*top.split("|"), "META_STOP", *rows]
    if kind == "csv":
        rows = [f"{d},range_rate,A,B,{x}" for d, x in zip(dates, states[:, 0], strict=True)]
        return ["epoch_gps,type,satellite,satellite2,value", *rows]
    rows = [
        f" {58849 + i / 17280:.18f}" + "".join(f" {x: .18e}" for x in row[:3])
        for i, row in enumerate(states)
    ]
    return ["groops instrument version=20200123", "-8 2", "70", *rows[:70], "50 # arc", *rows[70:]]


def outcome(text):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = digest(formats.read_source(Source("file", text.encode()), Hints()))
        except FormatError as error:
            found = f"refused: {error}"
    return found, [str(one.message) for one in caught]


@pytest.mark.parametrize("kind", ["sp3", "oem", "csv", "groops"])
def test_a_file_and_its_damaged_copies_read_alike_in_bulk_and_line_by_line(kind, monkeypatch):
    generator, text = random.Random(0), "\n".join([*file_lines(kind), ""])
    texts = [text, text[:-1], text[:-4]]
    for _ in range(100):
        at, letter = generator.randrange(len(text)), generator.choice(LETTERS + "-_D0e")
        texts.append(text[:at] + letter + text[at + generator.randrange(2) :])
    monkeypatch.setattr(numerals, "_FEWEST", 10)
    bulk = list(map(outcome, texts))
    monkeypatch.setattr(numerals, "_FEWEST", np.inf)
    monkeypatch.setattr(Texts, "block", lambda *_: None)
    monkeypatch.setattr(Texts, "columns", lambda *_: None)
    assert bulk == list(map(outcome, texts))
    assert not bulk[0][0].startswith("refused")
