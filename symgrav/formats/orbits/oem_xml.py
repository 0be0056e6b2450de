"""CCSDS Orbit Ephemeris Messages as XML (CCSDS 502.0-B and 505.0-B)."""

from symgrav.formats import markup
from symgrav.formats.orbits import oem
from symgrav.formats.source import Hints, Line, Source
from symgrav.model.orbit import Orbit

NAME = "CCSDS OEM (XML)"
_AXES = ("x", "y", "z", "x_dot", "y_dot", "z_dot")
_STATE = {"epoch": "", **{axis: "km/s" if "dot" in axis else "km" for axis in _AXES}}
_COVARIANCE = {
    f"c{row}_{column}": "km**2" + ("", "/s", "/s**2")[(row + column).count("dot")]
    for i, row in enumerate(_AXES)
    for column in _AXES[: i + 1]
}


def recognises(source: Source) -> bool:
    return markup.has_root(source, "oem")


def read(source: Source, hints: Hints) -> list[Orbit]:
    segments, states = list[oem.Segment](), list[Line]()
    for parent, children in markup.records(
        markup.elements(source), "metadata", "statevector", "covariancematrix"
    ):
        if parent.tag == "metadata":
            keys, states = {tag.upper(): e.text for tag, e in children.items()}, []
            segments.append(oem.Segment(parent.line, keys, states))
        elif not segments:
            raise source.error("has data before any metadata. Add them.", parent.line)
        elif parent.tag == "statevector":
            states.append((parent.line, " ".join(markup.values(source, parent, children, _STATE))))
        else:
            epoch, *texts = markup.values(source, parent, children, {"epoch": "", **_COVARIANCE})
            frame = children["cov_ref_frame"].text if "cov_ref_frame" in children else None
            numbers = [source.number(text, parent.line) for text in texts]
            segments[-1].covariances.append(oem.Covariance((parent.line, epoch), frame, numbers))
    return oem.assemble(source, segments)
