"""The one family of exceptions that symgrav raises for bad input."""

import difflib
import importlib
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from types import ModuleType


class SymgravError(Exception):
    """Something that the user can put right. The message gives the cause and the remedy."""


class InputError(SymgravError, ValueError):
    """An argument or a set of data that cannot be used as it is."""


class SettingError(InputError, TypeError):
    """A setting that is unknown, missing or of the wrong kind. Python's own word is TypeError."""


class FormatError(InputError):
    """A file that cannot be read. The message starts with the file and, if known, the line."""

    def __init__(self, path: str | os.PathLike[str], problem: str, line: int | None = None) -> None:
        super().__init__(os.fspath(path), problem, line)
        self.path, self.problem, self.line = os.fspath(path), problem, line

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.problem}"


class EstimationError(SymgravError):
    """The data do not determine the parameters, or an iteration did not converge.

    Each of the `remedies` stands under the setting that it asks for, and is left out once that
    setting is known to have been `given`.
    """

    def __init__(self, cause: str, **remedies: str) -> None:
        super().__init__(cause)
        self.remedies, self.given = remedies, set[str]()

    def __str__(self) -> str:
        return f"{self.args[0]} {advice(self.given, **self.remedies)}".rstrip()


class ResourceError(SymgravError):
    """The job does not fit in memory, or its results cannot be written."""


class SymgravWarning(UserWarning):
    """A result was produced, with a reservation that the user should know."""


def advice(given: Collection[str], **remedies: str) -> str:
    """One sentence of those `remedies` whose settings were not `given`."""
    left = [text for setting, text in remedies.items() if setting not in given]
    sentence = ", or ".join(filter(None, [", ".join(left[:-1]), *left[-1:]]))
    return sentence and f"{sentence[0].upper()}{sentence[1:]}."


@contextmanager
def knowing(given: Collection[str]) -> Iterator[None]:
    """A failure within advises none of the settings that were `given`."""
    try:
        yield
    except EstimationError as error:
        error.given.update(given)
        raise


def optional(module: str, extra: str) -> ModuleType:
    """Import a package that symgrav can do without, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"This needs {module.partition('.')[0]}: pip install 'symgrav[{extra}]'"
        ) from None


def suggestion(name: str, known: Collection[str]) -> str:
    """A sentence that leads from a mistyped name to the right one."""
    close = difflib.get_close_matches(name.lower().replace("regulariz", "regularis"), known, 1)
    return f"Did you mean {close[0]!r}?" if close else f"Use one of {', '.join(sorted(known))}."
