from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from helpers import mission
from matplotlib.figure import Figure

import symgrav

NAME = '<script>alert("$x^{$")</script>'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.images, self.text = set(), {}, ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.images |= (
            {dict(attributes).get("alt"): dict(attributes)["src"]} if tag == "img" else {}
        )

    def handle_data(self, data):
        self.text += data


def test_the_report_is_whole_and_names_stay_text(tmp_path):
    orbit, model = replace(mission().orbits[0], satellite=NAME), replace(mission().field, name=NAME)
    solution = symgrav.recover(orbit, 8, reference=model, forces="none", out=tmp_path)
    symgrav.compare(solution.field, model, report=tmp_path / "compared.html")
    report, compared = (
        Page((tmp_path / name).read_text()) for name in ("report.html", "compared.html")
    )
    for page in (report, compared, Page(model._repr_html_()), Page(orbit._repr_html_())):
        assert NAME in page.text and not {"script", "link"} & page.tags
        assert all(source.startswith("data:image/png") for source in page.images.values())
    assert {"Ground track", "Geoid", "Coefficients", "Residuals by frequency: position"} < {
        *report.images
    }
    assert "degree = 8" in report.text and "Coefficients of the difference" in compared.images
    assert "img" in Page(solution._repr_html_()).tags


def test_the_spectrum_of_white_noise_has_its_level():
    solution = symgrav.recover(mission(), 8, forces="none", arc="6h")
    axes = symgrav.plots.plot_spectrum(solution, axes=Figure().subplots())
    assert np.median(axes.lines[0].get_ydata()) == pytest.approx(0.01 * np.sqrt(2 * 10), rel=0.05)
    axes = symgrav.plots.plot_ground_track(solution, Figure().subplots())
    assert axes.lines[0].get_ydata().max() == pytest.approx(87.3, abs=0.3)
