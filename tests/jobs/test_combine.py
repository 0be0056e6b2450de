from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from helpers import fit_white, mission, recover_by, recover_white, sigmas_apart, truth_ratio

import symgrav
from symgrav.adjustment.planning import large_plan
from symgrav.formats.stored.normals import read_normals, to_bytes

HALVES = ({"stop": "2020-01-08"}, {"start": "2020-01-08"})


@pytest.fixture(scope="module")
def weeks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("weeks")
    for i, half in enumerate(HALVES):
        recover_white(
            mission(10, "14d", sampling="30s"), 10, forces="none", out=folder / str(i), **half
        )
    return [folder / "0", folder / "1"]


@pytest.mark.parametrize(
    ("weights", "apart"), [("equal", 1e-4), ("estimated", 0.02), ("stored", 0.02)]
)
def test_two_weeks_equal_the_fortnight(weeks, weights, apart):
    whole = recover_white(mission(10, "14d", sampling="30s"), 10, forces="none")
    combined = symgrav.combine(weeks, weights=weights)
    assert sigmas_apart(whole.field, combined.field) < apart
    np.testing.assert_allclose(combined.field.c_error, whole.field.c_error, rtol=1e-3)
    assert combined.summary["observations"] == whole.summary["observations"]


def halves(folder, flown, *settings):
    for i, own in enumerate(settings):
        span = {("stop", "start")[i]: "2020-01-02"}
        recover_white(
            flown, **{"degree": 8, "forces": "none", "out": folder / str(i), **span, **own}
        )
    return [folder / "0", folder / "1"]


@pytest.mark.filterwarnings("ignore:The tide system of a run is unknown")
def test_other_references_are_transformed_to_one(tmp_path):
    flown = mission(8, "2d")
    other = flown.field.rescale(flown.field.gm, 6.3e6)
    mixed = symgrav.combine(halves(tmp_path / "a", flown, {}, {"reference": other}))
    plain = symgrav.combine(halves(tmp_path / "b", flown, {}, {}))
    assert sigmas_apart(plain.field, symgrav.compare(plain.field, mixed.field).second) < 1e-3


def test_tide_systems_are_transformed_to_one(tmp_path):
    flown = mission(8, "2d")
    runs = halves(tmp_path, flown, *[{"reference": flown.field}] * 2)
    plain, second = symgrav.combine(runs).field, read_normals(runs[1] / "normals.neq")
    point = second.point + np.eye(77)[0] * -4.20067e-9
    data = symgrav.formats.stored.normals.to_bytes(
        replace(second, tide_system="zero_tide", point=point)
    )
    (tmp_path / "zero.neq").write_bytes(b"".join(data))
    assert sigmas_apart(plain, symgrav.combine([runs[0], tmp_path / "zero.neq"]).field) < 1e-3


def test_variance_components_correct_a_wrong_sigma(tmp_path):
    flown = mission(8, "2d")
    combined = symgrav.combine(halves(tmp_path, flown, {"sigma": 0.01}, {"sigma": 0.03}))
    assert [run["weight"] for run in combined.summary["runs"]] == pytest.approx([1, 9], rel=0.04)
    assert 0.5 < truth_ratio(combined, flown) < 1.7


def weights_of(combined):
    return [run["weight"] for run in combined.summary["runs"]]


def assert_same_field_and_errors(first, second):
    assert sigmas_apart(first.field, second.field) < 1e-3
    np.testing.assert_allclose(second.field.c_error, first.field.c_error, rtol=1e-4)


def test_solutions_add_up_alone_or_beside_folders(tmp_path):
    flown, settings = mission(6, "2d"), {"forces": "none", "sigma": 0.01}
    first = recover_white(flown, 6, stop="2020-01-02", **settings)
    second = recover_white(flown, 6, start="2020-01-02", out=tmp_path / "second", **settings)
    whole = recover_white(flown, 6, **settings)
    for later in (second, tmp_path / "second", symgrav.read_solution(tmp_path / "second")):
        assert_same_field_and_errors(whole, symgrav.combine((first, later), weights="stored"))
    both = symgrav.combine([first, second], weights="stored", out=tmp_path / "both")
    assert_same_field_and_errors(whole, symgrav.combine(both))
    with pytest.raises(symgrav.SymgravError, match="<run 1> and <run 2> both hold"):
        symgrav.combine([first, both])
    with pytest.raises(symgrav.SymgravError, match="stands for a Python object"):
        symgrav.run(tmp_path / "both")


