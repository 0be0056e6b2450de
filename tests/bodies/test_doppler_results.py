"""What a result says of Doppler counts, pass by pass."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import symgrav
from symgrav import Epochs, Station, Tracking
from symgrav.dynamics.observables import standard_types
from symgrav.dynamics.parameters import Parameter
from symgrav.equations.residuals import ArcResult
from symgrav.model.tracking import DOPPLER
from symgrav.results.stations import describe_doppler
from symgrav.results.tables import residual_table

KIND = standard_types()[DOPPLER]
NOON = Epochs.parse("2017-04-06T12:00:00", "utc")


def counts(station, transmitter, seconds, millimetres):
    steady = {"received": 600.25, "transmitter": transmitter, "elevation": np.radians(40)}
    return Tracking(
        DOPPLER, NOON.shifted(seconds), 1e-3 * np.array(millimetres), "MRO",
        Station(station, (0, 0, 0)),
        conditions={name: np.full(len(seconds), value) for name, value in steady.items()},
    )  # fmt: skip


@pytest.fixture
def arc():
    """DSS-14 has two passes and an outlier. Between them, DSS-43 listens to its uplink."""
    series = (
        counts("DSS-14", 14, [0, 10, 20, 7200, 7210], [1, 7, 99, -2, -2]),
        counts("DSS-43", 14, [3600], [3]),
    )
    parameters = {
        f"{KIND.label(name)}[{number},{index}]": (10.0 * number + index, 0.5)
        for name in KIND.parameters
        for number, index in ((0, 0), (0, 1), (1, 0))
    }
    outliers = tuple(part.values[:, 0] > 0.05 for part in series)
    return ArcResult(int(NOON.nanoseconds[0]), 10**10, 0, {}, parameters, series, outliers=outliers)


def test_passes_come_in_the_order_of_reception_with_their_delays(arc):
    described = describe_doppler([arc], KIND)
    passes = described["passes"]
    assert [(p["station"], p["transmitter"], p["start"][11:], p["counts"]) for p in passes] == [
        ("DSS-14", "DSS-14", "12:10:00", 2),
        ("DSS-43", "DSS-14", "13:10:00", 1),
        ("DSS-14", "DSS-14", "14:10:00", 2),
    ]
    assert np.allclose(
        [(1e3 * p["rms"], 1e3 * p["mean"]) for p in passes], [(5, 4), (3, 3), (2, -2)]
    )
    assert [p["parameters"]["zenith_delay"]["value"] for p in passes] == [0, 10, 1]
    assert described["stations"]["DSS-14"] == pytest.approx(
        {"counts": 4, "outliers": 1, "rms": 1e-3 * np.sqrt(58 / 4), "mean": 1e-3}
    )


def test_a_series_without_delays_of_its_passes_stays_whole(arc):
    fixed = replace(KIND, parameters=dict.fromkeys(KIND.parameters, Parameter(0.0)))
    passes = describe_doppler([arc], fixed)["passes"]
    assert [(p["counts"], p["parameters"]) for p in passes] == [(4, {}), (1, {})]


def test_the_table_of_residuals_has_the_time_of_reception(arc):
    first = "".join(residual_table([arc])).splitlines()[1]
    assert first.startswith("2017-04-06T12:10:18.250,two_way_doppler,MRO,DSS-14,")  # in GPS time


def test_the_plot_has_each_stations_counts_without_outliers(arc):
    solution = SimpleNamespace(arcs=[arc], summary={"doppler": describe_doppler([arc], KIND)})
    lines = {line.get_label(): line for line in symgrav.plots.plot_passes(solution).lines}
    assert lines["DSS-14"].get_ydata() == pytest.approx([1, 7, -2, -2])
    assert lines["DSS-43"].get_xdata() == pytest.approx([4200.25 / 86400])


@pytest.mark.long
def test_a_fit_reports_its_passes_and_gives_an_orbit_about_its_body(tmp_path, cli):
    data, out = tmp_path / "data", tmp_path / "fit"
    symgrav.simulate(
        body="moon", observe=DOPPLER, tracking_sampling="60s", degree=3, duration="12h", out=data
    )
    ran = cli(
        "fit",
        *data.glob("*.oem"),
        *data.glob("*.csv"),
        "--reference",
        data / "truth.gfc",
        "--out",
        out,
    )
    assert ran.code == 0, ran.err
    solution, page = symgrav.read_solution(out), (out / "report.html").read_text()
    passes = solution.summary["doppler"]["passes"]
    counted = sum(row["counts"] + row["outliers"] for row in passes)
    assert counted == solution.summary["observations"][DOPPLER] > 100
    for row in passes:
        assert f"<td>{row['station']}</td><td>{row['start']}</td><td>{row['counts']}</td>" in page
        assert f"{row['station']}: " in ran.out
    assert [orbit.centre for orbit in solution.orbits.values()] == ["moon"]
