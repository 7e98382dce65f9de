"""The rows of a series, as anomalies or as the option ``express`` asks."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tempavg_core import Array, TempavgError, listed, note, option

from .._normals.expression import DRY_MM, dry_limits, gain, percent_of
from .._parts.during import in_space
from .estimates import Estimated
from .plan import Plan


class Rows(NamedTuple):
    """The values, and the (rows, groups) matrix by which they follow the groups' estimates."""

    values: Array
    slopes: sparse.csr_array


def rows_of(plan: Plan, estimated: Estimated) -> Rows:
    groups = plan.groups
    anomalies = estimated.values - groups.levels(estimated.values)
    expression = plan.prepared._expression
    if expression is None:
        return Rows(plan.combine @ anomalies, plan.combine)

    qoi = in_space(estimated.qoi)
    steps = groups.observations
    is_rain = steps.variable.kind == "precipitation"
    if qoi.total <= 1e-9 and (is_rain or expression.express == "percent"):
        raise TempavgError(
            f"{option('express', expression.express)} takes a ratio to the normal, and "
            f"{qoi.spec} has a total of zero. Ask for each of its parts."
        )
    dry = dry_limits(steps) * qoi.total
    site_normal = estimated.normals if plan.prepared.mode != "none" else None
    normal = estimated.normals
    gains = np.ones(len(anomalies))
    if expression.climatology is not None:
        normal = expression.month_shares(steps) @ expression.climatology.mean_over(qoi)
        gains = gain(normal, site_normal, dry)
    amounts = normal + gains * anomalies
    values = plan.combine @ (np.maximum(amounts, 0) if is_rain else amounts)
    slopes = sparse.csr_array(plan.combine * np.nan_to_num(gains))
    if expression.express == "absolute":
        return Rows(values, slopes)

    factors = percent_of(plan.combine @ normal, plan.combine @ dry)
    note("Percent of normal is the area's amount over its normal, each summed over the period.")
    if (is_dry := np.isnan(factors) & ~np.isnan(values)).any():
        limit = f"under {DRY_MM:g} mm a month" if is_rain else "zero"
        note(
            f"No percent of normal for {listed(np.array(plan.labels)[is_dry])}, whose normal is "
            f"{limit}. Choose a longer {option('period')}, or leave out {option('express')}."
        )
    return Rows(factors * values, sparse.csr_array(slopes * np.nan_to_num(factors)[:, None]))
