"""The times at which stations changed their level."""

import os
from typing import Any

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta
import tempavg_tables as tables
from tempavg_core.calendar import step_ends

# The lines of the table of `tempavg clean` that leave values out.
_NOT_STEPS = ("impossible", "outlier", "stuck", "copy", "units", "position", "drop")


@attrs.frozen(eq=False)
class Breaks:
    """The inventory row and the first step at the new level, sorted by both, and their names."""

    station_row: ta.Array
    step: ta.Array
    stations: ta.Array
    times: ta.Array

    def __len__(self) -> int:
        return len(self.step)


def read_breaks(table: Any, observations: ta.Observations) -> Breaks:
    """Match a table of ``station,time`` with the observations.

    Parameters
    ----------
    table
        A file or a DataFrame. The new level starts in the step that holds the time. Of the
        table of `tempavg clean`, only the steps are used.

    Notes
    -----
    Breaks of unknown stations, and those without values on both sides, are left out with a note.
    """
    name, stations, days = parse_breaks(table)
    inventory = pd.DataFrame({"id": observations.sites.ids}).rename_axis("row").reset_index()
    is_known = np.isin(stations, inventory["id"].to_numpy(str))
    if not is_known.all():
        unknown = list(dict.fromkeys(stations[~is_known]))
        if not is_known.any():
            raise ta.TempavgError(
                f"No station of {name} is in the input: {ta.listed(unknown, 5)}. "
                f"The input's ids look like {observations.sites.ids[0]}."
            )
        ta.note(
            f"Warning: left out of {name}: {np.sum(~is_known):,} breaks of stations that are not "
            f"in the input ({ta.listed(unknown, 5)})."
        )
    step = np.searchsorted(observations.times, days, side="right") - 1
    step[days >= step_ends(observations.times, observations.cadence)[-1]] = len(observations.times)
    matched = pd.DataFrame({"id": stations, "step": step}).merge(inventory, on="id")
    row, step = matched.sort_values(["row", "step"])[["row", "step"]].to_numpy(int).T

    # A break needs a value since the station's previous break, and one after it.
    steps = len(observations.times) + 1
    of_broken = np.isin(observations.site_index, row)
    entry_step = np.repeat(np.arange(steps - 1, dtype=np.int32), observations.counts)[of_broken]
    reports = np.sort(observations.site_index[of_broken].astype(np.int64) * steps + entry_step)
    first, place, stop = (
        np.searchsorted(reports, row * steps + k) for k in (0, np.maximum(step, 0), steps)
    )
    is_inside = (first < place) & (place < stop)
    is_kept = is_inside & np.r_[True, (np.diff(place) > 0) | (np.diff(row) > 0)][: len(row)]
    for left_out, reason in (
        (~is_inside, "without values both before and after them"),
        (is_inside & ~is_kept, "with no value since the station's previous break"),
    ):
        if left_out.any():
            ids = list(dict.fromkeys(observations.sites.ids[row[left_out]]))
            ta.note(
                f"Left out of {name}: {left_out.sum():,} breaks {reason} ({ta.listed(ids, 5)})."
            )
    row = row[is_kept]
    step = step[is_kept]
    return Breaks(row, step, observations.sites.ids[row], np.array(observations.labels)[step])


def parse_breaks(table: Any) -> tuple[str, ta.Array, ta.Array]:
    """A name for messages, and the station and day of each row."""
    is_file = isinstance(table, str | os.PathLike)
    name = str(table) if is_file else "the breaks"
    frame = tables.read_table(table) if is_file else pd.DataFrame(table)
    frame = frame.rename(columns=lambda column: str(column).strip().lower())
    if "station" not in frame or {"time", "year"}.isdisjoint(frame):
        raise ta.TempavgError(
            f"{name} needs the columns station and time, but has {', '.join(frame) or 'none'}."
        )
    if "kind" in frame:
        is_drop = frame["kind"].astype(str).str.strip().str.lower().isin(_NOT_STEPS)
        if is_drop.any():
            ta.note(
                f"Warning: {name} lists {is_drop.sum():,} changes that are not steps, and breaks "
                f"leave no values out. Use {ta.option('clean', 'screen')} for that."
            )
        frame = frame[~is_drop]
    stations = np.array([str(one).strip() for one in frame["station"]], dtype=str)
    first_days = [np.datetime64(label, "D") for label in tables.time_labels(frame, name)]
    return name, stations, np.array(first_days, "datetime64[D]")
