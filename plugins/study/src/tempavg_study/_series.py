"""One series, however it is held, as pandas values with labels such as 1985-07."""

import sys
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

if TYPE_CHECKING:
    import xarray as xr

SeriesLike: TypeAlias = Union[
    analysis.Series, pd.Series, pd.DataFrame, "xr.DataArray", "xr.Dataset"
]

_SEASON_STARTS = (12, 3, 6, 9)


def is_xarray(given: object) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(given, xarray.DataArray | xarray.Dataset)


def is_series(given: object) -> bool:
    return isinstance(given, analysis.Result | pd.Series | pd.DataFrame) or is_xarray(given)


def labelled(given: SeriesLike) -> pd.Series:
    """The values by label. The labels are not yet checked."""
    if not is_series(given) or isinstance(given, analysis.Weights):
        raise ta.TempavgError(
            "Give a series with its times: a result of average, or a pandas or xarray object; "
            f"not {type(given).__name__}."
        )
    if isinstance(given, analysis.Result):
        values = _column(given.table)
    elif isinstance(given, pd.Series | pd.DataFrame):
        values = _column(given) if isinstance(given, pd.DataFrame) else given
    else:
        values = _from_xarray(given)
    if isinstance(values.index, pd.MultiIndex):
        values = _column(values.rename("value").reset_index())
    values = values[values.index.notna()]
    return pd.Series(
        values.to_numpy(float, na_value=np.nan), _labels(values.index), name=values.name
    )


def _column(table: pd.DataFrame) -> pd.Series:
    if isinstance(table.index, pd.MultiIndex):
        table = table.reset_index()
    if "qoi" in table:
        if len(qois := table["qoi"].unique()) > 1:
            raise ta.TempavgError(
                f"The table holds {len(qois)} QoIs. Choose one, as with its method "
                f"select({qois[0]!r})."
            )
        table = table.drop(columns="qoi")
    times = [name for name in ("time", "date", "year") if name in table]
    if times == ["year"] and "month" in table:
        table = table.set_index(pd.to_datetime(table[["year", "month"]].assign(day=1)))
        table = table.drop(columns=["year", "month"])
    elif times:
        table = table.set_index(times[0])
    return table[_value_among(list(table.columns))]


def _value_among(names: list[str]) -> str:
    if len(names) != 1 and "value" not in names:
        raise ta.TempavgError(f"Choose one column: there are {', '.join(map(str, names[:8]))}.")
    return "value" if "value" in names else names[0]


def _from_xarray(given: "xr.DataArray | xr.Dataset") -> pd.Series:
    import xarray as xr

    if isinstance(given, xr.Dataset):
        given = given[_value_among([str(name) for name in given.data_vars])]
    array = given.squeeze([dim for dim in given.dims if given.sizes[dim] == 1 and dim != "time"])
    if array.ndim != 1:
        raise ta.TempavgError(
            f"A series has one dimension, its time, and this has {array.dims}. Select one with "
            ".sel(), or give a field to average."
        )
    values = array.to_series()
    # Our own datasets name their periods, which their dates alone may not tell.
    return values.set_axis(array["label"].values) if "label" in array.coords else values


def _labels(index: pd.Index) -> list[str]:
    if isinstance(index, pd.PeriodIndex):
        if index.freqstr in ("M", "Y-DEC"):
            return [str(period) for period in index]
        return _of_dates(index.start_time) if index.freqstr[0] == "Q" else _days(index.start_time)
    if index.dtype.kind == "f" and (index % 1 == 0).all():
        index = index.astype(int)
    # Python's, pandas' and cftime's dates share no class.
    if len(index) and all(hasattr(time, "timetuple") for time in index):
        return _of_dates(index)
    return [str(label) for label in index]


def _of_dates(dates: pd.Index) -> list[str]:
    """Years, seasons or months if the dates' spacing shows that they stand for those; else days."""
    days = _days(dates)
    months = np.array([day[:7] for day in days], "datetime64[M]")
    gaps = np.diff(np.sort(months)).astype(int)
    step = int(np.gcd.reduce(gaps))
    in_year = months.astype(int) % 12 + 1
    at_end = all(date.day >= 28 for date in dates)
    if not (len(gaps) and gaps.all()):
        return days
    if step % 12 == 0 and (in_year[0] == 12 if at_end else in_year[0] in (1, 6, 7)):
        return [day[:4] for day in days]
    if step == 3:
        # A quarter is stamped at its end, its start or its middle.
        since_start = 2 if at_end else 0 if all(date.day == 1 for date in dates) else 1
        is_season = (in_year[0] - 1 - since_start) % 12 + 1 in _SEASON_STARTS
        return calendar.labels_holding(months, "season") if is_season else days
    return [day[:7] for day in days] if step == 1 else days


def _days(dates: pd.Index) -> list[str]:
    return [f"{date.year:04d}-{date.month:02d}-{date.day:02d}" for date in dates]
