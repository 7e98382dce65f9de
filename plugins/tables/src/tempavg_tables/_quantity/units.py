"""Units of temperature and of precipitation. Pint reads them, and is loaded only for rare ones."""

import functools
import html
import re
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tempavg_core import Array

_DAY_SECONDS = 86_400


@attrs.frozen
class Units:
    """A number n stands for (n × scale + offset) × factor, in °C or in mm of water.

    Attributes
    ----------
    measures
        ``length`` may as well be a height or a speed. A scale alone measures ``nothing``.
    per
        The time of a rate.
    """

    measures: Literal["temperature", "water", "length", "nothing", "other"]
    factor: float = 1.0
    offset: float = 0.0
    per: Literal["day", "month", "year"] | None = None
    scale: float = 1.0

    @property
    def is_kelvin(self) -> bool:
        return self.offset == _KELVIN.offset

    def convert(self, values: Array, *, as_differences: bool = False) -> Array:
        """The same array if there is nothing to do."""
        if self.scale != 1:
            # 3 / 10 is the 0.3 that was meant, and 3 × 0.1 is not.
            values = values / round(1 / self.scale, 9) if self.scale < 1 else values * self.scale
        if self.offset and not as_differences:
            values = values + self.offset
        return values if self.factor == 1 else values * self.factor

    def times_in(self, days: ArrayLike, month_days: ArrayLike, year_days: ArrayLike) -> Any:
        """How often the time of a rate goes into steps of so many days."""
        return np.divide(days, {"month": month_days, "year": year_days}.get(self.per or "", 1))


_KELVIN = Units("temperature", offset=-273.15)
# The commonest spellings, without signs and spaces. They spare most runs the loading of Pint.
_USUAL = {
    spelling: units
    for spellings, units in {
        "c celsius centigrade oc": Units("temperature"),
        "k kelvin kelvins": _KELVIN,
        "f fahrenheit": Units("temperature", 5 / 9, -32.0),
        "mm millimetres millimeters kgm-2 kg/m2": Units("water"),
        "cm": Units("water", 10.0),
        "in inch inches": Units("water", 25.4),
        "m": Units("length", 1000.0),
        "mm/month mmmonth-1": Units("water", per="month"),
        "mm/day mm/d mmday-1 mmd-1": Units("water", per="day"),
        "kgm-2s-1 kg/m2/s kg/m2s": Units("water", _DAY_SECONDS, per="day"),
        "1 none unknown": Units("nothing"),
    }.items()
    for spelling in spellings.split()
} | {"": Units("nothing")}

# UDUNITS writes a thousandth as 10^-3, 10**-3 or 10-3.
_POWER_FIRST = re.compile(
    r"(?:(?P<times>\d[.\d]*) ?[x×*] ?)?10(?:(?:\^|\*\*)[({]?|(?=-))(?P<power>[-+]?\d\d?)\b[)}]?"
    r"[ *×.]*(?P<rest>.*)"
)
# "mm 3h-1" is 3 mm an hour to UDUNITS, and is written for mm in three hours.
_NUMBER_OF_STEPS = re.compile(r"[a-z][ .*]+(\d+) ?([a-z]+)(?:\^|\*\*)?-1$")
_SCALE_FIRST = re.compile(
    r"(?:(0?[.,]\d+|\d[.\d]*e-?\d+|10*)(?![\d/]| /)|1 ?/ ?(10+)(?:ths?)?|(tenth|hundredth)s?)"
    r"(?: of)?(?: an?\b)?[ *×]*(?P<rest>.*)"
)
# In files "degC*10" and "degC/10" both mean tenths.
_SCALE_LAST = re.compile(r"(?P<rest>.*?[^\s*]) ?(?:[*×/]| x|x(?=1)) ?(10+)")
_NOT_UNITS = re.compile(
    r"\b(of )?(liquid )?water( equivalent)?\b|\b(anomal(y|ies)|total)\b|"
    r"(/|\bper) ?(dekad|pentad|season|(time ?)?step)\b"
)


