"""Time coordinates in any encoding, as months and what `read` needs to find their step."""

import datetime
import re
from collections.abc import Hashable
from typing import Any

import attrs
import numpy as np

import tempavg_core as ta
from tempavg_tables import Timing
from tempavg_tables.calendar import month_lengths

from .dataset import Column
from .layout import Layout

_DAY = 86_400
_CALENDARS = {"365_day": "noleap", "366_day": "all_leap", "360": "360_day"}
_FREQUENCIES = {"day": "day", "P1D": "day", "yr": "year", "P1Y": "year"}
# ECMWF stamps these with the end of their hours.
_OVER_PAST_HOURS = ("tp", "cp", "lsp", "mtpr", "avg_tprate", "mx2t", "mn2t")
_ZONE = re.compile(
    r"(?:\d:[\d.]+|since \S+(?= [-+]))"
    r"(?P<zone> ?(?:UTC|GMT)?(?P<sign>[-+])(?P<hours>\d\d??):?(?P<minutes>\d\d)?)$"
)
# Half an hour is a 48th of a day.
_INITIAL_SHARE = 1 / 20


@attrs.frozen(eq=False)
class Times:
    """Each time's month (NaT if it has none), shaped as the coordinate, and its `timing`."""

    months: ta.Array
    timing: Timing

    def each(self, change: Any, axis: Hashable) -> "Times":
        """With a change to each of the arrays, and on that axis."""
        parts = {
            name: getattr(self.timing, name) for name in ("seconds", "durations", "utc_offsets")
        }
        changed = {name: change(part) for name, part in parts.items() if part is not None}
        return Times(change(self.months), attrs.evolve(self.timing, axis=axis, **changed))

    @property
    def middles(self) -> ta.Array:
        """Roughly, as real dates."""
        seconds = self.timing.seconds
        durations = self.timing.durations
        into = (0 if seconds is None else seconds) + (0 if durations is None else durations // 2)
        return self.months.astype("M8[s]") + into


def times_of(layout: Layout) -> Times:
    time = layout.time
    dataset = layout.dataset
    try:
        times = _decoded(layout) if time.kind not in "fiu" else _from_numbers(layout)
    except (ValueError, OverflowError, TypeError) as error:
        raise ta.TempavgError(
            f"{dataset.name}: {time.name} cannot be read as dates ({error}). It needs units such "
            f"as 'days since 1850-01-01', and has {time.text('units')!r}."
        ) from error
    stated = dataset.attributes
    frequency = str(stated.get("frequency", stated.get("time_coverage_resolution", "")))
    timing = attrs.evolve(
        times.timing,
        calendar=layout.options.calendar or times.timing.calendar,
        likely_step=_FREQUENCIES.get(frequency),
    )
    if timing.durations is None and timing.stamp is None:
        is_past = layout.values.text("GRIB_stepType") in ("accum", "avg", "max", "min")
        is_hourly = timing.seconds is not None and len(np.unique(timing.seconds % _DAY)) > 1
        is_of_past_hours = is_hourly and (is_past or layout.values.name in _OVER_PAST_HOURS)
        if is_of_past_hours or _are_forecast_months(layout, timing):
            timing = attrs.evolve(timing, stamp="end")
        elif time.text("bounds") and time.text("bounds") not in dataset.columns:
            timing = attrs.evolve(timing, stamp="lost")
    if offset := _zone_in(time.text("units") or time.text("stored_units"))[1]:
        timing = attrs.evolve(timing, utc_offsets=np.full(times.months.shape, offset))
    if timing.durations is None:
        return Times(times.months, timing)
    # A land model writes its initial state as a record of no length, or of one time step.
    is_instant = timing.durations == 0
    if is_instant.ndim == 1 and len(is_instant) > 1:
        is_instant[0] |= _INITIAL_SHARE * timing.durations[1:].min() > timing.durations[0]
    return Times(np.where(is_instant, np.datetime64("NaT", "M"), times.months), timing)


def _are_forecast_months(layout: Layout, timing: Timing) -> bool:
    """A forecast's monthly mean is valid when its month ends, a month or more after the start."""
    if timing.seconds is None or timing.seconds.any():
        return False
    if layout.values.text("GRIB_dataType") in ("fcmean", "hcmean"):
        return layout.time.text("standard_name") != "forecast_reference_time"
    for lead in layout.dataset.columns.values():
        if lead.text("standard_name") == "forecast_period" and lead.dims == layout.time.dims != ():
            if lead.kind == "m":
                return bool(lead.raw().min() >= np.timedelta64(28, "D"))
            least = {"hours": 28 * 24, "days": 28}.get(lead.text("units"), np.inf)
            return bool(lead.numbers().min() >= least)
    return False


def _zone_in(units: str) -> tuple[str, int]:
    """The units without a zone at their end, and the seconds by which that is ahead of UTC."""
    if not (match := _ZONE.search(units)):
        return units, 0
    seconds = 3600 * int(match["hours"]) + 60 * int(match["minutes"] or 0)
    return units[: match.start("zone")], -seconds if match["sign"] == "-" else seconds


def _bounds(layout: Layout) -> Column | None:
    """None if the user says what the times mark."""
    time = layout.time
    columns = layout.dataset.columns
    names = (time.text("bounds"), f"{time.name}_bnds", f"{time.name}_bounds")
    bounds = next((columns[name] for name in names if name in columns), None)
    if bounds is None or layout.options.stamp or bounds.dims[:-1] != time.dims:
        return None
    if time.text("climatology"):  # they span the years of the mean
        return None
    is_alike = bounds.kind == time.kind or {bounds.kind, time.kind} <= set("fiu")
    return bounds if is_alike and bounds.stored.shape[-1:] == (2,) else None


def _decoded(layout: Layout) -> Times:
    """From xarray's dates, cftime's, or text."""
    stamps = layout.time.raw()
    durations = None
    if (bounds := _bounds(layout)) is not None:
        edges = bounds.raw()
        lengths = np.asarray(edges[..., 1] - edges[..., 0]).astype("m8[s]").view(np.int64)
        if _are_lengths(lengths):
            stamps = np.asarray(edges[..., 0])
            durations = lengths
    # xarray has moved times that state a zone to UTC.
    offset = _zone_in(layout.time.text("stored_units"))[1]
    if stamps.dtype.kind == "O" and all(hasattr(stamp, "month") for stamp in stamps.flat):
        return _from_objects(np.asarray(stamps + datetime.timedelta(seconds=offset)), durations)
    instants = stamps.astype("M8[ms]") + np.timedelta64(1000 * offset + 500, "ms")
    months = instants.astype("M8[M]")
    seconds = np.where(np.isnat(months), 0, (instants - months).view(np.int64) // 1000)
    return Times(months, Timing(axis=None, seconds=seconds, durations=durations))


def _are_lengths(lengths: ta.Array) -> bool:
    return bool(lengths.size and (lengths >= 0).all() and np.median(lengths) > 0)


def _from_numbers(layout: Layout) -> Times:
    time = layout.time
    bounds = _bounds(layout)
    units = time.text("units")
    numbers = time.numbers()
    lengths = None
    if bounds is not None and _are_lengths(np.diff(edges := bounds.numbers())):
        numbers = np.asarray(edges[..., 0])
        lengths = np.asarray(edges[..., 1] - edges[..., 0])
        units = bounds.text("units") if " since " in bounds.text("units") else units
    if " since " in units and not re.match(r"(month|year)s? ", units.lower()):
        calendar = layout.options.calendar or time.text("calendar")
        return _since(numbers, lengths, _zone_in(units)[0], calendar)
    is_known = ~np.isnan(numbers)
    if lengths is not None and "%" not in units:
        numbers = numbers + lengths / 2
    if match := re.match(r"(month|year)s? since (\d+)(?:-(\d+))?", units.lower()):
        # Such months are real ones, though the calendar is often given as 360_day.
        in_unit = 12 if match[1] == "year" else 1
        origin = 12 * (int(match[2]) - 1970) + int(match[3] or 1) - 1
        months = origin + np.floor(numbers[is_known] * in_unit + 1e-3)
        is_yearly = (in_unit == 12 and not (numbers[is_known] % 0.5).any()) or (
            lengths is not None and (lengths * in_unit == 12).all()
        )
        parts = months, np.full(len(months), 14.0 * _DAY), "year" if is_yearly else None
    else:
        parts = _spelled_out(numbers[is_known], units)
    months = np.full(numbers.shape, "NaT", "M8[M]")
    seconds = np.zeros(numbers.shape, np.int64)
    months[is_known] = parts[0].astype(np.int64)
    seconds[is_known] = np.round(parts[1])
    return Times(months, Timing(axis=None, seconds=seconds, step=parts[2], stamp=None))


def _spelled_out(numbers: ta.Array, units: str) -> tuple[ta.Array, ta.Array, str | None]:
    """Months, seconds and perhaps the step, from 1985, 1985.542, 198507 or 19850714.5."""
    whole, fraction = np.divmod(numbers, 1)
    is_year = re.search(r"year|yr|^a$", units.lower()) or (not units and whole.min() >= 1000)
    could_be_years = whole.min() >= (1 if is_year else 1000) and whole.max() <= 9999
    if could_be_years:
        if not (is_year or units in ("1", "none")):
            raise ValueError("its units name no origin")
        if set(fraction) in ({0.0}, {0.5}):
            return 12 * (whole - 1970), 0 * whole, "year"
        if len(numbers) == 1 or np.median(np.diff(np.unique(numbers))) > 0.07:
            # The start of a month, in single precision, may fall just short of it.
            return 12 * (whole - 1970) + np.floor(12 * fraction + 0.1), 0 * whole + 14 * _DAY, None
        years = (whole - 1970).astype(np.int64).astype("M8[Y]")
        length = ((years + 1).astype("M8[D]") - years).astype(np.int64)
        days = years.astype("M8[D]") + np.floor(fraction * length + 0.2).astype(np.int64)
        return (
            days.astype("M8[M]").view(np.int64),
            (days - days.astype("M8[M]")).astype(int) * _DAY,
            None,
        )
    has_day = whole.min() >= 1e6 or "%d" in units
    months, day = np.divmod(whole, 100) if has_day else (whole, 0 * whole + 1)
    year, month = np.divmod(months, 100)
    is_date = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    if not is_date.all() or ("%" not in units and year.min() < 1000):
        raise ValueError("its numbers are no years or dates")
    months = 12 * (year - 1970) + month - 1
    if (day > month_lengths(months.astype(np.int64).astype("M8[M]"))).any():
        raise ValueError("it has days that the real calendar lacks")
    return months, (day - 1 + fraction * has_day) * _DAY, None if has_day else "month"


def _since(numbers: ta.Array, lengths: ta.Array | None, units: str, calendar: str) -> Times:
    import cftime

    calendar = calendar.lower() or "standard"
    calendar = _CALENDARS.get(calendar, calendar)
    distinct, inverse = np.unique(numbers, return_inverse=True)
    distinct = distinct[~np.isnan(distinct)]
    found = _from_objects(np.asarray(cftime.num2date(distinct, units, calendar)), None)
    inverse = np.minimum(inverse.reshape(numbers.shape), len(distinct))
    assert found.timing.seconds is not None
    durations = None
    if lengths is not None:
        zero, one = cftime.num2date([0, 1], units, calendar)
        durations = np.round(lengths * (one - zero).total_seconds()).astype(np.int64)
    seconds = np.append(found.timing.seconds, 0)[inverse]
    timing = attrs.evolve(found.timing, seconds=seconds, durations=durations)
    return Times(np.append(found.months, np.datetime64("NaT", "M"))[inverse], timing)


def _from_objects(stamps: ta.Array, durations: ta.Array | None) -> Times:
    months = [12 * (at.year - 1970) + at.month - 1 for at in stamps.flat]
    seconds = [
        (at.day - 1) * _DAY
        + 3600 * at.hour
        + 60 * at.minute
        + at.second
        + round(at.microsecond / 1e6)
        for at in stamps.flat
    ]
    name = getattr(stamps.flat[0], "calendar", "") if stamps.size else ""
    timing = Timing(
        axis=None,
        seconds=np.array(seconds, np.int64).reshape(stamps.shape),
        durations=durations,
        calendar=name if name in _CALENDARS.values() else "standard",
    )
    return Times(np.array(months, np.int64).reshape(stamps.shape).astype("M8[M]"), timing)
