"""Run notebooks. As a script, it stores their fresh results in them."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def run(path):
    notebook = nbformat.read(path, 4)
    folder = {"metadata": {"path": str(Path(path).parent)}}
    return NotebookClient(notebook, timeout=600, record_timing=False, resources=folder).execute()


if __name__ == "__main__":
    for name in sys.argv[1:]:
        nbformat.write(run(name), name)
