"""The names of periods as people write them, with the time steps of `tempavg_core.calendar`."""

from tempavg_core.calendar import Cadence, Years, calendar_slots, number_steps, step_ends, years_of

from ._time.calendars import month_lengths
from ._time.labels import (
    bounds_of,
    decimal_years,
    labels_holding,
    months_in,
    parse_period,
    parse_years,
    period_of,
)

__all__ = [
    "Cadence",
    "Years",
    "bounds_of",
    "calendar_slots",
    "decimal_years",
    "labels_holding",
    "month_lengths",
    "months_in",
    "number_steps",
    "parse_period",
    "parse_years",
    "period_of",
    "step_ends",
    "years_of",
]