@functools.cache
def read_units(text: str, *, usual_only: bool = False) -> Units | None:
    """The meaning of ``degF``, ``0.1 °C``, ``m s-1`` or ``inches/day``; None if it has none."""
    plain = html.unescape(text).lower().replace("℃", "c").replace("℉", "f").replace("_", " ")
    plain = _NOT_UNITS.sub("", plain.translate(str.maketrans("⁻−¹²³·", "--123 "))).strip()
    scale, plain = _scale_of(re.sub(r"^in (?!/|per |\w+-1)", "", plain))
    spelling = re.sub(r"^(degrees?|deg|grad)|[\s.*^°º˚()]", "", plain.lstrip("°º˚ "))
    if spelling in _USUAL and (spelling or not plain):
        return attrs.evolve(_USUAL[spelling], scale=scale)
    if usual_only or _NUMBER_OF_STEPS.search(plain):
        return None
    units = _by_pint(plain) or _by_pint(text)
    return units and attrs.evolve(units, scale=scale)


def other_readings(text: str) -> str:
    """A sentence on units that can be read in two ways, or nothing."""
    if not (match := _NUMBER_OF_STEPS.search(text.lower().strip())):
        return ""
    amount = text.strip()[: match.start() + 1]
    return f" They are ambiguous: write {amount}/{match[1]}{match[2]} for an amount in that time."


def _scale_of(text: str) -> tuple[float, str]:
    if match := _POWER_FIRST.fullmatch(text):
        return float(f"{match['times'] or 1}e{match['power']}"), match["rest"]
    if match := _SCALE_FIRST.fullmatch(text):
        number, denominator, word, rest = match.groups()
        if number:
            return float(number.replace(",", ".")) or 1.0, rest
        return 1 / int(denominator or {"tenth": 10, "hundredth": 100}[word]), rest
    if match := _SCALE_LAST.fullmatch(text):
        return 1 / int(match[2]), match["rest"]
    return 1.0, text


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _by_pint(text: str) -> Units | None:
    # Pint works out powers, so it is given no number that is large enough to keep it busy.
    if len(text) > 60 or re.search(r"(?<![.\d])\d{3}|(\*\*|\^)[-( ]*\d+[) ]*(\*\*|\^)", text):
        return None
    text = re.sub(r"\b(mon|mo|mth)\b", "month", re.sub(r"\bhrs?\b", "hour", text))
    text = re.sub(r"^in (?=\w+-1)", "inch ", text).replace(" per ", "/")
    text = re.sub(r"\.(?!\d)", " ", text)
    text = re.sub(r"/ ?(\d+) ?([a-z]+)", r"/(\1*\2)", text)  # mm/3h
    text = re.sub(r"(?<=[a-z])(-?\d)\b", r"**\1", text)  # CF writes m-2 for m**-2
    registry = _registry()
    try:
        one = registry.Quantity(registry.parse_expression(text))
        if one.check("[temperature]"):
            zero, unit = (registry.Quantity(n, one.units).m_as("degC") for n in (0, one.magnitude))
            return Units("temperature", unit - zero, zero / (unit - zero))
        names = {name for name, _ in one.unit_items()}
        measures: Literal["water", "length"] = "water"
        if "[mass]" in one.dimensionality:
            one = one / registry.Quantity(1000, "kg/m**3")
        elif not names & {"millimeter", "centimeter", "inch", "liter", "day", "month", "year"}:
            measures = "length"
        if one.check("[length]"):
            return Units(measures, round(one.m_as("mm"), 12))
        if one.check("[length]/[time]"):
            per: Any = next((name for name in ("month", "year") if name in names), "day")
            return Units(measures, round(one.m_as(f"mm/{per}"), 12), per=per)
    except Exception:  # Pint's parser raises errors of many kinds
        return None
    return Units("other")
