"""The Jinja environment in which the templates are filled."""

from functools import cache
from typing import Any

import jinja2

from symgrav.codegen.printer import code, lanes, number, numerals


def render(template: str, **context: Any) -> str:
    """Fill one template. Expressions pass through the `code` filter, and text through `quoted`."""
    return _environment().get_template(template).render(template=template, **context)


def quoted(text: str) -> str:
    """`text`, made safe to stand inside a docstring."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return "".join(c if c == "\n" or c.isprintable() else ascii(c)[1:-1] for c in escaped)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("symgrav.templates", ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        code=code,
        lanes=lanes,
        number=number,
        numerals=numerals,
        quoted=quoted,
        tuple_text=lambda items: repr(tuple(items)),
        repr=repr,
    )
    return environment
