"""A QoI averaged over a run of days."""

import re
from typing import cast

import attrs
import numpy as np

from tempavg_core import Array, QoI, Quadrature, Sites, TempavgError, build, limits


def _as_qoi(spec: QoI | str) -> QoI:
    return build("qoi", spec)


@attrs.frozen
class During(QoI):
    """The mean of `qoi` over the days from `first` to `last`: 2011-06-15, 2011-06 or 2011."""

    first: str
    last: str
    qoi: QoI = attrs.field(default=cast(QoI, "global"), converter=_as_qoi)

    def __attrs_post_init__(self) -> None:
        if isinstance(self.qoi, During):
            raise TempavgError("qoi must be a QoI in space, not another period.")
        if self.start >= self.end:
            raise TempavgError(f"the period is empty: {self.first} is after {self.last}.")

    @property
    def start(self) -> np.datetime64:
        return _date(self.first).astype("datetime64[D]")

    @property
    def end(self) -> np.datetime64:
        """The first day after the period."""
        return (_date(self.last) + 1).astype("datetime64[D]")

    @property
    def days(self) -> Array:
        """The middle of each day, counted from the start of 1970."""
        return np.arange(self.start.astype(int), self.end.astype(int)) + 0.5

    @property
    def offers(self) -> frozenset[str]:
        return super().offers | {"period"}

    @property
    def total(self) -> float:
        return self.qoi.total

    @property
    def area(self) -> float | None:
        return self.qoi.area

    def quadrature(self, spacing_km: float) -> Quadrature:
        points, weights = self.qoi.quadrature(spacing_km)
        days = self.days
        limits.check_dense(len(points), 8 * len(days), f"The quadrature of {self.spec}")
        rows = np.tile(np.arange(len(points)), len(days))
        # An inventory of their own, so that bases evaluate them piece by piece.
        dated = Sites.concatenate([points.take(rows, day=np.repeat(days, len(points)))])
        return Quadrature(dated, weights[rows] / len(days))


def in_space(qoi: QoI) -> QoI:
    """The QoI without its period, if it has one."""
    return qoi.qoi if isinstance(qoi, During) else qoi


def over_days(qoi: QoI, first_and_last: tuple[str, str] | None) -> QoI:
    return qoi if first_and_last is None else During(*first_and_last, qoi)


def _date(text: str) -> np.datetime64:
    try:
        if re.fullmatch(r"[0-9]{4}(-[0-9]{2}){0,2}", text):
            return np.datetime64(text)
    except ValueError:
        pass
    raise TempavgError(f"{text!r} is not a date such as 2011-06-15, 2011-06 or 2011.")
