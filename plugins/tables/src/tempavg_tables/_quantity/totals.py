"""Counts and degree days, which add up over time as rain does."""

import re

_DEGREES = r"(k|kelvin|(°|º|deg(rees?)?)[ _]?[cfk]?|[cf]|(degrees?[ _])?(celsius|fahrenheit))"
_DAYS = r"(d|days?)"
_DEGREE_DAY_UNITS = re.compile(rf"{_DEGREES}[ .*·_-]+{_DAYS}|{_DAYS}[ .*·]+{_DEGREES}|°[cf]d")
_DEGREE_DAYS = re.compile(r"\bdegree ?days?\b|\b(hdd|gdd|htdd|cldd)\b")
# But "rain 5 days" says over how long, and counts nothing.
_COUNT = re.compile(r"(?<!\d )\bdays\b|\b(number|count) of (\w+ )?(nights|hours|events)\b")
_COUNT_UNITS = re.compile(rf"|1|{_DAYS}|h|hours?|nights?|events?|count|number")
# The longest spell of a year is not the sum of its months', whatever its cell methods say.
_NOT_ADDITIVE = re.compile(
    r"\b(consecutive|longest|(maxim\w+|mean|average) (number|length|duration)|first|last|date|"
    r"day of year|since|age|fraction|percent\w*|per day)\b"
)
_TIME_METHOD = re.compile(r"time: (\w+)\b(?! over years)")


def is_total(words: str, units: str, cell_methods: str) -> bool:
    """Whether a variable adds up over time, from the words of its names and from CF's attributes.

    Arithmetic in xarray keeps the cell methods of its input, so plain words count before those.
    """
    if _NOT_ADDITIVE.search(words):
        return False
    is_count = _COUNT.search(words) and _COUNT_UNITS.fullmatch(units.strip().lower())
    if is_count or is_degree_days(words, units):
        return True
    methods = _TIME_METHOD.findall(cell_methods)
    if methods:
        return methods[-1] == "sum"
    return re.fullmatch(_DAYS, units.strip().lower()) is not None


def is_degree_days(words: str, units: str) -> bool:
    """Whether the name says so, or the units are those of a temperature times days."""
    return bool(_DEGREE_DAYS.search(words) or _DEGREE_DAY_UNITS.fullmatch(units.strip().lower()))
