"""What the tables of some weather services leave unsaid, or say in their own way."""

import re

from tempavg_core import ReadReport

from .names import parse_name
from .table import Table

# The columns of the Deutscher Wetterdienst, by its descriptions of the climate data.
_DWD = {
    name: meaning
    for names, meaning in {
        "TMK MO_TT JA_TT TT_TU TT_10": "mean air temperature in degC",
        "TXK MO_TX JA_TX": "maximum air temperature in degC",
        "TNK MO_TN JA_TN": "minimum air temperature in degC",
        "RSK RS MO_RR JA_RR R1 RWS_10": "precipitation in mm",
    }.items()
    for name in names.split()
}
# The Australian Bureau's tables by year and month name their values only by a product code.
_BUREAU = {
    "IDCJAC0001": "precipitation in mm",
    "IDCJAC0002": "maximum air temperature in degC",
    "IDCJAC0004": "minimum air temperature in degC",
}
_OPEN_METEO = re.compile(rb"latitude,longitude,elevation,utc_offset.*\n([^,]+),([^,]+),.*\n\n")
_MET_OFFICE = re.compile(rb"marked with a \*(?s:.*?)^ *(yyyy +mm .*)$", re.MULTILINE)
_DWD_LIST = re.compile(rb"Stations_id +von_datum +bis_datum +Stationshoehe +geoBreite +geoLaenge")


def plain_rows(data: bytes, name: str, report: ReadReport) -> bytes:
    """Text without the marks, trailing words and second tables that would break its columns."""
    if _DWD_LIST.match(data):
        return re.sub(rb"(?m)^( *(?:\S+ +){5}\S+).*$", rb"\1", data)
    if position := _OPEN_METEO.match(data):
        return b"Lat %s Lon %s\n\n\n" % position.groups() + data[position.end() :]
    if not (header := _MET_OFFICE.search(data[:4096])):
        return data
    body, marked = re.subn(rb"(?<=[\d-])[*#$]+", b"", data[header.end() :])
    cells = len(header[1].split())
    body, remarked = re.subn(rb"(?m)^( *\d{4}(?: +\S+){%d}) +\S.*$" % (cells - 1), rb"\1", body)
    if marked or remarked:
        report.remark(
            f"{name}: {marked:,} cells with a mark such as * (estimated), and {remarked:,} rows "
            "with a remark such as Provisional, are used as they are."
        )
    return data[: header.end()] + body


def explanation(table: Table, label: str) -> str:
    """What the lines above the table, or its publisher, say of a column."""
    if label in _DWD and _has(table, "messdatum", "messdatumbeginn"):
        return _DWD[label]
    if _has(table, "productcode") and label not in table.names and table.sampled(0):
        return _BUREAU.get(table.sampled(0)[0], "")
    pattern = re.compile(rf"(?:^|[\s#]){re.escape(label)}\s*[:=]\s*(.+)")
    return next((match[1] for line in table.title if (match := pattern.search(line))), "")


def own_quality(table: Table, label: str) -> dict[str, str]:
    """ECA&D flags a suspect value with 1, and a missing one with 9."""
    is_eca = f"Q_{label}" in table.names and _has(table, "staid", "souid")
    return {f"Q_{label}": "0"} if is_eca else {}


def is_about_sources(table: Table) -> bool:
    """ECA&D's list of sources and DWD's lists of instruments come packed with the data."""
    is_dwd = _has(table, "stationsid") and _has(table, "vondatum")
    return _has(table, "souname") or (is_dwd and not _has(table, "geobreite", "geogrbreite"))


def is_history(table: Table) -> bool:
    """DWD lists each position that a station has had, the latest last."""
    return _has(table, "vondatum") and _has(table, "geogrbreite")


def _has(table: Table, *stems: str) -> bool:
    return any(parse_name(name).stem in stems for name in table.names)
