"""The covariance of the unknowns that all arcs share, and its blocks by name."""

import difflib
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symgrav.arrays import Floats
from symgrav.errors import InputError
from symgrav.solvers.cholesky import Inverse

Names = str | list[str]


@dataclass(frozen=True, eq=False, repr=False)
class Covariance:
    """The covariance `matrix` of the unknowns `names`: the coefficients, then the parameters.

    `covariance["C_2_0", "C_3_0"]` is an entry, and `covariance[["C_2_0", "C_3_0"]]` a square block.
    The name of a force, of a station or of an array stands for all its parameters.
    """

    names: tuple[str, ...]
    matrix: Floats

    def __repr__(self) -> str:
        return f"Covariance({len(self.names)} unknowns)"

    @cached_property
    def correlation(self) -> Floats:
        """The matrix, with each row and column divided by its unknown's error."""
        errors = np.sqrt(self.matrix.diagonal())
        correlation = self.matrix / errors
        correlation /= errors[:, None]
        return correlation

    def __getitem__(self, key: Names | tuple[Names, Names]) -> Any:
        pair = key if isinstance(key, tuple) else (key, key)
        if len(pair) != 2:
            raise InputError("A covariance has rows and columns. Give several names as a list.")
        rows, columns = (np.array(self._places(names), np.intp) for names in pair)
        return self.matrix[rows.reshape(rows.shape + (1,) * columns.ndim), columns]

    def _places(self, names: Names) -> int | list[int]:
        if isinstance(names, list | tuple):
            return [place for name in names for place in np.ravel(self._places(name))]
        if not isinstance(names, str):
            raise InputError(
                f"A covariance takes names, not {names!r:.80}. Its matrix takes numbers."
            )
        if names in self._numbers:
            return self._numbers[names]
        wanted, spellings = names.replace("-", "_"), [n.replace("-", "_") for n in self.names]
        if wanted in spellings:
            return spellings.index(wanted)
        owners = (f"{wanted}.", f"{wanted}[")
        if members := [place for place, name in enumerate(spellings) if name.startswith(owners)]:
            return members
        raise InputError(f"The covariance has no unknown {names!r}. {self._hint(names)}")

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    def _hint(self, mistaken: str) -> str:
        known = {part.lower(): part for name in self.names for part in (name, _owner(name))}
        if close := difflib.get_close_matches(mistaken.lower(), known, 1):
            return f"Did you mean {known[close[0]]!r}?"
        return "Its names list those that were estimated for all arcs together."


def unknown_names(
    coefficients: Iterable[str], labels: Iterable[str], forces: Collection[str]
) -> tuple[str, ...]:
    """The basis' `coefficients`, then the parameters as a generated module spells them."""

    def spelt(label: str) -> str:
        owner = _owner(label)
        return owner.replace("-", "_") + label.removeprefix(owner) if owner in forces else label

    return (*coefficients, *map(spelt, labels))


def _owner(name: str) -> str:
    return re.split(r"[.\[]", name, maxsplit=1)[0]


def inverted(
    names: Sequence[str], columns: Callable[[], Iterable[Floats]], damping: Floats,
    scale: float = 1.0,
) -> Covariance:  # fmt: skip
    """`scale` times the inverse of a normal matrix with `damping` added to its diagonal.

    `columns` gives each of its columns from the diagonal down, so the matrix itself stays as it is.
    """
    matrix = np.zeros((len(names), len(names)), order="F")
    if names:
        for i, column in enumerate(columns()):
            matrix[i:, i] = column
        inverse = Inverse(matrix, lower=True)
        inverse.factorise(damping)
        matrix = inverse.spend()
        for i in range(len(names)):
            matrix[i:, i] = matrix[i, i:]
        matrix *= scale
    return Covariance(tuple(names), matrix)
