"""Small tables, by which objects show themselves in a notebook."""

from collections.abc import Mapping
from html import escape


def html_table(title: str, rows: Mapping[str, object]) -> str:
    """Rows without a value are left out. All text is escaped."""
    row = '<tr><th style="text-align:left">{}</th><td style="text-align:left">{}</td></tr>'
    cells = "".join(
        row.format(escape(k), escape(str(v))) for k, v in rows.items() if v not in (None, "", {})
    )
    return f"<table><caption><b>{escape(title)}</b></caption>{cells}</table>"
