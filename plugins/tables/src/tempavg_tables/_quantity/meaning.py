"""What a variable is, from its name, its description and its units."""

import re
import unicodedata
from typing import Any

import attrs

from tempavg_core import TempavgError, Variable, option

from .._options import ReadOptions
from .totals import is_degree_days, is_total
from .units import Units, other_readings, read_units

_TEMPERATURE = re.compile(
    r"\b(t|tg|tx|tn|tm|tt|ts|t ?2 ?m|m[xn] ?2 ?t|tas|tasm(ax|in)|ssta?|tos|skt|tmp|tmx|tmn|"
    r"trefht|trefm[xn]av|t(mean|avg|ave|max|min|air)|(mean|avg|max|min|air)*temp(erat\w+|mean|"
    r"avg|max|min|anomaly)?|\w+temperatur)\b"
)
_PRECIPITATION = re.compile(
    r"\b(pr|prc|pre|prate|prect|prec[cl]?|prcp|pcpn?|ppt|rr|tp|mtpr|tprate|apcp|pluie|lluvia|chuva|"
    r"(total|monthly|daily)?(precip\w*|rain|rainfall)|niederschlag\w*|neerslag|pioggia)\b"
)
# A count of wet days, or the chance of rain, is not rain.
_ABOUT_IT = re.compile(
    r"\b(days|hours|count|number|probability|chance|flags?|q|qc|quality|attributes|percent\w*|"
    r"period over|duration|index|type)\b"
)
_COUNT = re.compile(r"\b(number|count|probability|chance|percent\w*|duration|days of|flags?)\b")
# These are in mm too, but are no amount that falls within a step.
_LEVEL = re.compile(r"\b(depth|level|height|moisture|snwd|swe|ssh|sla|precipitable|column)\b")
_MAXIMUM = re.compile(r"\b(max|maximum|maxima\w*|t(as|emp)?max|maxtemp|tx|tmx|mx ?2 ?t|trefmxav)\b")
_MINIMUM = re.compile(r"\b(min|minimum|minima\w*|t(as|emp)?min|mintemp|tn|tmn|mn ?2 ?t|trefmnav)\b")
_SEA = re.compile(r"sea (surface|water) (\w+ )?temp|\bssta?\b|\btos\b")
_AIR = re.compile(r"air (surface )?temp|\b(air|tas|t ?2 ?m|trefht)\b")
_ANOMALY = re.compile(r"anom|\bssta\b|departure|abweichung")
_RATE = re.compile(r"\b((t?p|rain|precip)?rate|flux|intensity)\b")
_RANGE = re.compile(r"\b(dtr|range|difference|diff)\b")
# A description's first clause names the variable. The others tell how or where it was measured.
_CLAUSE_END = re.compile(
    r"[,;:()\[\]]|\. | - |\b(?=(?:from|at|in|by|for|with|without|no|not|during|when|where|which|"
    r"used|using|based|relative|over|on|after|before|corrected|including|excluding)\b)",
    re.IGNORECASE,
)
# But a clause that is nothing but a qualifier counts, as in "Temperature at 2 m (maximum)".
_QUALIFIER = re.compile(
    r"((daily|monthly|annual|mean|of|as|at|surface|\d+ ?(m|meters?|metres?)?) )*"
    r"(max(im\w+)?|min(im\w+)?|anomal\w+|departures?|rate|flux)"
)
_MINUTES = re.compile(r"\b(\d+|one|five|ten) ?min(ute)?s?\b")

_QUANTITIES: dict[str, dict[str, Any]] = {
    "tavg": {"kind": "temperature", "statistic": "mean", "medium": "air"},
    "tmax": {"kind": "temperature", "statistic": "maximum", "medium": "air"},
    "tmin": {"kind": "temperature", "statistic": "minimum", "medium": "air"},
    "sst": {"kind": "temperature", "statistic": "mean", "medium": "sea"},
    "prcp": {"kind": "precipitation", "accumulates": True},
    "total": {"kind": "other", "accumulates": True},
    "other": {"kind": "other", "accumulates": False},
}


def describe_variable(
    name: str,
    units: str = "",
    description: str = "",
    options: ReadOptions | None = None,
    *,
    cell_methods: str = "",
) -> Variable:
    """Tell what a variable is from the words that come with it.

    Parameters
    ----------
    name, units
        As the file has them. The units are kept, and `read` judges them later.
    description
        Further names, one on each line, such as a standard name and a long name. Of each, the
        first clause counts, and any other that only qualifies it.
    options
        The options for this input, whose `quantity` and `values` count before the words.
    cell_methods
        As CF has them. ``time: sum`` marks a total.

    Returns
    -------
    Variable
        With its kind, statistic and medium, and whether it holds anomalies or totals.
    """
    own = _words(name)
    subjects = [_subject(line) for line in description.splitlines()]
    words = " ".join([own, *subjects])
    # A count of wet days is no rain, but "rain on wet days" is.
    named = (_kind_named(one) for one in subjects if not _COUNT.search(one))
    kind: Any = _kind_named(own) or next(filter(None, named), "other")
    if _ABOUT_IT.search(own):
        kind = "other"
    # The description of a total may well name the temperature or rain that it is made from.
    is_derived = kind == "other" or is_degree_days(words, units)
    is_other_total = is_derived and is_total(words, units, cell_methods)
    if is_other_total:
        kind = "other"
    is_maximum, is_minimum = (bool(pattern.search(own)) for pattern in (_MAXIMUM, _MINIMUM))
    if not (is_maximum or is_minimum or re.search("mean|av[ge]", own)):
        is_maximum, is_minimum = (bool(p.search(words)) for p in (_MAXIMUM, _MINIMUM))
    is_sea = _SEA.fullmatch(own) or (_SEA.search(words) and not re.search(r"\b(land|air)", words))
    is_air = _AIR.search(words) and not _SEA.search(words)
    variable = Variable(
        name,
        units,
        is_other_total or (kind == "precipitation" and not _RATE.search(words)),
        kind=kind,
        is_anomaly=bool(_ANOMALY.search(words)),
        statistic="mean" if is_maximum == is_minimum else "maximum" if is_maximum else "minimum",
        medium="sea" if is_sea else "air" if is_air else "",
    )
    return variable if options is None else as_chosen(variable, options)


