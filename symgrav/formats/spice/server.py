"""Answers calls to SpiceyPy, as a script in a process of its own. `session.py` starts it."""

import importlib
import pickle
import sys


def serve() -> None:
    spiceypy = importlib.import_module("spiceypy")  # an extra, which the caller has asked for

    while True:
        try:
            name, arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            answer = getattr(spiceypy, name)(*arguments), ""
        except spiceypy.NotFoundError:
            answer = None, ""
        except spiceypy.SpiceyError as error:
            answer = None, error.long or error.short
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    serve()
