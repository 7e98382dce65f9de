"""The times in small tables, such as those of changes, breaks and errors."""

import re

import numpy as np
import pandas as pd

from tempavg_core import TempavgError

from .dates import BadDate, parse_dates

_UNITS = {"year": "Y", "month": "M", "day": "D"}


def time_labels(table: pd.DataFrame, name: str) -> pd.Series:
    """Read each row's time, in any spelling that a table of values may have.

    Parameters
    ----------
    table
        With a column ``time`` or ``date``, or ``year`` and any of ``month`` and ``day``. Rows may
        differ in precision.
    name
        Of the table, for messages, which name a row by its index.

    Returns
    -------
    pandas.Series
        Labels such as ``1985``, ``1985-07`` and ``1985-07-14``, with the table's index.

    Examples
    --------
    >>> time_labels(pd.DataFrame({"time": ["1951.0", "July 1985"]}), "breaks").tolist()
    ['1951', '1985-07']
    """
    whole = [column for column in ("time", "date") if column in table]
    columns = whole[:1] or [column for column in _UNITS if column in table]
    if not whole and "year" not in columns:
        raise TempavgError(f"{name} needs a column time, or year and month.")
    texts = [_joined(cells) for cells in table[columns].to_numpy(object)]
    labels: dict[str, str] = {}
    for group in _read_together(texts):
        try:
            labels |= zip(group, _labels(group), strict=True)
        except BadDate as error:
            text = group[error.index]
            place = f"{table.index.name or 'row'} {table.index[texts.index(text)]}"
            raise TempavgError(
                f"{name}, {place}: {text!r} is not a time, or not clearly one. Write it as 1985, "
                "1985-07 or 1985-07-14."
            ) from None
    return pd.Series([labels[text] for text in texts], table.index, str)


def _joined(cells: np.ndarray) -> str:
    texts = [str(cell).strip() for cell in cells]
    if len(texts) == 1:
        return texts[0]
    # pandas and spreadsheets write whole numbers as 7.0 in a column that has a gap.
    return "-".join(re.sub(r"[.,]0+$", "", text) for text in texts).rstrip("-")


def _read_together(texts: list[str]) -> list[list[str]]:
    """Decimal years explain each other, and so do dates that end with the year."""
    groups: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        is_decimal = re.fullmatch(r"\d{4}[.,]\d+", text)
        has_year_last = re.match(r"\d\d?[-/. ]+\d\d?[-/. ]+\d{4}", text)
        key = "decimal" if is_decimal else "year last" if has_year_last else f"alone {text}"
        groups.setdefault(key, []).append(text)
    return list(groups.values())


def _labels(texts: list[str]) -> list[str]:
    dates = parse_dates(texts)
    # 1985.5 may be that year, or its July.
    is_half_a_year = dates.precision == "year" and re.search(r"[.,]5", texts[0])
    if dates.precision not in _UNITS or is_half_a_year:
        raise BadDate(0, "is no year, month or day")
    seconds = np.asarray(0 if dates.seconds is None else dates.seconds, "timedelta64[s]")
    times = dates.months.astype("datetime64[M]") + seconds
    return times.astype(f"datetime64[{_UNITS[dates.precision]}]").astype(str).tolist()
