"""How long work reports its progress. Nothing is shown unless a caller installs a display."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Display = Callable[[Iterable[Any], str, int | None], Iterable[Any]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterable[Item]:
    """`items`, counted on the display if there is one."""
    display = _display.get()
    return items if display is None else display(items, description, total)


@contextmanager
def shown_by(display: Display | None) -> Iterator[None]:
    """Send progress to `display` within the block."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