def test_what_has_no_normal_equations_is_refused_with_the_reason():
    flown = mission(4, "6h")
    for run, reason in (
        (recover_white(flown, 4, forces="none", solver="cg"), "--solver direct"),
        (recover_white(flown, 4, forces="none", normals=False), "without --no-normals"),
        (fit_white(flown, flown.field, forces="none"), "A fit holds the field fixed"),
        (flown.field, "A GravityField holds no normal equations"),
    ):
        with pytest.raises(symgrav.SymgravError, match=reason):
            symgrav.combine(run)


@pytest.mark.filterwarnings("ignore:The residuals are")
@pytest.mark.parametrize("sigma", [0.03, 0.003])
def test_a_lone_run_keeps_its_errors(sigma):
    run = recover_white(mission(4, "6h"), 4, forces="none", sigma=sigma)
    assert_same_field_and_errors(run, symgrav.combine(run))


@pytest.mark.filterwarnings("ignore:The residuals are")
@pytest.mark.parametrize(
    ("sigmas", "weights"),
    [((0.02, 0.04), [1, 4]), ((0.005, 0.005), [0.25, 0.25]), ((None, 0.03), [1, 9])],
)
def test_given_sigmas_gain_weight_only_against_another_run(tmp_path, sigmas, weights):
    runs = halves(tmp_path, mission(8, "2d"), *({"sigma": sigma} for sigma in sigmas))
    assert weights_of(symgrav.combine(runs)) == pytest.approx(weights, rel=0.04)


def as_released(folder):
    """The run's normal equations without the entry that earlier releases did not write."""
    normals = read_normals(folder / "normals.neq")
    about = {key: value for key, value in normals.about.items() if key != "weighting"}
    file = folder.with_suffix(".neq")
    file.write_bytes(b"".join(to_bytes(replace(normals, about=about))))
    return file


def test_earlier_files_of_given_sigmas_are_weighted_as_new_ones(tmp_path):
    runs = halves(tmp_path, mission(8, "2d"), {"sigma": 0.02}, {"sigma": 0.04})
    assert weights_of(symgrav.combine(map(as_released, runs))) == pytest.approx([1, 4], rel=0.04)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::symgrav.SymgravWarning")
def test_reduced_dynamic_positions_keep_the_weight_that_they_were_held_at(data, tmp_path):
    files = sorted((data / "l1b/grace_2014-01-15").glob("[GK]*.dat"))
    settings = {"reference": data / "models/static/GGM05C.gfc", "reference_degree": 100}
    folders, hours = [tmp_path / "early", tmp_path / "late"], ("00", "06", "12")
    runs = []
    for folder, span in zip(folders, pairwise(f"2014-01-15T{h}:00:00" for h in hours), strict=True):
        runs.append(symgrav.recover(files, 4, start=span[0], stop=span[1], out=folder, **settings))
        assert runs[-1].summary["variance_factor"] < 0.5
        assert_same_field_and_errors(runs[-1], symgrav.combine(folder))
    information = sum(np.linalg.inv(run.covariance.matrix) for run in runs)
    for given in (runs, map(as_released, folders)):
        np.testing.assert_allclose(
            symgrav.combine(given).covariance.matrix.diagonal(),
            np.linalg.inv(information).diagonal(),
            rtol=1e-4,
        )


def test_held_weights_stay_beside_a_run_that_gets_a_component():
    flown, settings = mission(6, "2d"), {"forces": "none", "sigma": 0.03}
    first = recover_white(flown, 6, stop="2020-01-02", **settings)
    second = recover_white(flown, 6, start="2020-01-02", **settings)
    about = {**first.normals.about, "weighting": "held"}
    held = replace(first, normals=replace(first.normals, about=about))
    assert weights_of(symgrav.combine([held, second])) == pytest.approx([1, 9], rel=0.04)


