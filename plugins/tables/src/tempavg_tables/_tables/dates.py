"""Dates, however they were spelled. Day and month are never guessed."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, Literal

import attrs
import numpy as np

from tempavg_core import Array, option

from .._time.calendars import DAY, days_between
from .names import MONTHS, words_of

_Date = tuple[str, int, int, int]

#: The middle month of each.
SEASONS = {"DJF": 1, "MAM": 4, "JJA": 7, "SON": 10}
_TIME_OF_DAY = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<half>[AP]M)?"
)
_ZONE = r" ?(?P<zone>Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
_CLOCKS = (
    re.compile(rf"(?<=\d)(?:[T_]|,? +){_TIME_OF_DAY}{_ZONE}$", re.IGNORECASE),
    re.compile(
        rf"(?:(?<=\d\d)T|(?<=^[12]\d{{7}}))(?P<hour>\d\d):?(?P<minute>\d\d)?(?P<second>\d\d)?"
        rf"(?P<half>[AP]M)?{_ZONE}$",
        re.IGNORECASE,
    ),
)
# It stands for 24:00, which belongs to the day that is written.
_LAST_SECOND = DAY - 1
_ISO = re.compile(r"(\d{4})-(\d\d)(?:-(\d\d))?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4})")
_DECIMAL = re.compile(r"(\d{4})[.,](\d+)")
_FILLERS = {"st", "nd", "rd", "th", "de", "of", "m", "年", "月", "日"}
_USE_ISO = "Write dates like 1985-07 or 1985-07-14."


class BadDate(ValueError):
    """The text at `index` is not a date, or not just one."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


@attrs.frozen(eq=False)
class Dates:
    """Months since January 1970, and what else `Timing` takes.

    The `precision` is what the texts name: a year, season, month, dekad, pentad, week or day.
    """

    months: Array
    seconds: Array | None
    precision: str
    utc_offsets: Array | None = None
    durations: Array | None = None
    stamp: Literal["start", "end"] | None = None

    def each(self, change: Callable[[Array], Array]) -> "Dates":
        """With a change to each of the arrays."""
        names = ("months", "seconds", "utc_offsets", "durations")
        parts: dict[str, Any] = {name: getattr(self, name) for name in names}
        changed: dict[str, Any] = {k: change(p) for k, p in parts.items() if p is not None}
        return attrs.evolve(self, **changed)


def parse_dates(
    texts: Sequence[str], order: str | None = None, calendar: str = "standard"
) -> Dates:
    """Years, months and weeks are given by their start, and a season by its middle month."""
    split = [_without_clock(_tidy(text)) for text in texts]
    texts = [text for text, _, _ in split]
    if any(map(_DECIMAL.fullmatch, texts)):
        texts = _from_decimals(texts)
    order = order or _shown_order(texts)
    found: dict[str, tuple[int, int]] = {}
    first: dict[str, int] = {}
    for index, text in enumerate(texts):
        if text in found:
            continue
        try:
            precision, year, month, day = _split(text, order)
            if precision == "week":
                year, month, day = datetime.date.fromisocalendar(year, month, 1).timetuple()[:3]
            datetime.date(year, month, 1)
        except BadDate as error:
            raise BadDate(index, str(error)) from None
        except (ValueError, OverflowError):
            raise BadDate(index, f"is not a date. {_USE_ISO}") from None
        found[text] = 12 * (year - 1970) + month - 1, day
        first.setdefault(precision, index)
    # A spreadsheet turns some months into their first days; other mixtures are mistakes.
    if len(first) > 1 and set(first) != {"month", "day"}:
        one, other, *_ = first
        raise BadDate(first[other], f"names a {other}, but {texts[first[one]]!r} names a {one}.")
    months, days = np.array([found[text] for text in texts], np.int64).reshape(-1, 2).T
    clocks = np.array([seconds for _, seconds, _ in split], np.int64)
    is_bad = (days < 1) | (days > days_between(months, 1, calendar)) | (clocks > DAY)
    if is_bad.any():
        index = int(is_bad.argmax())
        is_model = months[index] % 12 == 1 and days[index] in (29, 30)
        remedy = f"For a model's days, give {option('calendar', '360_day', 'all_leap')}."
        raise BadDate(index, f"is not a date. {remedy if is_model else _USE_ISO}")
    precision = "day" if "day" in first else next(iter(first), "month")
    clocks = np.minimum(clocks, _LAST_SECOND)
    seconds = (DAY * (days - 1) + clocks).astype(np.int32) if precision in ("day", "week") else None
    offsets = [offset for _, _, offset in split]
    is_zoned = any(offset is not None for offset in offsets)
    utc_offsets = np.array([offset or 0 for offset in offsets], np.int32) if is_zoned else None
    return Dates(np.ascontiguousarray(months), seconds, precision, utc_offsets)


def parse_clock(text: str, unit: int = 3600) -> int | None:
    """Seconds from 07:30, 0730, or a count of hours or another `unit`; None if it is none."""
    if re.fullmatch(r"\d\d?", text):
        seconds = int(text) * unit
    else:
        clock = re.sub(r"^(\d\d?)(\d\d)(?i:\s?UTC)?$", r"\1:\2", text)
        rest, seconds, _ = _without_clock(f"0 {clock}")
        seconds = seconds if rest == "0" else DAY + 1
    return min(seconds, _LAST_SECOND) if seconds <= DAY else None


def _without_clock(text: str) -> tuple[str, int, int | None]:
    """The date, the seconds into its day, and those by which a stated zone is ahead of UTC."""
    match = _CLOCKS[0].search(text) or _CLOCKS[1].search(text)
    if match is None:
        return text, 0, None
    hour, minute, second, hours, minutes = (
        int(match[name] or 0) for name in ("hour", "minute", "second", "hours", "minutes")
    )
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].upper() == "PM" else 0)
    offset = (-1 if match["sign"] == "-" else 1) * (3600 * hours + 60 * minutes)
    is_zoned = match["zone"] or match["sign"]
    return text[: match.start()], 3600 * hour + 60 * minute + second, offset if is_zoned else None


def _tidy(text: str) -> str:
    if text.isascii():
        return text.lstrip("'")
    return re.sub("[−–‐‑]", "-", unicodedata.normalize("NFKC", text)).lstrip("'")


def _split(text: str, order: str | None) -> _Date:
    if match := _ISO.fullmatch(text):
        return "day" if match[3] else "month", int(match[1]), int(match[2]), int(match[3] or 1)
    if match := _YEAR_LAST.fullmatch(text):
        one, other, year = map(int, match.groups())
        return ("day", year, one, other) if order == "mdy" else ("day", year, other, one)
    if match := re.fullmatch(r"(\d{4})-?[Ww](\d\d?)", text):
        return "week", int(match[1]), int(match[2]), 1
    if (match := re.fullmatch(r"(\d{4})[- ]?([A-Z]{3})", text.upper())) and match[2] in SEASONS:
        return "season", int(match[1]), SEASONS[match[2]], 1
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
    has_other_words = len(years) + len(named) + len(small) != len(words)
    if text.startswith("-") or has_other_words:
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
        is_borne_out = len(kept) > 1 or len(day_first + month_first) > 1
        if is_borne_out or len(pairs) == 1:
            return "dmy" if day_first else "mdy"
    for index, one, other in pairs:
        if one != other:
            problem = (
                f"may have the day or the month first. Give {option('date_order', 'dmy', 'mdy')}."
            )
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
