"""Time steps and the names of periods, as every package counts and writes them."""

from ._data.calendar import Cadence, calendar_slots, step_ends
from ._data.labels import bounds_of, decimal_years, labels_holding, months_in, period_of

__all__ = [
    "Cadence",
    "bounds_of",
    "calendar_slots",
    "decimal_years",
    "labels_holding",
    "months_in",
    "period_of",
    "step_ends",
]
