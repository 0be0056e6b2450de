import pytest


@pytest.fixture
def spice(data, monkeypatch):
    """SpiceyPy with an empty pool, and `load` for kernels by name."""
    module = pytest.importorskip("spiceypy")

    def load(*names):
        for name in names:
            module.furnsh(str(data / "bodies" / ("orbits" if ".bsp" in name else "kernels") / name))

    monkeypatch.setattr(module, "load", load, raising=False)
    yield module
    module.kclear()


@pytest.fixture
def kernels(data):
    return data / "bodies/kernels"


@pytest.fixture
def file(tmp_path):
    def write(text, name="given.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write
