"""Which units a table of GHCN-Daily or GSOM is in. None states them, but each writes them its way.

| download                   | order of columns          | temperature | precipitation |
| GHCN-Daily, bulk           | STATION, DATE, LATITUDE   | "  100"     | "   25"       |
| GSOM, bulk                 | STATION, DATE, LATITUDE   | 10.05       | 2.5           |
| Climate Data Online, °C mm | STATION, NAME, ..., DATE  | 10.0        | 2.5           |
| the same in °F and inches  | STATION, NAME, ..., DATE  | 50 or 50.1  | 0.10          |
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple


class Units(NamedTuple):
    temperature: str
    precipitation: str


TENTHS = Units("0.1 degC", "0.1 mm")
METRIC = Units("degC", "mm")
STANDARD = Units("degF", "inch")

# No air is hotter, in °C and in °F.
_HOTTEST_C = 60
_HOTTEST_F = 140
# So many different amounts in inches would not all end in 0, nor so many in °C all be whole.
_MANY = 10


class _Numbers(NamedTuple):
    """`written` decimals count zeros at the end, which a spreadsheet drops and pandas adds."""

    distinct: int
    written: int
    needed: int
    has_zeros: bool
    largest: float


def units_of(
    columns: Mapping[str, Iterable[str]], is_daily: bool, is_bulk: bool, is_padded: bool
) -> Units | None:
    """From the cells of temperatures and of PRCP; None if they fit more than one of the units."""
    heat = _numbers(cell for name in columns if name != "PRCP" for cell in columns[name])
    rain = _numbers(columns.get("PRCP", []))
    may_be_celsius = heat.largest <= _HOTTEST_C
    # Inches have two decimals, which a spreadsheet shortens to one only now and then.
    is_mm = rain.written == 1 and (rain.has_zeros or rain.distinct >= _MANY)
    if not is_daily:
        if heat.needed == 2 or (is_bulk and rain.needed < 2) or is_mm:
            return METRIC if may_be_celsius else None
        return STANDARD if rain.written == 2 else None
    if heat.needed == rain.needed == 0:
        has_whole_rain = rain.largest > 0 and (rain.written == 0 or rain.distinct >= _MANY)
        if is_padded or heat.largest > _HOTTEST_F or (is_bulk and has_whole_rain):
            return TENTHS
    if rain.written == 2:
        return STANDARD if heat.needed == 0 else None
    # Whole numbers with a decimal, in the order of the bulk files, may be tenths that pandas saved.
    is_mm &= rain.needed > 0 or not is_bulk
    may_have_tenths = not heat.distinct or (heat.written == 1 and heat.distinct < _MANY)
    is_metric = heat.needed == 1 or (is_mm and may_have_tenths)
    return METRIC if is_metric and may_be_celsius else None


def _numbers(cells: Iterable[str]) -> _Numbers:
    texts = {cell.replace(",", ".") for cell in cells}
    numbers = [text for text in texts if text.removeprefix("-").replace(".", "", 1).isdecimal()]
    numbers = [text for text in numbers if abs(float(text)) < 9999]
    decimals = [text.partition(".")[2] for text in numbers]
    return _Numbers(
        distinct=len(numbers),
        written=max(map(len, decimals), default=0),
        needed=max((len(digits.rstrip("0")) for digits in decimals), default=0),
        has_zeros="0" in decimals,
        largest=max(map(float, numbers), default=0),
    )
