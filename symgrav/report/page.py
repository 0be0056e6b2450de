"""`report.html`: one page that needs no network."""

import base64
import io
import json
from collections.abc import Mapping
from typing import Any

import jinja2
from matplotlib.figure import Figure

from symgrav.model.field import GravityField
from symgrav.report.plots import plot_degrees


def page(field: GravityField, reference: GravityField | None, summary: Mapping[str, Any]) -> str:
    """The report's HTML. Every name in it is escaped."""
    figure = Figure(figsize=(8, 4), layout="constrained")
    plot_degrees(figure.subplots(), field, reference)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("symgrav.templates", ""),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
    )
    return environment.get_template("report.html.jinja").render(
        summary=summary, degrees=_image(figure), job=json.dumps(summary["job"], indent=2)
    )


def _image(figure: Figure) -> str:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=110)
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
