"""The error that all the values of a source share, from a table of its sd by time."""

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta
import tempavg_tables as tables
from tempavg_tables.calendar import bounds_of, decimal_years, step_ends

from .sampling import Sampling
from .terms import Base, Term, decay, steps_in_a_year

# HadSST4's columns, and their persistence in years. HadCRUT5's ensemble, which holds these biases,
# remembers for about 80 years before 1940 and 8 after. The errors of ships leave 2.25 independent
# months in a year (Kennedy et al., 2011).
_HADSST = {"bias_uncertainty": 30.0, "correlated_uncertainty": 0.3}
_KEYS = ("path", "source", "years", "column")
_FORM = "table(path=FILE, source=land, years=20)"


@attrs.frozen(eq=False, kw_only=True)
class Systematic:
    """One column of a table: `sd` at the `labels`, in order, with a persistence in `years`."""

    path: str
    source: str
    years: float
    labels: list[str]
    sd: ta.Array

    def term(self, sampling: Sampling, base: Base) -> Term:
        """The error times the weight of the source."""
        anomalies = sampling.estimates.anomalies
        shares = sampling.weights @ self._sites(anomalies.sites)
        times = anomalies.times
        first = bounds_of(self.labels[0])[0]
        end = bounds_of(self.labels[-1])[1]
        is_covered = (first < step_ends(times, anomalies.cadence)) & (times < end)
        span = f"{self.path} runs from {self.labels[0]} to {self.labels[-1]}"
        if beyond := np.count_nonzero(~is_covered & (shares != 0)):
            ta.note(
                f"Warning: {span}. The {beyond:,} steps beyond it take the sd at its nearer end."
            )
        sd = np.interp(decimal_years(times, anomalies.cadence), decimal_years(self.labels), self.sd)
        by_lag = decay(len(times), self.years * steps_in_a_year(anomalies))
        return Term("systematic", base, shares[:, None], by_lag, sd)

    def _sites(self, sites: ta.Sites) -> ta.Array:
        names = sites.source.astype(str)
        groups = {"all": np.ones(len(sites), bool), "land": ~sites.is_sea, "sea": sites.is_sea}
        groups |= {str(name): names == name for name in np.unique(names) if name}
        present = [name for name, members in groups.items() if members.any()]
        if self.source not in present:
            raise ta.TempavgError(
                f"The errors in {self.path} are those of the source {self.source}, which has no "
                f"site in the input. It has: {', '.join(present)}."
            )
        return groups[self.source].astype(float)


def read_systematic(given: object) -> list[Systematic]:
    """Read ``table(path=, source=, years=, column=)``, or the name of HadSST4's file."""
    spec = ta.Spec("table", {"path": given}) if isinstance(given, str) else given
    if not isinstance(spec, ta.Spec) or spec.name != "table" or "path" not in spec.arguments:
        raise ta.TempavgError(f"systematic must be a file or {_FORM}, not {given}.")
    if unknown := set(spec.arguments) - set(_KEYS):
        raise ta.TempavgError(f"table has no {', '.join(unknown)}. It takes {', '.join(_KEYS)}.")
    path, source, years, column = (spec.arguments.get(key) for key in _KEYS)
    if years is not None and (type(years) not in (int, float) or not years >= 0):
        raise ta.TempavgError(f"years must be a number, zero or more, not {years}.")

    path = str(path)
    table = tables.read_table(path).rename(columns=lambda name: name.strip().lower())
    columns = {str(column or "sd").lower(): years}
    if set(_HADSST) <= set(table):
        source = source or "sea"
        columns = dict(_HADSST) if column is None else {c: _HADSST.get(c) for c in columns}
        if years is not None:
            columns[next(iter(columns))] = years
    found = []
    labels = _labels(table, path)
    for name, persistence in columns.items():
        sd = _deviations(table, name, path)
        if source is None or persistence is None:
            raise ta.TempavgError(f"Say whose error {path} gives, and how long it lasts: {_FORM}.")
        found.append(
            Systematic(
                path=path,
                source=str(source),
                years=persistence,
                labels=labels.tolist(),
                sd=sd[labels.index].to_numpy(),
            )
        )
    return found


def _labels(table: pd.DataFrame, path: str) -> pd.Series:
    """The times in order, as 1985, 1985-07 or 1985-07-14, by line."""
    if table.empty:
        raise ta.TempavgError(f"{path} needs some rows, and a column time, or year and month.")
    labels = tables.time_labels(table, path)
    middles = pd.Series(decimal_years(labels), labels.index)
    if (is_repeat := middles.duplicated()).any():
        raise ta.TempavgError(f"{path}, line {is_repeat.idxmax()}: this time is listed twice.")
    return labels[middles.sort_values().index]


def _deviations(table: pd.DataFrame, column: str, path: str) -> pd.Series:
    if list(table).count(column) != 1:
        raise ta.TempavgError(
            f"{path} needs one column {column}, and has {', '.join(table)}. Name another with "
            "table(path=FILE, column=NAME, ...)."
        )
    sd = pd.to_numeric(table[column].str.strip().str.replace(",", "."), errors="coerce").astype(
        float
    )
    if (is_wrong := ~((sd >= 0) & (sd < 1e50))).any():
        line = is_wrong.idxmax()
        raise ta.TempavgError(
            f"{path}, line {line}: {column} must be a standard deviation, zero or more, not "
            f"{table[column][line]!r}."
        )
    return sd
