"""Results as comma-separated text."""

import csv
import io
from collections.abc import Iterable


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """The rows, with every digit of their numbers and with quotes where a name needs them."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue()


def as_text(name: str) -> str:
    """A spreadsheet takes a cell for a formula by its first character, unless that is an apostrophe."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@", "'")) else name
