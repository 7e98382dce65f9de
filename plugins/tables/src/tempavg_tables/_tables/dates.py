"""Dates, however they were spelled. Day and month are never guessed."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import Literal

import numpy as np

from tempavg_core import Array

from .names import MONTHS, words_of

Precision = Literal["year", "month", "week", "day"]
_Date = tuple[Precision, int, int, int]

_CLOCK = re.compile(
    r"(?<=\d)(?:[T_]|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M)? ?"
    r"(?:Z|UTC|GMT|[-+]\d\d:?(?:\d\d)?)?$|(?<=\d\d)T\d\d(?:\d\d){0,2}Z?$",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4})")
_DECIMAL = re.compile(r"(\d{4})[.,](\d+)")
_FILLERS = {"st", "nd", "rd", "th", "de", "of", "m", "年", "月", "日"}
_USE_ISO = "Write dates like 1985-07 or 1985-07-14."


class BadDate(ValueError):
    """The text at `index` is not a date, or not just one."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


def parse_dates(texts: Sequence[str], order: str | None = None) -> tuple[Array, Precision]:
    """The first day of each text's year, month, week or day, and which of these they all name."""
    texts = [_CLOCK.sub("", _tidy(text)) for text in texts]
    if any(map(_DECIMAL.fullmatch, texts)):
        texts = _from_decimals(texts)
    order = order or _shown_order(texts)
    days: list[datetime.date] = []
    first: dict[Precision, int] = {}
    for index, text in enumerate(texts):
        try:
            precision, year, month, day = _split(text, order)
            if precision == "week":
                days.append(datetime.date.fromisocalendar(year, month, 1))
            else:
                days.append(datetime.date(year, month, day))
        except BadDate as error:
            raise BadDate(index, str(error)) from None
        except (ValueError, OverflowError):
            raise BadDate(index, f"is not a date. {_USE_ISO}") from None
        first.setdefault(precision, index)
    # A spreadsheet turns some months into their first days; other mixtures are mistakes.
    if len(first) > 1 and set(first) != {"month", "day"}:
        one, other, *_ = first
        raise BadDate(first[other], f"names a {other}, but {texts[first[one]]!r} names a {one}.")
    return np.array(days, "datetime64[D]"), "day" if "day" in first else next(iter(first), "month")


def _tidy(text: str) -> str:
    return re.sub("[−–‐‑]", "-", unicodedata.normalize("NFKC", text)).lstrip("'")


def _split(text: str, order: str | None) -> _Date:
    if match := _YEAR_LAST.fullmatch(text):
        one, other, year = map(int, match.groups())
        return ("day", year, one, other) if order == "mdy" else ("day", year, other, one)
    if match := re.fullmatch(r"(\d{4})-?[Ww](\d\d?)", text):
        return "week", int(match[1]), int(match[2]), 1
    if match := re.fullmatch(r"([12]\d{3})(\d\d)(\d\d)?", text):
        text = "-".join(filter(None, match.groups()))
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        raise BadDate(
            0, "may be a spreadsheet's serial number for a date. Format the column as dates."
        )
    words = [word for word in words_of(text) if word not in _FILLERS]
    years = [int(word) for word in words if len(word) == 4 and word.isdecimal()]
    named = [MONTHS[word] for word in words if word in MONTHS]
    small = [int(word) for word in words if len(word) <= 2 and word.isdecimal()]
    if text.startswith("-") or len(years) + len(named) + len(small) != len(words):
        raise ValueError
    if not years and len(words) in (2, 3):
        raise BadDate(0, f"has no four-digit year, so its century is unknown. {_USE_ISO}")
    if len(words) == 3 and not named and len(words[0]) != 4:
        raise ValueError
    match years, named + small, len(named):
        case [year], [], _:
            return "year", year, 1, 1
        case [year], [month], _:
            return "month", year, month, 1
        case [year], [month, day], 0 | 1:
            return "day", year, month, day
    raise ValueError


def _shown_order(texts: Sequence[str]) -> str | None:
    """Day first or month first, where some number over 12 shows it."""
    matches = ((index, _YEAR_LAST.fullmatch(text)) for index, text in enumerate(texts))
    pairs = [(index, int(m[1]), int(m[2])) for index, m in matches if m]
    day_first = [index for index, one, _ in pairs if one > 12]
    month_first = [index for index, _, other in pairs if other > 12]
    if day_first and month_first:
        problem = f"has the month first, but {texts[day_first[0]]!r} has the day first. {_USE_ISO}"
        raise BadDate(month_first[0], problem)
    if day_first or month_first:
        # One slip of the finger must not turn all the other dates round.
        kept = {other if day_first else one for _, one, other in pairs}
        if len(kept) > 1 or len(day_first + month_first) > 1 or len(pairs) == 1:
            return "dmy" if day_first else "mdy"
    for index, one, other in pairs:
        if one != other:
            problem = "may have the day or the month first. Give --date-order dmy or mdy."
            raise BadDate(index, problem)
    return "mdy" if month_first else None


def _from_decimals(texts: Sequence[str]) -> list[str]:
    """Months or years from 1985.07 (year and month) or from 1985.542 (a decimal year)."""
    matches = [re.fullmatch(r"(\d{4})(?:[.,](\d+))?", text) for text in texts]
    if not all(matches):
        return list(texts)
    years = np.array([int(match[1]) for match in matches if match])
    digits = [match[2] or "0" for match in matches if match]
    fractions = np.array([float(f"0.{part}") for part in digits])
    if set(fractions) in ({0.0}, {0.5}):
        return [f"{year:04}" for year in years]
    hundredths = np.round(100 * fractions, 6)
    readings = []
    if np.isin(hundredths, np.arange(1, 13)).all() and set(digits) != {"1"}:
        readings.append(hundredths.astype(int))
    for offset in (0.0, 0.5):  # the start or the middle of each month
        months = 12 * fractions - offset
        if np.all((np.abs(months - np.round(months)) < 0.11) & (months < 11.5)):
            readings.append(np.round(months).astype(int) + 1)
    if len(readings) != 1:
        problem = f"is not clearly a year and month, or a month as a decimal year. {_USE_ISO}"
        raise BadDate(int(np.argmax(fractions > 0)), problem)
    return [f"{year:04}-{month}" for year, month in zip(years, readings[0], strict=True)]
