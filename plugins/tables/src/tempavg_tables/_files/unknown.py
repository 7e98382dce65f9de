"""What to do with a file that no reader takes."""

import re

from .._interface import InputFile
from .._options import layout_advice
from .decoding import peek_text

_AS_NETCDF = "Convert it to NetCDF"
_AS_CSV = "Save its table as CSV"
_UNPACK = "Unpack it first"
# How a file starts, what it then is, and the remedy.
_KINDS = (
    (rb"(?s:.{0,64})BUFR", "BUFR", "Decode it to a table, as ecCodes' bufr_dump or pdbufr do"),
    (rb"\x0e\x03\x13\x01", "HDF4", f"{_AS_NETCDF}, as with `gdal_translate -of netCDF`"),
    (rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|\x1f\x9d", "a 7z, RAR, zstd or .Z archive", _UNPACK),
    (rb"PK\x03\x04", "an OpenDocument file", _AS_CSV),
    (rb"%PDF", "a PDF document", _AS_CSV),
    (rb"SQLite format", "an SQLite database", _AS_CSV),
    (rb"RD[XA][23]\n|X\n\0|MATLAB|\x93NUMPY|ARROW1", "saved by R, MATLAB or Python", _AS_CSV),
    (rb"\W{0,3}\s*<", "a web page or XML", f"If a download failed, repeat it. If not: {_AS_CSV}"),
    (rb"\W{0,3}\s*(\{|\[\s*[{\[])", "JSON", f"{_AS_CSV}, as with pandas.json_normalize"),
)


def way_forward(file: InputFile) -> str:
    """A sentence or two for the end of the refusal."""
    for start, kind, remedy in _KINDS:
        if re.match(start, file.head):
            return f"{file.name} seems to be {kind}. {remedy}."
    if re.search(r"[\x00-\x08]", peek_text(file.head)):
        return f"It is not text. {_AS_NETCDF} or CSV, or add a reader with `tempavg new-plugin`."
    return layout_advice()
