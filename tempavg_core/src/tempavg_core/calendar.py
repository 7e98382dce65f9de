"""Time steps and the names of periods, as every package counts and writes them."""

from ._data.calendar import (
    Cadence,
    Years,
    calendar_slots,
    month_lengths,
    number_steps,
    parse_years,
    step_ends,
    years_of,
)
from ._data.labels import (
    bounds_of,
    decimal_years,
    labels_holding,
    months_in,
    parse_period,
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
