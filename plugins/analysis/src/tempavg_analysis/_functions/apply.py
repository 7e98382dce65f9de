"""Saved weights on new values."""

import numpy as np
import pandas as pd
from scipy import sparse

from tempavg_core import (
    Array,
    Observations,
    Sites,
    TempavgError,
    collect_notes,
    listed,
    note,
    option,
    sphere,
)

from .._pipeline.prepared import Prepared, step_cadence
from .._results.result import Result
from .._results.series import Series

# Positions rounded to two decimals of a degree differ by less than this.
_SAME_PLACE_KM = 1.0
_SOLVE_AGAIN = "Weights hold only for their own network: solve again with `tempavg average`"


def apply_weights(
    rule: Result, diagnostics: dict[str, float], prepared: Prepared, skip_incomplete: bool
) -> Series:
    """The series that saved weights give, as described in `Weights.apply`."""
    made = rule.provenance
    table = rule.table[rule.table["weight"] != 0]
    cadence = step_cadence(prepared.observations, made.get("time"))
    with collect_notes(forward=True) as notes:
        span = prepared.span(cadence)
        observations = prepared.anomalies(cadence).between(*span.shown)
        values = _weighted_sums(table, observations, skip_incomplete)
    units = observations.variable.units
    record = prepared.provenance(
        method=made.get("method"),
        qoi=made.get("qoi"),
        weights_time=made.get("time"),
        units=f"{units} km2".strip() if table["weight"].sum() > 2 else units,
        base=span.base and list(span.base),
        period=observations.cadence,
    )
    series = pd.DataFrame({"time": pd.Series(observations.labels, dtype=str), "value": values})
    series = series.assign(sites=len(table), coverage=diagnostics["coverage"], mu=diagnostics["mu"])
    residual = np.full(len(values), diagnostics["residual"])
    return Series(series, record, (*prepared.notes, *notes.values()), residual)


def check_whole(rule: Result) -> None:
    numbers = rule.table.reindex(columns=["lat", "lon", "weight"]).to_numpy(float)
    is_whole = "station" in rule.table and np.isfinite(numbers).all()
    if not (is_whole and isinstance(rule.provenance, dict)):
        raise TempavgError("The saved weights are damaged. Save them again with `tempavg weights`.")


def _weighted_sums(rule: pd.DataFrame, observations: Observations, skip_incomplete: bool) -> Array:
    rows = _rows_of(rule, observations.sites)
    labels = observations.labels
    weights, is_needed = np.zeros((2, len(observations.sites)))
    weights[rows] = rule["weight"]
    is_needed[rows] = 1

    def by_step(entries: Array) -> sparse.csr_array:
        place = observations.site_index, observations.starts
        return sparse.csr_array((entries, *place), shape=(len(labels), len(weights)))

    values = by_step(observations.values) @ weights
    incomplete = np.flatnonzero(by_step(np.ones(len(observations.values))) @ is_needed < len(rows))
    if len(incomplete):
        absent = np.setdiff1d(rows, observations.site_index[observations.entries(incomplete[0])])
        problem = (
            f"Needed sites are missing in {len(incomplete):,} of {len(labels):,} steps; "
            f"{labels[incomplete[0]]} has no value for {listed(observations.sites.ids[absent])}."
        )
        if len(incomplete) == len(labels):
            raise TempavgError(f"{problem} {_SOLVE_AGAIN}.")
        if not skip_incomplete:
            raise TempavgError(
                f"{problem} {_SOLVE_AGAIN}, or pass {option('skip_incomplete', True)}."
            )
        note(f"{problem} Those steps are empty.")
        values[incomplete] = np.nan
    return values


def _rows_of(rule: pd.DataFrame, inventory: Sites) -> Array:
    """Each needed site's row in the inventory."""
    stations = pd.Index(rule["station"].astype(str))
    known = pd.Index(inventory.ids)
    candidates = np.flatnonzero(known.isin(stations))
    for ids in (stations, known[candidates]):
        if ids.has_duplicates:
            twice = listed(ids[ids.duplicated()].unique())
            raise TempavgError(f"Sites cannot be matched, because ids are repeated: {twice}.")
    found = known[candidates].get_indexer(stations)
    if (found < 0).any():
        raise TempavgError(
            f"The data lack {np.count_nonzero(found < 0):,} of the {len(rule):,} sites that the "
            f"weights need: {listed(stations[found < 0])}. {_SOLVE_AGAIN}."
        )
    rows = candidates[found]
    saved = sphere.unit_vectors(rule["lat"].to_numpy(), rule["lon"].to_numpy())
    shift_km = sphere.distance_km(saved, inventory.xyz[rows])
    if len(moved := np.flatnonzero(shift_km > _SAME_PLACE_KM)):
        shifts = listed([f"{stations[site]} by {shift_km[site]:,.1f} km" for site in moved])
        raise TempavgError(
            f"Sites have moved since the weights were made: {shifts}. {_SOLVE_AGAIN}."
        )
    return rows
