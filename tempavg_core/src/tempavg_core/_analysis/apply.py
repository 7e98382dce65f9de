"""Saved weights on new values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .. import sphere
from .._data.calendar import parse_years
from .._data.observations import Observations
from .._data.resample import to_cadence
from .._data.sites import Sites
from .._errors import TempavgError
from .._notes import collect_notes, note
from .._reading.read import read
from .._results.provenance import provenance
from .._results.series import Series
from .._results.weights import Weights
from .._types import Array
from .anomalies import anomalies
from .span import years_to_read

# Positions rounded to two decimals of a degree differ by less than this.
_SAME_PLACE_KM = 1.0
_SOLVE_AGAIN = "Weights hold only for their own network: solve again with `tempavg average`"


def apply_weights(
    rule: Weights,
    data: Any,
    reading: dict[str, Any],
    years: Any,
    mode: str,
    base: Any,
    skip_incomplete: bool,
) -> Series:
    """The series that the rule gives, as described in `Weights.apply`."""
    made = rule.provenance
    numbers = rule.table.reindex(columns=["lat", "lon", "weight"]).to_numpy(float)
    if "station" not in rule.table or not np.isfinite(numbers).all() or not isinstance(made, dict):
        raise TempavgError("The saved weights are damaged. Save them again with `tempavg weights`.")
    table = rule.needed().table
    with collect_notes(forward=True) as notes:
        observations = read(data, years=years_to_read(years, base, mode), **reading)
        if observations.cadence in ("day", "week") and str(made.get("time")).count("-") == 1:
            observations = to_cadence(observations, "month")
        observations = anomalies(observations, mode, base=base, years=years)
        values = _weighted_sums(table, observations, skip_incomplete)
    columns = {"value": values, "sites": len(table), "coverage": rule.coverage, "mu": rule.mu}
    units = observations.variable.units
    record = provenance(
        observations.report,
        method=made.get("method"),
        qoi=made.get("qoi"),
        weights_time=made.get("time"),
        variable=observations.variable.name,
        units=f"{units} km2".strip() if table["weight"].sum() > 2 else units,
        anomalies=mode,
        base=base and list(parse_years(base, "base")),
        period=observations.cadence,
    )
    series = pd.DataFrame({"time": pd.Series(observations.labels, dtype=str), **columns})
    return Series(series, record, tuple(notes.values()), np.full(len(values), rule.residual))


def _weighted_sums(rule: pd.DataFrame, observations: Observations, skip_incomplete: bool) -> Array:
    rows, labels = _rows_of(rule, observations.sites), observations.labels
    weights, is_needed = np.zeros((2, len(observations.sites)))
    weights[rows], is_needed[rows] = rule["weight"], 1

    def by_step(entries: Array) -> sparse.csr_array:
        place = observations.site_index, observations.starts
        return sparse.csr_array((entries, *place), shape=(len(labels), len(weights)))

    values = by_step(observations.values) @ weights
    incomplete = np.flatnonzero(by_step(np.ones(len(observations.values))) @ is_needed < len(rows))
    if len(incomplete):
        absent = np.setdiff1d(rows, observations.site_index[observations.entries(incomplete[0])])
        problem = (
            f"Needed sites are missing in {len(incomplete):,} of {len(labels):,} steps; "
            f"{labels[incomplete[0]]} has no value for {_named(observations.sites.ids[absent])}."
        )
        if len(incomplete) == len(labels):
            raise TempavgError(f"{problem} {_SOLVE_AGAIN}.")
        if not skip_incomplete:
            raise TempavgError(f"{problem} {_SOLVE_AGAIN}, or pass --skip-incomplete.")
        note(f"{problem} Those steps are empty.")
        values[incomplete] = np.nan
    return values


def _rows_of(rule: pd.DataFrame, inventory: Sites) -> Array:
    """Each needed site's row in the inventory."""
    stations, known = pd.Index(rule["station"].astype(str)), pd.Index(inventory.ids)
    candidates = np.flatnonzero(known.isin(stations))
    for ids in (stations, known[candidates]):
        if ids.has_duplicates:
            twice = _named(ids[ids.duplicated()].unique())
            raise TempavgError(f"Sites cannot be matched, because ids are repeated: {twice}.")
    found = known[candidates].get_indexer(stations)
    if (found < 0).any():
        raise TempavgError(
            f"The data lack {np.count_nonzero(found < 0):,} of the {len(rule):,} sites that the "
            f"weights need: {_named(stations[found < 0])}. {_SOLVE_AGAIN}."
        )
    rows = candidates[found]
    saved = sphere.unit_vectors(rule["lat"].to_numpy(), rule["lon"].to_numpy())
    shift_km = sphere.distance_km(saved, inventory.xyz[rows])
    if len(moved := np.flatnonzero(shift_km > _SAME_PLACE_KM)):
        shifts = _named([f"{stations[site]} by {shift_km[site]:,.1f} km" for site in moved])
        raise TempavgError(
            f"Sites have moved since the weights were made: {shifts}. {_SOLVE_AGAIN}."
        )
    return rows


def _named(sites: Sequence[str] | Array) -> str:
    return ", ".join(sites[:8]) + (f" and {len(sites) - 8:,} more" if len(sites) > 8 else "")