def as_chosen(variable: Variable, options: ReadOptions) -> Variable:
    """With the user's `quantity` and `values`."""
    changes: dict[str, Any] = {}
    if options.quantity:
        changes = {"medium": "", "accumulates": False} | _QUANTITIES[options.quantity]
    if options.values:
        changes["is_anomaly"] = options.values == "anomaly"
    return attrs.evolve(variable, **changes)


def element_of(variable: Variable) -> str | None:
    """``tavg``, ``tmax``, ``tmin`` or ``prcp``, if it is one of them."""
    if variable.kind == "temperature":
        return {"mean": "tavg", "maximum": "tmax", "minimum": "tmin"}[variable.statistic]
    return "prcp" if variable.kind == "precipitation" else None


def is_difference(variable: Variable) -> bool:
    """Whether a temperature is converted without the offset of its scale."""
    return variable.is_anomaly or _RANGE.search(_words(variable.name)) is not None


def with_units(variable: Variable, source: str, is_chosen: bool = False) -> tuple[Variable, Units]:
    """The variable with the kind that its units show, unless the kind `is_chosen` by the user."""
    kind = variable.kind
    # A day's degree days are often given in plain degrees, and must not be converted as such.
    is_named = variable.accumulates and is_degree_days(_words(variable.name), "")
    if not is_chosen and (is_named or is_degree_days("", variable.units)):
        return attrs.evolve(variable, kind="other", accumulates=True), Units("other")
    units = read_units(variable.units)
    if units is None and (kind == "precipitation" or other_readings(variable.units)):
        raise TempavgError(
            f"{source}: {variable.units!r} is not known as units of precipitation. Give them with "
            f"{option('units')}, such as mm or mm/day.{other_readings(variable.units)}"
        )
    if units is None or units.measures == "nothing":
        scale = 1.0 if units is None else units.scale
        return attrs.evolve(variable, kind=kind), Units(
            "other" if not units else "nothing", scale=scale
        )
    is_water = units.measures == "water" and not _LEVEL.search(_words(variable.name))
    shown: Any = "other"
    if units.measures == "temperature":
        shown = "temperature"
    elif is_water or (units.measures in ("water", "length") and kind == "precipitation"):
        shown = "precipitation"
    if is_chosen and kind == "other":
        return variable, Units("other")
    if is_chosen and shown != kind:
        raise TempavgError(
            f"{source} is in {variable.units}, which are not units of {kind}. Give the right ones "
            f"with {option('units')}."
        )
    accumulates = shown == "precipitation" or (shown == kind == "other" and variable.accumulates)
    settled = attrs.evolve(variable, kind=shown, accumulates=accumulates)
    return settled, Units("other") if shown == "other" else units


def in_words(variable: Variable, units: Units) -> str:
    """Such as ``absolute values of maximum air temperature, in 0.1 degC``."""
    if variable.kind == "temperature":
        what = " ".join(filter(None, [variable.statistic, variable.medium, "temperature"]))
    elif variable.kind == "precipitation":
        what = "precipitation rate" if units.per else "precipitation amount"
    else:
        what = f"a quantity that is {'summed' if variable.accumulates else 'averaged'} over time"
    scale = f"in {variable.units}" if variable.units else "in unknown units"
    return f"{'anomalies' if variable.is_anomaly else 'absolute values'} of {what}, {scale}"


def _kind_named(words: str) -> str | None:
    is_temperature, is_rain = (bool(p.search(words)) for p in (_TEMPERATURE, _PRECIPITATION))
    if is_rain and not _LEVEL.search(words.replace("depth", "").replace("height", "")):
        # "pr_t" and "rain (T is a trace)" are rain; "temperature and rain" is neither.
        return None if "temp" in words else "precipitation"
    return "temperature" if is_temperature else None


def _subject(line: str) -> str:
    clauses = [words for words in map(_words, _CLAUSE_END.split(line.replace("_", " "))) if words]
    # A label may come first, as in "ERA5: total precipitation".
    has_label = re.match(r"[^,;:(]*(:| - )", line) and clauses and not _kind_named(clauses[0])
    first = 1 if has_label else 0
    qualifiers = filter(_QUALIFIER.fullmatch, clauses[first + 1 :])
    return " ".join([*clauses[: first + 1], *qualifiers])


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|(?<=[A-Za-z]{2})(?=\d)", " ", text)
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced).casefold())
    return " ".join(_MINUTES.sub("", " ".join(re.findall(r"[^\W_]+", letters))).split())
