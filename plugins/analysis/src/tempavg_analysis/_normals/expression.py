"""From anomalies to amounts and percentages, for a series and for a field alike.

With a the anomaly, n the same method's estimate from the sites' own normals, and N the true normal:

    temperature    N + a
    precipitation  N + a N / n, which is N times the estimated amount over the estimated normal
    percent        100 Σ amounts / Σ N over a row's steps, with N = n if no climatology is given
"""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np

from tempavg_core import Array, Observations, TempavgError, Variable, calendar, option

from .climatology import Climatology

Express: TypeAlias = Literal["percent", "absolute"]

#: Under this normal, in mm a month, a ratio to it says little.
DRY_MM = 1.0
_DAYS_A_MONTH = 365.25 / 12


@attrs.frozen(eq=False)
class Expression:
    """How a result is to be given."""

    express: Express
    climatology: Climatology | None

    def check(self, variable: Variable, mode: str) -> None:
        """Refuse what these observations cannot give. `mode` is that of their anomalies."""
        asked = option("express", self.express)
        if self.express == "percent" and variable.kind == "temperature":
            raise TempavgError(
                f"{asked} has no meaning for a temperature, whose zero is arbitrary."
            )
        if self.climatology is not None:
            self.climatology.check_fits(variable)
        elif variable.is_anomaly or variable.mixture:
            raise TempavgError(
                f"The values are anomalies, so {asked} needs a climatology: give "
                f"{option('normals')}."
            )
        if mode == "none" and not variable.is_anomaly and self.rests_on_anomalies:
            raise TempavgError(
                f"{asked} rests on anomalies. Leave out {option('anomalies', 'none')}."
            )

    @property
    def rests_on_anomalies(self) -> bool:
        """Without a climatology, the absolute value is the mean of the values as they are."""
        return self.express == "percent" or self.climatology is not None

    def month_shares(self, steps: Observations) -> Array:
        """The (steps, 12) matrix that turns the climatology's months into each step's normal."""
        if steps.cadence == "month":
            return np.eye(12)[steps.times.astype("datetime64[M]").astype(int) % 12]
        if steps.cadence == "year":
            return np.full((len(steps.times), 12), 1 if steps.variable.accumulates else 1 / 12)
        raise TempavgError(
            f"The normals are by month, so they cannot serve a series by {steps.cadence}. Choose a "
            f"longer {option('period')}."
        )

    def facts(self, variable: Variable, base: Sequence[int] | None) -> dict[str, Any]:
        """What the provenance says in place of the facts of anomalies."""
        absolute = attrs.evolve(variable, name=variable.name, kind=variable.kind, is_anomaly=False)
        normals = self.climatology
        facts = {
            "express": self.express,
            "normals": normals and {"name": normals.name, "sha256": normals.sha256},
            "quantity": absolute.long_name,
            "is_anomaly": False,
        }
        if self.express == "absolute":
            return facts
        years = " of {}-{}".format(*base) if base else ""
        quantity = f"{absolute.long_name} as percent of the normal{years}"
        return facts | {"quantity": quantity, "units": "%", "kind": "other"}


def dry_limits(steps: Observations) -> Array:
    """`DRY_MM` for the length of each step; zero for anything but precipitation."""
    days = (calendar.step_ends(steps.times, steps.cadence) - steps.times).astype(float)
    return DRY_MM * days / _DAYS_A_MONTH * (steps.variable.kind == "precipitation")


def gain(true_normal: Array, site_normal: Array | None, dry: Array | float) -> Array:
    """N / n, drawn towards 1 where both are dry. It is 1 for what is added, where `dry` is zero."""
    if site_normal is None or not np.all(dry):
        return np.ones_like(true_normal)
    return np.maximum(true_normal, dry) / np.maximum(site_normal, dry)


def percent_of(normal: Array, dry: Array | float) -> Array:
    """What turns an amount into percent of this normal; NaN where that is too small."""
    return 100 / np.where((normal >= dry) & (normal > 0), normal, np.nan)
