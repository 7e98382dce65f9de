"""A series from elsewhere, brought to the base and period of a comparison."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta
from tempavg_tables import calendar

from .. import _times
from .._series import labelled

_SPACING_KM = 300.0
# Two outlines of one region share more than this of each one's area.
_LEAST_OVERLAP = 0.9


@attrs.frozen(eq=False)
class Reference:
    """A published or earlier series.

    Attributes
    ----------
    name
        Its column in the tables.
    values
        Any series that `trend` takes. It is kept with labels such as ``1985`` or ``1985-07``.
    is_absolute
        Whether the values are known not to be anomalies.
    sha256
        Of the file that they came from.
    label
        As figures and reports show it, such as ``GISTEMP v4``; by default its name.
    regions
        Specs of QoIs. It is the mean over the area that they share. Empty if that is not known.
    product
        Such as ``GISTEMP v4``, if it is a published series.
    kind, statistic
        As in `tempavg_core.Variable`, if they are known. Another quantity is refused.
    """

    name: str
    values: pd.Series = attrs.field(converter=labelled)
    is_absolute: bool = False
    sha256: str | None = None
    label: str | None = None
    regions: tuple[str, ...] = ()
    product: str | None = None
    kind: str | None = None
    statistic: str | None = None

    def __attrs_post_init__(self) -> None:
        labels = self.values.index
        if not self.values.notna().any() or np.isinf(self.values).any():
            raise ta.TempavgError(f"The reference {self.name} has no values, or an infinite one.")
        if calendar.period_of(labels) is None:
            raise ta.TempavgError(
                f"The times of the reference {self.name} must all be years (1985), seasons "
                f"(1985-JJA), months (1985-07) or days; they start with {labels[0]!r}."
            )
        if not labels.is_unique:
            twice = labels[labels.duplicated()][0]
            raise ta.TempavgError(f"The reference {self.name} has two values for {twice}.")


def check_period(reference: Reference, period: str) -> None:
    """Years can stand beside months, whose annual means are compared too."""
    own = calendar.period_of(reference.values.index)
    gathers = own == "month" and calendar.months_in(period)
    if period != own and not gathers and (own, period) not in (("year", "month"), ("day", "week")):
        raise ta.TempavgError(
            f"The reference {reference.name} has values by {own}, which cannot be compared by "
            f"{period}. Use {ta.option('period', own)}."
        )


def check_region(reference: Reference, qoi: ta.QoI) -> None:
    """Warn if the reference is known to be the mean over another area."""
    if not reference.regions or reference.regions == (qoi.spec,):
        return
    try:
        with ta.collect_notes():
            regions = [ta.build("qoi", spec) for spec in reference.regions]
    except ta.TempavgError:  # An earlier result may name a file of outlines that is not here.
        return
    if min(_share_within(regions, [qoi]), _share_within([qoi], regions)) < _LEAST_OVERLAP:
        ta.note(
            f"Warning: the reference {reference.label or reference.name} is of another region "
            f"({' and '.join(reference.regions)}) than the series ({qoi.spec}), so their "
            "differences are not errors of a method."
        )


def _share_within(inner: list[ta.QoI], outer: list[ta.QoI]) -> float:
    """The share of one area that lies in another. A QoI without an outline excludes nothing."""
    points, weights = inner[0].quadrature(_SPACING_KM)

    def inside(qois: list[ta.QoI]) -> ta.Array:
        tests = [qoi.contains(points) for qoi in qois if "contains" in qoi.offers]
        return np.all([np.ones(len(points), bool), *tests], axis=0)

    areas = np.abs(weights) * inside(inner[1:])
    return float(areas @ inside(outer) / areas.sum()) if areas.any() else 1.0


def matched(
    reference: Reference, own: pd.Series, record: Mapping[str, Any], *, accumulates: bool
) -> tuple[pd.Series, bool]:
    """The reference on the base of the methods, whose mean is `own`, and whether it was shifted.

    It is by their period, unless it is coarser.
    """
    values = reference.values
    base = record["base"]
    period = record["period"]
    weighting = record["month_weights"]
    covers_base = base is not None and _covers(values, base)
    if covers_base:
        values = _times.less_normals(values, base)
    if calendar.period_of(values.index) == "month":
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
        return values * np.nan, False
    if covers_base or (reference.is_absolute and not record["is_anomaly"]):
        return values, False
    why = "The series has no base period" if base is None else "It does not cover the base period"
    ta.note(
        f"The reference {reference.name} is shifted to the methods' mean over their shared times, "
        f"for each time of year, and differences from it are taken less their own mean. {why}."
    )
    return own + _times.less_means(values - own), True


def _covers(values: pd.Series, base: tuple[int, int]) -> bool:
    """Whether few enough values are missing from the base that a trend cannot bias its mean."""
    years = _times.years_of(values.dropna().index)
    count = np.count_nonzero((base[0] <= years) & (years <= base[1]))
    slots = {"season": 4, "month": 12, "day": 365}.get(str(calendar.period_of(values.index)), 1)
    return bool(count >= 0.95 * slots * (base[1] - base[0] + 1))
