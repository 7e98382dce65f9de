"""The table of changes: made by the filters, edited by people, and applied to observations."""

from collections import defaultdict
from collections.abc import Iterable

import attrs
import numpy as np
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta
import tempavg_tables as tables
from tempavg_tables import calendar

VERSION = 1
STEP = "step"
#: Every other kind of change leaves values out. ``drop`` is for lines that people add.
DROPS = ("impossible", "outlier", "stuck", "copy", "units", "position", "drop")
COLUMNS = (
    *("station", "time", "kind", "size", "evidence"),
    *("sd", "cos", "sin", "until", "value", "lat", "lon"),
)


def annual_waves(times: ta.Array, cadence: calendar.Cadence) -> ta.Array:
    """(2, steps): the cosine and the sine of the year, from 1 January to each step's middle."""
    if cadence == "year":
        return np.zeros((2, len(times)))
    angle = 2 * np.pi * (calendar.decimal_years(times, cadence) % 1)
    return np.array([np.cos(angle), np.sin(angle)])


def filtered(observations: ta.Observations, changes: pd.DataFrame) -> analysis.Filtered:
    """Make changes, and list them by station and time.

    In place of a station and times, `changes` has the inventory's row `site`, and the time steps
    `start` and `stop`. A drop leaves out ``start:stop``; a step's new level begins at `start`.
    """
    changes = changes.reindex(columns=["site", "start", "stop", *COLUMNS])
    changes = changes.astype({"site": int, "start": int}).sort_values(["site", "start"])
    sites = observations.sites.take(changes["site"])
    # A step may come just after the last time, and then moves a whole record.
    after = calendar.step_ends(observations.times[-1:], observations.cadence)
    unit = {"year": "Y", "month": "M"}.get(observations.cadence, "D")
    labels = np.array([*observations.labels, *after.astype(f"datetime64[{unit}]").astype(str), ""])
    is_range = changes["stop"] > changes["start"] + 1
    table = changes.assign(
        station=sites.ids,
        time=labels[changes["start"]],
        until=labels[(changes["stop"] - 1).where(is_range, -1).astype(int)],
        lat=sites.lat,
        lon=sites.lon,
    )
    return analysis.Filtered(
        _apply(observations, changes), table[[*COLUMNS]].reset_index(drop=True)
    )


def read_lines(path: ta.PathLike) -> pd.DataFrame:
    """A table's cells as text, with the first day of ``time`` and the last day of ``until``."""
    lines = tables.read_table(str(path)).rename(columns=lambda name: name.strip().lower())
    if "station" not in lines or {"time", "year"}.isdisjoint(lines):
        raise ta.TempavgError(
            f"{path} needs the columns station and time, but has {', '.join(lines) or 'none'}."
        )
    if "version" in lines and not lines["version"].isin(["", str(VERSION)]).all():
        raise ta.TempavgError(f"{path} is from a later version of tempavg. Upgrade to read it.")
    lines["time"] = tables.time_labels(lines, str(path))
    lines = lines.reindex(columns=COLUMNS, fill_value="").map(str.strip)
    lines["kind"] = lines["kind"].str.lower()
    until = lines["until"].where(lines["until"] != "", lines["time"])
    lines["first_day"] = _days(lines["time"])[:, 0]
    lines["last_day"] = _days(tables.time_labels(until.to_frame("time"), str(path)))[:, 1] - 1
    refuse(lines["last_day"] < lines["first_day"], path, "until is before time")
    return lines


def numbers(lines: pd.DataFrame, column: str, path: ta.PathLike) -> pd.Series:
    """A column as numbers, with NaN where it is empty."""
    text = lines[column].astype(str).str.replace(",", ".").str.replace("−", "-")
    is_number = np.isfinite(pd.to_numeric(text, errors="coerce").astype(float))
    refuse(~is_number & (text != ""), path, f"{column} is not a number")
    return text.where(is_number, "nan").astype(float)


