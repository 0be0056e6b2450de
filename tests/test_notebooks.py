from pathlib import Path

import nbformat
import pytest
from notebook_runner import run

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
@pytest.mark.long
def test_a_notebook_shows_its_results_and_its_asserts_hold(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells), "run make notebooks"
    assert any(cell.outputs for cell in cells) and any("assert " in cell.source for cell in cells)
    run(path)
