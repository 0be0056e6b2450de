"""The manual's code runs, its links lead somewhere, and it names every setting."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import symgrav
from symgrav.settings.page import page as settings_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|toml|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if BLOCK.search(page.read_text())]
REAL = [
    page
    for page in RUNNABLE
    if re.search(r"GGM05C\.gfc|dawn_vesta\.oem|\.odf\.gz", page.read_text())
]

OF_THE_EXTRAS = ("astropy", "dask", "distributed", "pymsis", "pyshtools", "xarray")


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Do what a page shows, from top to bottom. A block that starts with a file's name is saved."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")

    def run(page):
        names = {}
        for language, code in BLOCK.findall(page.read_text()):
            if named := re.match(r"# (\w+\.\w+)\n", code):
                Path(named[1]).write_text(code)
            if language == "python" and "import jax" in code:  # its threads can deadlock a fork
                subprocess.run([sys.executable, "-c", code], check=True)
            elif language == "python":
                exec(compile(code, page, "exec"), names)
            for line in re.findall(
                r"^symgrav (.*)", code if language == "sh" else "", re.MULTILINE
            ):
                words = [
                    w
                    for word in shlex.split(line, comments=True)
                    for w in (sorted(Path().glob(word)) if "*" in word else [word])
                ]
                ran = cli(*words)
                assert ran.code == 0, f"{line}: {ran.err}"

    return run


@pytest.mark.parametrize(
    "page", [page for page in RUNNABLE if page not in REAL], ids=lambda page: page.stem
)
@pytest.mark.long
def test_a_page_runs(page, follow):
    follow(page)


@pytest.mark.parametrize("page", REAL, ids=lambda page: page.stem)
@pytest.mark.long
def test_a_page_runs_on_real_files(page, follow, data, tmp_path, monkeypatch):
    if page.stem == "tutorial":  # its reader has only what the README installs
        for module in OF_THE_EXTRAS:
            monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "swarm").symlink_to(data / "orbits/swarmA_2019-09")
    (tmp_path / "slr").symlink_to(data / "slr")
    (tmp_path / "fes2004.dat").symlink_to(data / "tides/fes2004_Cnm-Snm.dat.gz")
    (tmp_path / "GGM05C.gfc").symlink_to(data / "models/static/GGM05C.gfc")
    for file in (*data.glob("bodies/*/*"), *data.glob("radio/*/*")):
        (tmp_path / file.name).symlink_to(file)
    follow(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_reference_names_every_public_name():
    assert {*symgrav.__all__} <= {*re.findall(r"`(\w+)", (ROOT / "docs/reference.md").read_text())}


def test_the_page_of_settings_is_current():
    assert (ROOT / "docs/settings.md").read_text() == settings_page(), "run make generate"
