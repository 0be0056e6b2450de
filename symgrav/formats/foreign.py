"""Files that symgrav recognises but does not read as data, so that it can refuse them by name."""

import re
from collections.abc import Sequence

from symgrav.formats.delimited import find_heading
from symgrav.formats.source import Source
from symgrav.formats.stored import normals

_AN_ORBIT = "Give an orbit as SP3, OEM or CSV."
_BY_BYTES = {
    normals.MAGIC: "holds normal equations. Give it to symgrav combine.",
    b"DAS/": "is a SPICE kernel of a shape or of events, which symgrav does not read.",
    b"DAFETF": "is a SPICE kernel in transfer format. Convert it with NAIF's tobin.",
    b"%PDF": "is a PDF document, and no data.",
    b"\x89HDF": "is an HDF5 or netCDF file, which symgrav does not read. Save its data as CSV.",
    b"CDF": "is a netCDF file, which symgrav does not read. Save its data as CSV.",
    b"\xcd\xf3\x00\x01": "is a NASA CDF file, which symgrav does not read. Save its data as CSV.",
    b"\xd0\xcf\x11\xe0": "is an Excel or Word file. Save its table as CSV.",
}
_BY_TEXT = {
    r"\A\s*<(!doctype html|html)": "is a web page, perhaps of a login or an error. Fetch the data again.",
    r"\A\s*pds_version_id": "is the label of a PDS product. Give the file that it describes.",
    r"prime_key +second_ ?key": "is a text dump of an ODF. Give the binary file.",
    r"rinex vers": f"is a RINEX file, and symgrav does not process GNSS measurements. {_AN_ORBIT}",
    r"antex version": "is an ANTEX file of antenna corrections, which symgrav has no use for.",
    r"ionex version": "is an IONEX map of the ionosphere, which symgrav has no use for.",
    r"%=orbex": f"is an ORBEX file, which symgrav does not read. {_AN_ORBIT}",
    r"^1 +\w{1,5}[ucs] .*\n\s*2 +\w{1,5} ": f"holds two-line elements (TLE). {_AN_ORBIT}",
    r"ccsds_opm_vers": f"is a CCSDS Orbit Parameter Message (OPM). {_AN_ORBIT}",
    r"ccsds_omm_vers": f"is a CCSDS Orbit Mean-Elements Message (OMM). {_AN_ORBIT}",
    r"ccsds_ocm_vers": f"is a CCSDS Orbit Comprehensive Message (OCM). {_AN_ORBIT}",
    r"ccsds_(tdm|aem|apm)_vers": "is a CCSDS tracking or attitude message. Give its data as a tracking CSV.",
    r"\A\s*stk\.v\.": f"is an STK file, which symgrav does not read. {_AN_ORBIT}",
    r"\A\W*b?groops|<groops": "is a GROOPS file, but no instrument text. Convert it with FileConvert.",
    r"earth_explorer_header": "is the header of an Earth Explorer product. Give its .DBL file.",
    r"slr c20 and c30": "is Technical Note 14, a series of C20 and C30. Give it to plot_series.",
    r"tn-?13|geocenter coefficients": "is Technical Note 13, and symgrav does not estimate degree 1.",
    r"love.?numbers|^ *2 +-0?\.99\S+ +\S+ +-0?\.30": "is a table of Love numbers.",
    r"\A.{7}\d{5}\.00 [ip] |eop.{0,12}c04": "is an IERS table of the Earth's orientation. Give it as --eop.",
}


def explain(source: Source, known: Sequence[str]) -> str:
    """What a file is that no reader takes, and what to do."""
    for start, text in _BY_BYTES.items():
        if source.data.startswith(start):
            return text
    for pattern, text in _BY_TEXT.items():
        if re.search(pattern, source.head[:3000], re.MULTILINE):
            return text
    if find_heading(source.head, lambda names: "value1" in names and "type" not in names):
        return "is a tracking table without the column type. Add it."
    if find_heading(
        source.head, lambda names: len({*names} & {"x", "y", "z", "epoch"}) > 1, timed=False
    ):
        return "is a table that lacks a column. An orbit needs those named epoch, x, y and z."
    if re.fullmatch(r"[-+\d.ed,;\s]+", source.head[:2000]) and "." in source.head[:2000]:
        return (
            "is in no format that symgrav knows: it holds numbers in columns without names. A gravity "
            "model needs rows of degree, order, C and S, in this order, and an orbit needs columns "
            "named epoch, x, y and z."
        )
    return f"is in no format that symgrav knows. Give one of: {', '.join(known)}."
