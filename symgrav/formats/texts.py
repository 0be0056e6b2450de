"""Lines and cells as places in their file's text, so that arrays do the work of loops over them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np

from symgrav.arrays import Integers, Letters, Mask

Line = tuple[int, str]  # its number, and its text without the space around it

_BLANK = np.array([chr(code).isspace() for code in range(128)])
_FEW = 20  # texts that Python treats sooner than arrays do


@dataclass(frozen=True, eq=False)
class Texts(Sequence[str]):
    """The parts of a `whole` from `starts` to `stops`, in their order there.

    `letters` has a byte for each of its characters, with "?" for any beyond ASCII, and a last line feed.
    """

    whole: str
    letters: Letters
    starts: Integers
    stops: Integers

    @classmethod
    def of(cls, texts: Sequence[str]) -> Texts:
        if isinstance(texts, Texts):
            return texts
        whole, lengths = "\n".join(texts), np.fromiter(map(len, texts), np.int64, len(texts))
        stops = np.cumsum(lengths + 1) - 1
        return cls(whole, _letters(whole), stops - lengths, stops)

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, chosen: int) -> str: ...

    @overload
    def __getitem__(self, chosen: slice | Mask | Integers) -> Texts: ...

    def __getitem__(self, chosen: Any) -> str | Texts:
        if isinstance(chosen, slice | np.ndarray):
            return replace(self, starts=self.starts[chosen], stops=self.stops[chosen])
        return self.whole[self.starts[chosen] : self.stops[chosen]]

    def __iter__(self) -> Iterator[str]:
        whole = self.whole
        return iter(
            [whole[a:b] for a, b in zip(self.starts.tolist(), self.stops.tolist(), strict=True)]
        )

    @property
    def lengths(self) -> Integers:
        return self.stops - self.starts

    def begin_with(self, marks: str) -> Mask:
        """Which have one of these first letters."""
        return np.isin(self.letters[self.starts], _letters(marks)[:-1]) & (self.lengths > 0)

    def cut(self, start: int, stop: int | None = None) -> Texts:
        """Each `text[start:stop]`."""
        stops = self.stops if stop is None else np.minimum(self.starts + stop, self.stops)
        return replace(self, starts=np.minimum(self.starts + start, stops), stops=stops)

    def stripped(self) -> Texts:
        """Each `text.strip()`."""
        starts, stops, letters = self.starts.copy(), self.stops.copy(), self.letters
        for edges, step in ((starts, 1), (stops, -1)):
            rows = np.arange(len(self))
            while len(rows) > _FEW:
                rows = rows[
                    _BLANK[letters[edges[rows] - (step < 0)]] & (starts[rows] < stops[rows])
                ]
                edges[rows] += step
        ends = letters[np.stack([starts, stops - 1])]
        for row in np.flatnonzero(
            (_BLANK[ends] | (ends == ord("?"))).any(axis=0) & (starts < stops)
        ):
            text = self.whole[starts[row] : stops[row]].lstrip()
            starts[row] = stops[row] - len(text)
            stops[row] = starts[row] + len(text.rstrip())
        return replace(self, starts=starts, stops=stops)

    def before(self, mark: str) -> Texts:
        """Each `text.partition(mark)[0]`."""
        places, first, _ = self._find(mark)
        return replace(
            self, stops=np.minimum(np.append(places, len(self.whole))[first], self.stops)
        )

    def hold(self, mark: str) -> bool:
        """Whether any holds this letter."""
        return mark in self.whole and bool(self._find(mark)[2].any())

    def columns(self, mark: str, count: int) -> list[Texts] | None:
        """The cells that `mark` parts, if each text has `count` of them."""
        places, first, counts = self._find(mark)
        if (counts != count - 1).any():
            return None
        marks = [places[first + i] for i in range(count - 1)]
        spans = zip([self.starts, *(m + 1 for m in marks)], [*marks, self.stops], strict=True)
        return [replace(self, starts=starts, stops=stops) for starts, stops in spans]

    def padded(self, width: int) -> Letters:
        """The first letters of each as a row, with zeros beyond its end."""
        low, high = self._extent
        letters = np.concatenate([self.letters[low:high], np.zeros(width, np.uint8)])
        rows = np.lib.stride_tricks.sliding_window_view(letters, width)[self.starts - low]
        if (short := np.flatnonzero(self.lengths < width)).size:
            rows[short] *= np.arange(width) < self.lengths[short, None]
        return rows

    def block(self) -> Letters | None:
        """The letters of each as a row, if all are equally long and in ASCII."""
        if not len(self) or np.ptp(lengths := self.lengths):
            return None
        rows = self.padded(int(lengths[0]))
        return None if (rows == ord("?")).any() else rows

    @property
    def _extent(self) -> tuple[int, int]:
        return (int(self.starts[0]), int(self.stops[-1])) if len(self) else (0, 0)

    def _find(self, mark: str) -> tuple[Integers, Integers, Integers]:
        """The places of a letter, and for each text the first of them from its start, and how many."""
        low, high = self._extent
        places = low + np.flatnonzero(self.letters[low:high] == ord(mark))
        first = np.searchsorted(places, self.starts)
        return places, first, np.searchsorted(places, self.stops) - first


@dataclass(frozen=True, eq=False)
class Lines(Sequence[Line]):
    numbers: Integers
    texts: Texts

    @classmethod
    def of(cls, whole: str) -> Lines:
        """Those of a text that are not blank."""
        letters = _letters(whole)
        stops = np.flatnonzero(letters == ord("\n"))
        texts = Texts(whole, letters, np.r_[0, stops[:-1] + 1], stops)
        return cls(np.arange(1, len(stops) + 1), texts).stripped()

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, chosen: int) -> Line: ...

    @overload
    def __getitem__(self, chosen: slice | Mask | Integers) -> Lines: ...

    def __getitem__(self, chosen: Any) -> Line | Lines:
        if isinstance(chosen, slice | np.ndarray):
            return Lines(self.numbers[chosen], self.texts[chosen])
        return int(self.numbers[chosen]), self.texts[chosen]

    def __iter__(self) -> Iterator[Line]:
        return zip(self.numbers.tolist(), self.texts, strict=True)

    def stripped(self) -> Lines:
        """Without the space around them, and without those that hold nothing else."""
        texts = self.texts.stripped()
        return Lines(self.numbers, texts)[texts.lengths > 0]


def _letters(whole: str) -> Letters:
    return np.frombuffer(whole.encode("ascii", "replace") + b"\n", np.uint8)
