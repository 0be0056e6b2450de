"""How things are shown: the words for a body, and small tables for a notebook."""

from collections.abc import Mapping
from html import escape

_SURFACES = {"earth": "geoid", "moon": "selenoid", "mars": "areoid"}


def surface_of(body: str | None) -> str:
    """The name of the body's geoid."""
    return _SURFACES.get(body or "", "equipotential")


def title_of(body: str | None) -> str:
    """As the body is called within a sentence."""
    if body is None:
        return "the body"
    return "the " * (body in ("earth", "moon")) + body[:1].upper() + body[1:]


def html_table(title: str, rows: Mapping[str, object]) -> str:
    """Rows without a value are left out. All text is escaped."""
    row = '<tr><th style="text-align:left">{}</th><td style="text-align:left">{}</td></tr>'
    cells = "".join(
        row.format(escape(k), escape(str(v))) for k, v in rows.items() if v not in (None, "", {})
    )
    return f"<table><caption><b>{escape(title)}</b></caption>{cells}</table>"
