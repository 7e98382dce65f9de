"""What the report of a cleaning shows. The page itself is made by the service `cleaning_report`."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta

from ._neighbours import find_neighbours, predictions, weighted_mean
from ._records import Records, anomalies_of, long_steps

_SHOWN = 12


class CleaningReporter(Protocol):
    """``cleaning_report``: write one HTML file. `stations` is what `against_neighbours` gives."""

    def __call__(
        self,
        path: ta.PathLike,
        raw: ta.Observations,
        cleaned: analysis.Filtered,
        stations: Mapping[int, pd.DataFrame],
        provenance: Mapping[str, Any],
        notes: Sequence[str],
        /,
    ) -> None: ...


def report_writer() -> CleaningReporter:
    writer: CleaningReporter | None = analysis.services.optional_service("cleaning_report")
    if writer is None:
        raise ta.TempavgError("--report needs the package tempavg-study, which is not installed.")
    return writer


def against_neighbours(
    raw: ta.Observations, cleaned: analysis.Filtered, execution: analysis.Execution
) -> dict[int, pd.DataFrame]:
    """The stations that changed most, by their row in the inventory.

    Each has a row for each month or year, and the columns ``raw`` and ``cleaned``: its values less
    what its cleaned neighbours suggest or, in the column ``own``, less its own normals.
    """
    if raw.variable.kind == "precipitation" or len(cleaned.observations.sites) != len(raw.sites):
        return {}
    before, after = (long_steps(one, Records.of_land(one)) for one in (raw, cleaned.observations))
    anomalies = anomalies_of(after, execution)
    neighbours = find_neighbours(anomalies, execution)
    labels = np.datetime_as_string(after.times, "Y" if after.cadence == "year" else "M")

    def rows(station: int) -> tuple[ta.Array, ta.Array, ta.Array]:
        """Raw and cleaned values and the normals, over the cleaned record's span."""
        span = after.span(station)
        values = after.row(station)
        original = np.full(len(labels), np.nan)
        original[before.span(station)] = before.row(station)
        normals = pd.Series(values - anomalies.row(station)).groupby(after.slot[span])
        return original[span], values, normals.transform("mean").to_numpy()

    def change(station: int) -> float:
        """The root mean square change; a value that is left out counts by its anomaly."""
        original, values, normals = rows(station)
        moved = np.where(np.isnan(values), normals, values) - original
        return float(np.sqrt(np.nansum(moved**2) / len(moved)))

    is_changed = np.isin(raw.sites.ids, cleaned.changes["station"].unique())
    changed = [station for station in after.stations.tolist() if is_changed[station]]
    shown = {}
    for station in sorted(changed, key=change, reverse=True)[:_SHOWN]:
        original, values, normals = rows(station)
        near = neighbours[station]
        table = {"own": original - normals}
        if len(near.rows):
            predicted, _ = predictions(anomalies, station, near.rows, by_month=True)
            expected = normals + weighted_mean(predicted, near.weights)[0]
            table = {"raw": original - expected, "cleaned": values - expected}
        shown[station] = pd.DataFrame(table, index=labels[after.span(station)])
    return shown
