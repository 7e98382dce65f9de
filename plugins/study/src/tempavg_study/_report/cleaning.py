"""The report of `tempavg clean`."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

from .._files import write_text
from .._plots import COLOURS, Pen, draw_line, house_style, time_axes
from .methods import of_cleaning
from .page import Picture, Section, Table, embedded, lines, numbers, text_table, write_report

_PENS = {
    "as read": Pen("#999999", ()),
    "cleaned": Pen(COLOURS[0], ()),
    "step": Pen(COLOURS[1], (5, 2)),
    "left out": Pen(COLOURS[3], (2.5, 5)),
    "steps up": Pen(COLOURS[1], ()),
    "steps down": Pen(COLOURS[0], (4, 1.5)),
    "mean adjustment": Pen("#000000", ()),
}


def cleaning_report(
    path: ta.PathLike,
    raw: ta.Observations,
    cleaned: analysis.Filtered,
    stations: Mapping[int, pd.DataFrame],
    provenance: Mapping[str, Any],
    notes: Sequence[str],
) -> None:
    """Write the network's summary, and a picture of each of some stations, as one HTML file.

    Parameters
    ----------
    path
        The file to write.
    raw, cleaned
        The observations as they were read, and what the filters made of them.
    stations
        By row in the inventory, a table with a row for each period. It has the departures from the
        neighbours as ``raw`` and ``cleaned``, or else those from the station's normals as ``own``.
    provenance, notes
        How the result was made, and what the filters said.
    """
    changes = cleaned.changes
    left_out = len(raw.values) - len(cleaned.observations.values)
    steps = changes[changes["kind"] == "step"].astype({"size": float})
    lead = (
        f"{len(raw.values):,} values were read at {len(np.unique(raw.site_index)):,} sites, from "
        f"{raw.labels[0]} to {raw.labels[-1]}. Values left out: {left_out:,} "
        f"({left_out / len(raw.values):.2%}). Steps removed: {len(steps):,}."
    )
    blocks: list[Table | Picture] = [_summary(changes)] if len(changes) else []
    if len(steps):
        blocks += _over_time(raw, steps)
    blocks += [_station(raw.sites.take([row]), table, changes) for row, table in stations.items()]
    section = Section(
        heading="The network",
        lead=lead,
        blocks=blocks,
        pens=_PENS,
        methods=of_cleaning(provenance),
        notes=notes,
        provenance={**provenance, "filters": ", then ".join(provenance["filters"])},
    )
    with tempfile.TemporaryDirectory() as folder:
        page = write_report(folder, "Cleaning of station records", [section])
        write_text(Path(path), page.read_text(encoding="utf-8"))


def _summary(changes: pd.DataFrame) -> Table:
    kinds = changes.astype({"size": float}).groupby("kind")
    columns = {
        "changes": numbers(kinds.size(), 0),
        "stations": numbers(kinds["station"].nunique(), 0),
        "mean size": numbers(kinds["size"].mean(), 2),
        "median absolute size": numbers(kinds["size"].agg(lambda size: size.abs().median()), 2),
    }
    caption = "A step adjusts all earlier values of its station. Other changes leave values out."
    if whole := changes["station"][changes["kind"].isin(["units", "position"])].tolist():
        more = f" and {len(whole) - 20:,} more" if len(whole) > 20 else ""
        caption += f" Stations left out whole: {', '.join(whole[:20])}{more}."
    return text_table("Changes", caption, columns)


def _over_time(raw: ta.Observations, steps: pd.DataFrame) -> Iterator[Picture]:
    years = pd.Index(np.unique(raw.years))
    year = steps["time"].str[:4].astype(int)
    moved = steps["size"].groupby([year, steps["station"]]).sum().unstack()
    moved = moved.reindex(years.union(moved.index)).fillna(0)  # A step may follow the last year.
    # The steps of later years, averaged over the sites that report.
    later = (moved[::-1].cumsum()[::-1] - moved).T.reindex(raw.sites.ids).fillna(0)
    means = [later[y].to_numpy()[raw.between(y, y).site_index] for y in years]
    mean = pd.DataFrame({"mean adjustment": [m.mean() if len(m) else np.nan for m in means]})
    labels = [f"{y:04d}" for y in years]
    yield Picture(
        "Mean adjustment",
        "What is added to the average value of each year. A rising line adds warming.",
        lines(mean.set_axis(labels), "°C", _PENS, height_inches=2.4),
    )
    signs = {"steps up": steps["size"] > 0, "steps down": steps["size"] < 0}
    counts = pd.DataFrame(signs).groupby(year).sum().reindex(years, fill_value=0)
    yield Picture(
        "Steps in each year", "", lines(counts.set_axis(labels), "steps", _PENS, height_inches=2.4)
    )


def _station(site: ta.Sites, table: pd.DataFrame, changes: pd.DataFrame) -> Picture:
    own = changes[changes["station"] == site.ids[0]]
    steps = own[own["kind"] == "step"]
    drops = own[own["kind"] != "step"]
    is_alone = "own" in table
    before = table["own" if is_alone else "raw"]
    dropped = before[before.index.isin(drops["time"].str[: len(before.index[0])])].dropna()
    shift = 0.5 if len(before.index[0]) == 4 else 0.0
    legend = ["as read"]
    with house_style():
        figure, axes = time_axes(
            2.4, "less its normals (°C)" if is_alone else "less neighbours (°C)"
        )
        draw_line(axes, before, color=_PENS["as read"].colour)
        if not is_alone:
            draw_line(axes, table["cleaned"], color=_PENS["cleaned"].colour)
            legend.append("cleaned")
        for time in calendar.decimal_years(steps["time"]):
            axes.axvline(time - shift, color=_PENS["step"].colour, dashes=_PENS["step"].dashes)
        times = calendar.decimal_years(dropped.index) - shift
        axes.plot(times, dropped, "s", color=_PENS["left out"].colour, markersize=4)
    legend += [name for name, rows in (("step", steps), ("left out", dropped)) if len(rows)]
    sizes = [f"{size:+.2f} in {time}" for size, time in steps[["size", "time"]].to_numpy()]
    caption = f"Latitude {site.lat[0]:.2f}, longitude {site.lon[0]:.2f}."
    if sizes:
        caption += f" Steps in °C: {', '.join(sizes)}."
    if len(drops):
        caption += f" Values left out: {len(drops):,}."
    heading = f"Station {site.ids[0]} {site.attribute('name')[0]}".strip()
    return Picture(heading, caption, embedded(figure), legend)
