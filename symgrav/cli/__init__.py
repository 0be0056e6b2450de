"""The command line: argument handling and messages only. Each command imports what it needs."""

import ctypes
import gc
import io
import sys
import warnings
from contextlib import suppress
from typing import Any

from symgrav.errors import SymgravError, SymgravWarning

_YOUNG = 50_000  # objects between collections; at Python's 700, imports and readers start many
# The GNU C library's options: blocks up to 32 MB come from the heap, of which 400 MB may lie idle.
_HEAP = {-3: 2**25, -1: 400_000_000}


def main() -> None:
    """Run a command. An error that the user can put right is one message, with no traceback."""
    _tune_memory()
    from symgrav.cli.commands import app

    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *details: Any) -> None:
        if issubclass(category, SymgravWarning):
            print(f"warning: {message}", file=sys.stderr)
        else:
            show_other(message, category, *details)

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that its encoding lacks
    warnings.showwarning = show  # type: ignore[assignment]
    try:
        app(prog_name="symgrav")
    except SymgravError as error:
        sys.exit(f"error: {error}")
    except MemoryError:
        sys.exit("error: The memory ran out. Ask for a lower degree or shorter arcs.")
    finally:
        gc.freeze()  # spares the last collection, which takes a quarter of a second


def _tune_memory() -> None:
    """Each arc needs what the last one freed, and pages that went back to the system are slow to get."""
    gc.set_threshold(_YOUNG)
    for option, value in _HEAP.items() if sys.platform == "linux" else ():
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).mallopt(option, value)
