"""The tables of a comparison."""

from collections.abc import Collection
from typing import Any

import attrs
import numpy as np
import pandas as pd

import tempavg_analysis as analysis

from .. import _times
from .._labels import short_labels
from .._runs import unused
from .intervals import intervals

TABLES = ("summary", "series", "values", "annual", "differences", "rms", "intervals")


@attrs.frozen(eq=False, repr=False, kw_only=True)
class ComparisonTables:
    """What the report reads of a `Comparison`."""

    series: dict[str, analysis.Series]
    values: pd.DataFrame
    annual: pd.DataFrame
    against: str
    summary: pd.DataFrame
    failures: dict[str, str]
    notes: tuple[str, ...]
    provenance: dict[str, Any]

    def __repr__(self) -> str:
        return f"Comparison against {self.against}\n{self.summary}"

    @property
    def labels(self) -> dict[str, str]:
        """By name, what figures and reports call each method and reference."""
        published = self.provenance.get("published", {})
        return short_labels({n: published.get(n, {}).get("label") for n in self.summary.index})

    @property
    def differences(self) -> pd.DataFrame:
        """Each column less `against`; by year if that has only annual values."""
        table = self.values if self.values[self.against].notna().any() else self.annual
        return self._less(table, self.against).drop(columns=self.against)

    def _less(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        return less_column(table, name, self.provenance.get("shifted", ()))

    @property
    def rms(self) -> pd.DataFrame:
        """The RMS difference between each pair of columns, over the times that they share."""
        rms = {name: rms_of(self._less(self.values, name)) for name in self.values}
        return pd.DataFrame(rms).rename_axis(unused("method", self.values.columns))

    @property
    def intervals(self) -> pd.DataFrame | None:
        """The `intervals` of each method; None unless the error model gave ensembles."""
        each = {n: intervals(one) for n, one in self.series.items() if one.members.shape[1] > 1}
        return pd.concat(each, names=["method"]) if each else None

    def tables(self) -> dict[str, pd.DataFrame]:
        """Gather the tables that `save` writes.

        Returns
        -------
        dict of DataFrame
            By the name of the file, without ``.csv``.
        """
        each = {name: series.table for name, series in self.series.items()}
        long = pd.concat(each, names=["method", "row"]).droplevel("row")
        tables = {name: long if name == "series" else getattr(self, name) for name in TABLES}
        return {name: table.reset_index() for name, table in tables.items() if table is not None}

    def to_xarray(self) -> Any:
        """Convert `values` for xarray.

        Returns
        -------
        xarray.DataArray
            With the dimensions ``time`` and ``series``.
        """
        import xarray as xr

        return xr.DataArray(self.values.rename_axis(columns="series"), name="value")


def less_column(table: pd.DataFrame, name: str, shifted: Collection[str]) -> pd.DataFrame:
    """Each column less one. The level of those that were `shifted` means nothing, and goes."""
    differences = table.sub(table[name], axis=0)
    for other in table.columns if name in shifted else shifted:
        differences[other] = _times.less_means(differences[other])
    return differences


def rms_of(differences: pd.DataFrame) -> pd.Series:
    return np.sqrt((differences**2).mean())
