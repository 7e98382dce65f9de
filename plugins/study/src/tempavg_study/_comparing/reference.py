"""A series from elsewhere, brought to the base and period of a comparison."""

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta

from .. import _times


def _labelled(values: pd.Series) -> pd.Series:
    return values.rename(index=str).astype(float)


@attrs.frozen(eq=False)
class Reference:
    """A published or earlier series.

    Attributes
    ----------
    name
        As tables and figures show it.
    values
        Indexed by labels such as ``1985``, ``1985-JJA`` or ``1985-07``.
    is_absolute
        Whether the values are known not to be anomalies.
    sha256
        Of the file that they came from.
    """

    name: str
    values: pd.Series = attrs.field(converter=_labelled)
    is_absolute: bool = False
    sha256: str | None = None

    def __attrs_post_init__(self) -> None:
        labels = self.values.index
        if not self.values.notna().any() or np.isinf(self.values).any():
            raise ta.TempavgError(f"The reference {self.name} has no values, or an infinite one.")
        if ta.calendar.period_of(labels) is None:
            raise ta.TempavgError(
                f"The times of the reference {self.name} must all be years (1985), seasons "
                f"(1985-JJA), months (1985-07) or days; they start with {labels[0]!r}."
            )
        if not labels.is_unique:
            twice = labels[labels.duplicated()][0]
            raise ta.TempavgError(f"The reference {self.name} has two values for {twice}.")


def check_period(reference: Reference, period: str) -> None:
    """Years can stand beside months, whose annual means are compared too."""
    own = ta.calendar.period_of(reference.values.index)
    gathers = own == "month" and ta.calendar.months_in(period)
    if period != own and not gathers and (own, period) not in (("year", "month"), ("day", "week")):
        raise ta.TempavgError(
            f"The reference {reference.name} has values by {own}, which cannot be compared by "
            f"{period}. Use --period {own}."
        )


def matched(reference: Reference, series: ta.Series, *, accumulates: bool) -> pd.Series:
    """The reference on the base of `series`, and by its period unless it is coarser."""
    values, own = reference.values, series.to_pandas()["value"]
    base, period = series.provenance["base"], series.provenance["period"]
    weighting = series.provenance.get("month_weights", "equal")
    covers_base = base is not None and _covers(values, base)
    if covers_base:
        values = _times.less_normals(values, base)
    if ta.calendar.period_of(values.index) == "month":
        values = _times.gather(values, period, accumulates=accumulates, month_weights=weighting)
    elif period == "month":
        own = _times.gather(own, "year", accumulates=accumulates, month_weights=weighting)

    values = values.reindex(own.index)
    if (values - own).isna().all():
        known = reference.values.dropna().index
        ta.note(
            f"Warning: the reference {reference.name} ({min(known)} to {max(known)}) shares no "
            "time with the series, so it is left out."
        )
        return values * np.nan
    if covers_base or (base is None and reference.is_absolute):
        return values
    why = "The series has no base period" if base is None else "It does not cover the base period"
    ta.note(
        f"The reference {reference.name} is shifted to the first method's mean over their shared "
        f"times, for each time of year. {why}."
    )
    return values - (values - own).groupby(_times.slots_of(own.index)).transform("mean")


def _covers(values: pd.Series, base: tuple[int, int]) -> bool:
    """Whether few enough values are missing from the base that a trend cannot bias its mean."""
    years = _times.years_of(values.dropna().index)
    count = np.count_nonzero((base[0] <= years) & (years <= base[1]))
    slots = {"season": 4, "month": 12, "day": 365}.get(str(ta.calendar.period_of(values.index)), 1)
    return bool(count >= 0.95 * slots * (base[1] - base[0] + 1))