def refuse(is_wrong: pd.Series, path: ta.PathLike, problem: str) -> None:
    """Raise an error that names the first wrong line."""
    if is_wrong.any():
        raise ta.TempavgError(f"{path}, line {is_wrong.idxmax()}: {problem}.")


def locate(lines: pd.DataFrame, observations: ta.Observations, path: ta.PathLike) -> pd.DataFrame:
    """Add `site`, `start` and `stop`. Lines outside the observations are left out with a note."""
    sites = observations.sites
    inventory = pd.DataFrame({"station": sites.ids, "site": np.arange(len(sites))})
    is_known = lines["station"].isin(inventory["station"])
    if not is_known.all():
        unknown = some(lines["station"][~is_known])
        if not is_known.any():
            raise ta.TempavgError(
                f"No station of {path} is in the input: {unknown}. "
                f"The input's ids look like {sites.ids[0]}."
            )
        ta.note(
            f"Warning: left out of {path}: {(~is_known).sum():,} lines for stations that are not "
            f"in the input ({unknown})."
        )
    found = lines.assign(lat=numbers(lines, "lat", path), lon=numbers(lines, "lon", path))
    found = found.reset_index(names="line").astype({"station": object}).merge(inventory)
    # Where sites share an id, a line with a position is for the nearest of them.
    stated = ta.sphere.unit_vectors(found["lat"].to_numpy(), found["lon"].to_numpy())
    distance = pd.Series(np.linalg.norm(stated - sites.xyz[found["site"]], axis=1))
    found = found[~(distance > distance.groupby(found["line"]).transform("min"))]

    ends = calendar.step_ends(observations.times, observations.cadence)
    first, last = (found[name].to_numpy("datetime64[D]") for name in ("first_day", "last_day"))
    return found.set_index("line").assign(
        start=np.searchsorted(ends, first, side="right"),
        stop=np.searchsorted(observations.times, last, side="right"),
    )


def some(names: Iterable[str]) -> str:
    """The first few of some names, for a message."""
    return ta.listed(dict.fromkeys(names), 5)


def _days(labels: pd.Series) -> ta.Array:
    """The first day of each year, month or day, and the day after it."""
    bounds = {label: calendar.bounds_of(label).astype("datetime64[D]") for label in set(labels)}
    return np.array([bounds[label] for label in labels], "datetime64[D]").reshape(-1, 2)


def _apply(observations: ta.Observations, changes: pd.DataFrame) -> ta.Observations:
    """Going back from the latest step, keep each site's adjustment and its count of open drops."""
    if changes.empty:
        return observations
    events = defaultdict(list)
    amounts = changes[["size", "cos", "sin"]].astype(float).fillna(0).to_numpy()
    for site, start, stop, kind, amount in zip(
        *(changes[name] for name in ("site", "start", "stop", "kind")), amounts, strict=True
    ):
        if kind == STEP:
            events[start].append((site, [*amount, 0]))
        else:
            events[int(stop)].append((site, [0, 0, 0, 1]))
            events[start].append((site, [0, 0, 0, -1]))

    has_steps = (changes["kind"] == STEP).any()
    values = observations.values.astype(float) if has_steps else observations.values
    keep = np.ones(len(values), bool)
    state = np.zeros((len(observations.sites), 4))
    waves = annual_waves(observations.times, observations.cadence)
    for step in reversed(range(len(observations.times))):
        for site, change in events.get(step + 1, ()):
            state[site] += change
        entries = observations.entries(step)
        level, cosine, sine, drops = state.take(observations.site_index[entries], axis=0).T
        keep[entries] = drops == 0
        if has_steps:
            values[entries] += level + np.round(cosine * waves[0, step] + sine * waves[1, step], 3)
    adjusted = attrs.evolve(observations, values=values)
    return adjusted if keep.all() else adjusted.where(keep)