def test_truncation_and_parameters_equal_a_run_at_that_degree(tmp_path):
    flown = mission(6, "2d", forces="drag")
    own = {
        "forces": "drag",
        "empirical": "none",
        "estimate": "coefficient:global:0.01",
        "sigma": 0.01,
    }
    runs = halves(tmp_path, flown, own, own | {"degree": 7})
    combined = symgrav.combine(runs, degree=6, weights="stored", sinex=True, out=tmp_path / "sum")
    whole = recover_white(flown, 6, **own)
    assert sigmas_apart(whole.field, combined.field) < 1e-3
    assert combined.summary["parameters"]["drag.coefficient"] == pytest.approx(
        whole.summary["parameters"]["drag.coefficient"], rel=1e-4
    )
    assert (
        sigmas_apart(whole.field, symgrav.combine(tmp_path / "sum", weights="stored").field) < 1e-3
    )

    # The export, read by the columns that SINEX prescribes, gives the same field and errors.
    text = (tmp_path / "sum/normals.snx").read_text()
    blocks = {b.split("\n")[0]: b.split("\n")[1:-1] for b in text.split("\n+")[1:]}
    matrix = np.zeros((45, 45))
    for line in blocks["SOLUTION/NORMAL_EQUATION_MATRIX U"][:-2]:
        values = [float(line[i : i + 21]) for i in range(13, len(line), 22)]
        matrix[int(line[1:6]) - 1, int(line[7:12]) - 1 :][: len(values)] = values
    side, start = (
        [float(x[47:68]) for x in blocks[f"SOLUTION/{b}"]]
        for b in ("NORMAL_EQUATION_VECTOR", "APRIORI")
    )
    inverse = np.linalg.inv(matrix + np.triu(matrix, 1).T)
    line = blocks["SOLUTION/APRIORI"][7]
    assert (line[7:13].strip(), int(line[14:18]), int(line[22:26])) == ("SN", 3, 1)
    assert max(map(len, text.split("\n"))) <= 80
    assert (start + inverse @ side)[7] == pytest.approx(whole.field.s[3, 1], abs=1e-13)
    assert inverse[0, 0] ** 0.5 == pytest.approx(whole.field.c_error[2, 0], rel=1e-4, abs=0)


@pytest.mark.filterwarnings("ignore:The residuals are")
def test_regularised_runs_add_up_to_an_unregularised_one(tmp_path):
    flown, own = (
        mission(8, "2d"),
        {"regularise": "kaula", "regularisation_weight": 1e6, "sigma": 0.01},
    )
    combined = symgrav.combine(halves(tmp_path, flown, own, own))
    assert sigmas_apart(recover_white(flown, 8, forces="none").field, combined.field) < 0.05
    assert symgrav.combine(tmp_path / "0", regularise="kaula").summary["regularisation"][
        "weight"
    ] == pytest.approx(1, abs=0.5)


@pytest.mark.filterwarnings("ignore:From degree")
def test_a_sum_that_needs_more_digits_than_its_runs_have_says_so(tmp_path):
    flown, held = mission(14, "6h"), {"regularise": "kaula", "regularisation_weight": 10}
    for compress in (True, False):
        options = {"forces": "none", "noise_model": "white", "out": tmp_path / f"{compress}"}
        recover_by(large_plan, flown, 14, compress=compress, **options, **held)
    loose = held | {"regularisation_weight": 1e-8}
    for name, options in (("True", held), ("False", loose)):
        assert "ill-cond" not in str(
            symgrav.combine(tmp_path / name, **options).summary["warnings"]
        )
    with pytest.warns(symgrav.SymgravWarning, match="too ill-conditioned"):
        symgrav.combine(tmp_path / "True", **loose)


def test_data_counted_twice_are_refused(weeks, tmp_path, cli):
    assert cli("combine", *weeks, "--out", tmp_path / "sum").code == 0
    for runs in ([weeks[0], weeks[0]], [weeks[1], tmp_path / "sum"]):
        ran = cli("combine", *runs, "--out", tmp_path / "again")
        assert "would count twice" in ran.err and not (tmp_path / "again").exists()


@pytest.mark.parametrize("place", [0, 16, 200, 5000, -1, None])
def test_a_damaged_file_is_refused_by_name(weeks, tmp_path, place):
    data = bytearray((weeks[0] / "normals.neq").read_bytes())
    if place is None:
        del data[-100:]
    else:
        data[place] ^= 2
    (tmp_path / "hurt.neq").write_bytes(data)
    with pytest.raises(symgrav.SymgravError, match=r"hurt\.neq: is"):
        symgrav.combine([weeks[1], tmp_path / "hurt.neq"])


def test_a_file_of_format_version_one_still_opens():
    folder = Path(__file__).parents[1] / "release/version1"
    found = symgrav.combine(folder / "version1.neq").field
    assert sigmas_apart(symgrav.read_field(folder / "version1.gfc"), found) < 1e-6


def test_a_regularised_sum_says_so_in_sinex(tmp_path):
    recover_white(mission(4), 4, forces="none", out=tmp_path / "run")
    symgrav.combine(
        tmp_path / "run",
        regularise="kaula",
        regularisation_weight=2,
        sinex=True,
        out=tmp_path / "sum",
    )
    text = (tmp_path / "sum/normals.snx").read_text()
    first = text.split("+SOLUTION/MATRIX_APRIORI U INFO\n")[1].split()
    assert text.split()[9] == "1" and float(first[2]) == pytest.approx(2 * (4 / 1e-5) ** 2)
