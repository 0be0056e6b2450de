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
