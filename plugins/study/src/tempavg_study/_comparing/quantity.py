"""What the values of a series are, as far as it says, and whether two can be compared."""

import json
from collections.abc import Mapping
from typing import Any

import attrs
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta
import tempavg_tables as tables

from .._series import SeriesLike, labelled


@attrs.frozen
class Quantity:
    """As in `tempavg_core.Variable`; None for what is not known."""

    kind: str | None = None
    statistic: str | None = None
    is_anomaly: bool | None = None

    def __str__(self) -> str:
        return " ".join(filter(None, [self.statistic, self.kind]))

    @classmethod
    def of_variable(cls, variable: ta.Variable) -> "Quantity":
        kind = None if variable.kind == "other" else variable.kind
        return cls(kind, variable.statistic if kind == "temperature" else None, variable.is_anomaly)

    @classmethod
    def of_record(cls, record: Mapping[str, Any]) -> "Quantity":
        """From a result's provenance. That of earlier releases has only a name and the units."""
        if "quantity" in record:
            facts = {key: record[key] for key in ("kind", "statistic", "is_anomaly")}
            return cls.of_variable(ta.Variable(**facts))
        named = cls.of_words(record.get("variable") or "", record.get("units") or "")
        if "anomalies" not in record:
            return named
        return attrs.evolve(named, is_anomaly=named.is_anomaly or record["anomalies"] != "none")

    @classmethod
    def of_words(cls, name: str, units: str = "", description: str = "") -> "Quantity":
        """Words that name no statistic, and no anomaly, leave those open."""
        named = tables.describe_variable(name, units, description)
        kind = ta.Variable("value", units).kind if named.kind == "other" else named.kind
        statistic = named.statistic if named.statistic != "mean" else None
        return cls(None if kind == "other" else kind, statistic, named.is_anomaly or None)

    @classmethod
    def of_series(cls, series: SeriesLike) -> "Quantity":
        if isinstance(series, analysis.Result):
            return cls.of_record(series.provenance)
        stated: dict[Any, Any] = series.attrs
        if "quantity" in stated and "is_anomaly" in stated:
            return cls.of_record(stated)
        if str(stated.get("format")).startswith(analysis.Series.format):
            return cls.of_record(json.loads(stated["provenance"]))
        name = labelled(series).name
        if not isinstance(series, pd.Series | pd.DataFrame) and hasattr(series, "data_vars"):
            stated = series[name].attrs
        words = " ".join(str(stated.get(key, "")) for key in ("long_name", "standard_name"))
        named = cls.of_words(str(name), str(stated.get("units", "")), words)
        is_anomaly = {"anomaly": True, "absolute": False}.get(str(stated.get("values")))
        return named if is_anomaly is None else attrs.evolve(named, is_anomaly=is_anomaly)


def check_same_quantity(other: Quantity, what: str, variable: ta.Variable) -> None:
    """Refuse to set rain beside temperature, or maxima beside means."""
    own = Quantity.of_variable(variable)
    pairs = ((own.kind, other.kind), (own.statistic, other.statistic))
    if any(ours and theirs and ours != theirs for ours, theirs in pairs):
        raise ta.TempavgError(
            f"{what} is of {other}, and the observations are of {own}, so they cannot be compared. "
            f"Give one of the same quantity, or choose another {ta.option('variable')}."
        )
