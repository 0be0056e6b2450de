"""A user's spheres, and releases in different files, on their way through a fit."""

import re

import numpy as np
import pytest
from laser_simulation import AREA, CENTRE_OF_MASS, FORCES, LIGHT, MASS, NOISE, simulate_campaign

import symgrav
from symgrav.dynamics.laser.spheres import Sphere, find_sphere
from symgrav.jobs.laser import read_spheres

pytestmark = pytest.mark.filterwarnings("ignore::symgrav.SymgravWarning")


def entry(name, offset):
    return (
        f"[{name}]\nmass = {MASS}\narea = {AREA}\nreflectivity = 1.1\ncentre_of_mass = {offset}\n"
    )


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    return simulate_campaign(tmp_path_factory.mktemp("campaign"), days=1)


def summary_of(campaign, folder, spheres, *more):
    """The ranges call the sphere by LAGEOS-2's number, and the orbit by its SP3 code."""
    (folder / "spheres.toml").write_text(spheres)
    return symgrav.fit(
        [*campaign.files, *more],
        campaign.field,
        forces=FORCES,
        noise_model="white",
        rename={"9900101": "9207002", "L99": "L52"},
        spheres=folder / "spheres.toml",
    ).summary


@pytest.mark.parametrize("given", ["LAGEOS-2", "lageos2", "L52", "22195"])
def test_a_sphere_replaces_a_known_one_under_all_its_names(given):
    sphere = Sphere(given, 400.0, 0.28, 1.1, 0.3)
    assert {find_sphere(name, [sphere]) for name in ("lageos2", "L52", "9207002")} == {sphere}
    assert find_sphere("L51", [sphere]).name == "lageos1"


def test_a_wrong_offset_acts_and_gets_a_warning_as_does_an_idle_entry(campaign, tmp_path):
    summary = summary_of(campaign, tmp_path, entry("LAGEOS-2", 2.45) + entry("lageso1", 0.25))
    said = "\n".join(summary["warnings"])
    assert summary["residual_rms"]["laser_range"] > 0.1
    assert re.search("LAGEOS-2 fit to only .*--spheres", said)
    assert re.findall(r"\[(.*)\] of --spheres acts on nothing", said) == ["lageso1"]


def test_the_release_in_another_file_is_the_one_that_is_fitted(campaign, tmp_path):
    """The campaign's own file stands for the first release, so the second is half a metre longer."""
    text = campaign.ranges.read_text().replace(" 0 0 0 0 1 0 2 0", " 1 0 0 0 1 0 2 0")
    longer = re.sub(
        r"(?m)^(11 \S+) (\S+)", lambda m: f"{m[1]} {float(m[2]) + 1 / LIGHT:.13f}", text
    )
    (tmp_path / "later.np2").write_text(longer)
    spheres = entry("lageos2", CENTRE_OF_MASS - 0.5)
    summary = summary_of(campaign, tmp_path, spheres, tmp_path / "later.np2")
    count = np.sum([len(epochs) for epochs in campaign.epochs.values()])
    assert summary["screening"]["laser ranges that a later release replaces"] == count
    assert summary["residual_rms"]["laser_range"] < 3 * NOISE
    assert not re.search("fit to only|acts on nothing", "\n".join(summary["warnings"]))


def test_a_number_may_be_quoted_but_not_in_millimetres(tmp_path):
    (path := tmp_path / "spheres.toml").write_text(entry("ball", '"0.25"'))
    assert read_spheres(path)[0].centre_of_mass == 0.25
    path.write_text(entry("ball", 245))
    with pytest.raises(symgrav.SymgravError, match=r"ball\.centre_of_mass must be a length in m"):
        read_spheres(path)
