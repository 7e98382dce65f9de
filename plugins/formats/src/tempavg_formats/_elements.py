"""The names that users give to what the station archives hold."""

import re
from collections.abc import Collection

import tempavg_core as ta
import tempavg_tables as tables

_SPELLINGS = {
    "tavg": "tavg tmean tas temp temperature t2m tg air sst tos",
    "tmax": "tmax tasmax tx",
    "tmin": "tmin tasmin tn",
    "prcp": "prcp pr precip precipitation rain rainfall tp rr",
}


def element_of(variable: str) -> str | None:
    """``tavg``, ``tmax``, ``tmin`` or ``prcp`` for a name such as ``TMAX`` or ``tavg_c``."""
    word = re.sub(r"_(c|k|f|degc|mm)$", "", variable.strip().lower())
    return next((element for element, names in _SPELLINGS.items() if word in names.split()), None)


def choose_element(options: tables.ReadOptions, offered: Collection[str], name: str) -> str:
    """The element that is asked for; by default the mean temperature, or the only one there is."""
    if options.variable is None and (len(offered) == 1 or "tavg" in offered):
        return "tavg" if "tavg" in offered else next(iter(offered))
    element = element_of(options.variable or "")
    if element is None or element not in offered:
        raise no_such_variable(name, options.variable, offered)
    return element


def no_such_variable(name: str, asked: str | None, offered: Collection[str]) -> ta.TempavgError:
    listed = ", ".join(sorted(offered))
    if asked is None:
        return ta.TempavgError(f"{name} holds {listed}. Choose one with {ta.option('variable')}.")
    return ta.TempavgError(
        f"{name} has no variable {asked!r}; it holds {listed}. To name only a table's column, use "
        f"{tables.column_option('value')}."
    )


def variable_of(element: str) -> ta.Variable:
    return ta.Variable(element, "mm", True) if element == "prcp" else ta.Variable(element, "degC")
