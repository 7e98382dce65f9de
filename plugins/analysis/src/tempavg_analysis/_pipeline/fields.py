"""The field behind each row of a series."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from scipy import sparse

from tempavg_core import Array, Fit, Observations, QoI, Sites, note

from .._parts.during import over_days
from .estimates import Estimated
from .measuring import Measured, measure_steps
from .plan import Plan
from .rule import scale_of
from .store import key_of, site_digests


class Layer(NamedTuple):
    """The field of one row of a series.

    Attributes
    ----------
    time
        The row's label.
    values
        NaN where the method has no field, and everywhere if a step has no estimate.
    sd
        The standard deviation of the error; None if it was not asked for or the method has none.
    """

    time: str
    values: Array
    sd: Array | None


@attrs.frozen(eq=False)
class CellMeans:
    """The `Measure` that gives `shares` @ field(`places`), and the field's sd at `sd_at`."""

    qoi: QoI
    places: Sites
    shares: sparse.csr_array | None
    sd_at: Sites | None

    @property
    def size(self) -> int:
        return len(self.places) if self.shares is None else self.shares.shape[0]

    @property
    def qois(self) -> list[QoI]:
        return [self.qoi]

    def key(self) -> str:
        shares = self.shares
        matrix = () if shares is None else (shares.data, shares.indices, shares.indptr)
        sd_at = None if self.sd_at is None else site_digests(self.sd_at)
        return key_of("cell means", site_digests(self.places), sd_at, *matrix)

    def __call__(
        self, fit: Fit, sites: Sites, values: Array, days: tuple[str, str] | None
    ) -> Measured:
        """A hole in the field counts as the estimate, which is what the series takes it for."""
        qoi = over_days(self.qoi, days)
        fit = fit.for_qoi(qoi)
        field = fit.field(values)(self.places)
        is_hole = np.isnan(field)
        if is_hole.any() and qoi.total:
            field = np.where(is_hole, fit.weights(qoi) @ values / qoi.total, field)
        measured = {"values": field, "is_known": ~is_hole}
        if self.shares is not None:
            measured = {"values": self.shares @ field, "is_known": abs(self.shares) @ ~is_hole > 0}
        if self.sd_at is not None and (sd := fit.field_sd(self.sd_at)) is not None:
            measured["sd"] = sd
        return measured


def layers(
    plan: Plan, measure: CellMeans, times: Sequence[str], estimated: Estimated | None
) -> Iterator[Layer]:
    """The field of each time. `estimated` is the series behind it, if `Groups.rest_on_series`."""
    groups = plan.groups
    anomalies = (estimated or groups).anomalies.whole()
    levels = np.zeros(len(groups.labels))
    if estimated is not None:
        levels = groups.levels(estimated.values) / scale_of(estimated.qoi)
    combine = plan.combine[[plan.row(time) for time in times]]
    measured = measure_steps(plan, anomalies, combine.indices.tolist(), measure)
    correlation = functools.cache(lambda: persistence(anomalies))
    for row, time in enumerate(times):
        own = slice(*combine.indptr[row : row + 2])
        total = np.zeros(measure.size)
        known_steps = np.zeros(measure.size, int)
        sds = []
        for step, share in zip(combine.indices[own], combine.data[own], strict=True):
            found = next(measured) or {"values": np.array(np.nan)}
            total += share * (found["values"] - levels[step])
            known_steps += found.get("is_known", 0)
            sds.append(share * found["sd"] if "sd" in found else None)
        total[known_steps == 0] = np.nan
        if (known_steps[~np.isnan(total)] < len(sds)).any():
            note(
                "The method leaves some places empty in a part of a period. For that part they "
                "take the value of the series, so that the field's mean is still the series."
            )
        known = [sd for sd in sds if sd is not None]
        has_sd = len(known) == len(sds)
        lasting = correlation() if has_sd and len(sds) > 1 else 0.0
        yield Layer(time, total, sd_of_sum(known, lasting) if has_sd else None)


def persistence(anomalies: Observations) -> float:
    """The correlation of a site's departure from the mean of all sites with that a step later."""
    products = np.zeros(2)
    for step in np.unique(np.linspace(0, len(anomalies.times) - 2, 200).astype(int)):
        now = anomalies.entries(step)
        then = anomalies.entries(step + 1)
        _, rows, later = np.intersect1d(
            anomalies.site_index[now], anomalies.site_index[then], True, return_indices=True
        )
        pairs = np.array([anomalies.values[now][rows], anomalies.values[then][later]])
        if len(rows) > 1 and np.isfinite(pairs).all():
            covariance = np.cov(pairs)
            products += covariance[0, 1], covariance.trace() / 2
    return float(np.clip(products[0] / products[1], 0, 1)) if products[1] else 1.0


def sd_of_sum(terms: Sequence[Array], correlation: float) -> Array:
    """The sd of a sum of consecutive errors with these sds, and this correlation at lag 1."""
    lags = np.abs(np.subtract.outer(range(len(terms)), range(len(terms))))
    return np.sqrt(np.sum(terms * (correlation**lags @ np.array(terms)), axis=0))
