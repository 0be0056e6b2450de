"""XML as a flat list of its elements, with their lines."""

import re
from typing import NamedTuple
from xml.parsers import expat

from symgrav.formats.source import Source


class Element(NamedTuple):
    """`tag` is in lower case and without its namespace. An element with children has no `text`."""

    line: int
    tag: str
    unit: str
    text: str


def has_root(source: Source, *tags: str) -> bool:
    return source.head.lstrip().startswith("<") and bool(
        re.search(rf"<(\w+:)?({'|'.join(tags)})[\s>]", source.head[:4000])
    )


def elements(source: Source) -> list[Element]:
    """In the order in which they open."""
    parser, found, texts, opened = (
        expat.ParserCreate("utf-8"),
        list[Element](),
        list[str](),
        list[int](),
    )

    def start(tag: str, attributes: dict[str, str]) -> None:
        texts.clear()
        opened.append(len(found))
        unit = attributes.get("unit", attributes.get("units", "")).lower()
        found.append(Element(parser.CurrentLineNumber, tag.rpartition(":")[2].lower(), unit, ""))

    def end(tag: str) -> None:
        if opened.pop() == len(found) - 1:
            found[-1] = found[-1]._replace(text="".join(texts).strip())

    def refuse(*declaration: object) -> None:
        raise source.error(
            "declares XML entities, which no orbit file needs. Remove them.",
            parser.CurrentLineNumber,
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = texts.append, refuse
    try:
        parser.Parse(
            re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", source.text).encode(errors="replace"), True
        )
    except expat.ExpatError as error:
        problem = expat.errors.messages[error.code]
        raise source.error(
            f"is no valid XML ({problem}). If it was cut short, fetch it again.", error.lineno
        ) from error
    return found


def records(found: list[Element], *tags: str) -> list[tuple[Element, dict[str, Element]]]:
    """Each element of these `tags`, with those that follow it up to the next, by tag."""
    groups: list[tuple[Element, dict[str, Element]]] = []
    for element in found:
        if element.tag in tags:
            groups.append((element, {}))
        elif groups:
            groups[-1][1].setdefault(element.tag, element)
    return groups


def values(
    source: Source, parent: Element, children: dict[str, Element], units: dict[str, str]
) -> list[str]:
    """The texts of the children that `units` names, each of which must be in its unit."""
    for tag, unit in units.items():
        if tag not in children or len(children[tag].text.split()) != 1:
            raise source.error(
                f"this {parent.tag} lacks one value for {tag.upper()}. Add it.", parent.line
            )
        if children[tag].unit not in ("", unit):
            raise source.error(
                f"{tag.upper()} is in {children[tag].unit}, not in {unit}. Convert it.",
                children[tag].line,
            )
    return [children[tag].text for tag in units]
