"""Line plots. Figures are made without pyplot, so they need no screen and touch no global state."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import tempavg_core as ta

from ._files import PICTURE_FORMATS, PathLike, format_of
from ._runs import Z_95

# Distinct with the common kinds of colour blindness (Okabe and Ito 2008; Tol 2021).
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"),
    *("#56B4E9", "#882255", "#999933", "#332288", "#AA4499"),
)
_STYLE: dict[Any, Any] = {
    # Names come from users, and a dollar sign in one is only a dollar sign.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0.01,
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tempavg",
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def picture(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    """The bytes of a picture, which hold no date: the same figure gives the same file."""
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    buffer = io.BytesIO()
    with house_style():
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated)
    return buffer.getvalue()


def save_figure(figure: Figure, path: PathLike) -> None:
    content = picture(figure, format_of(path, PICTURE_FORMATS))
    with ta.atomic_path(path) as draft:
        draft.write_bytes(content)


def printable(text: str, width: int) -> str:
    """Wrapped to three lines at most, and without the control characters that SVG forbids."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(text, width, max_lines=3, placeholder=" …")


def shown_units(units: str) -> str:
    return units.replace("degC", "°C").replace("km2", "km²")


def qoi_heading(spec: str) -> str:
    """A region's name where that says all; else the spec."""
    if plain := re.fullmatch(r'region\(name="?([^"=]+)"?, feature=none, property=none\)', spec):
        return Path(plain[1]).name
    return "Global mean" if spec == "global" else spec


def quantity_label(provenance: Mapping[str, Any]) -> str:
    """Such as ``temperature anomaly (°C)``."""
    units = shown_units(provenance.get("units") or "")
    name = provenance.get("variable", "value")
    if provenance.get("base"):
        name = f"{name} anomaly".removeprefix("value ")
    return printable(f"{name} ({units})" if units else name, 40)


def time_axes(height_inches: float, label: str, width_inches: float = 10) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width_inches, height_inches))
    axes = figure.subplots()
    axes.set_ylabel(label)
    axes.grid(axis="y")
    axes.set_axisbelow(True)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure, axes


def draw_line(axes: Axes, values: pd.Series, sigma: pd.Series | None = None, **style: Any) -> None:
    """A line with its 95% band. A value between two gaps, which no line shows, gets a dot."""
    times = ta.calendar.decimal_years(values.index)
    if ta.calendar.period_of(values.index) == "year":
        times -= 0.5
    alone = values.notna() & values.shift(1).isna() & values.shift(-1).isna()
    style = {"linewidth": 0.7 if len(values) > 400 else 1.3, "color": COLOURS[0], **style}
    if alone.any():
        style |= {"marker": "o", "markersize": 3, "markevery": alone.tolist()}
    axes.plot(times, values.to_numpy(float), **style)
    if sigma is not None:
        low, high = values - Z_95 * sigma, values + Z_95 * sigma
        axes.fill_between(times, low, high, color=style["color"], alpha=0.25, linewidth=0)
        axes.vlines(times[alone], low[alone], high[alone], color=style["color"], alpha=0.4)


def plot_series(series: ta.Series, path: PathLike | None = None) -> Figure:
    """Draw a series, with its 95% band if it has ``sigma``.

    Parameters
    ----------
    series
        A result of `tempavg_core.average`.
    path
        If given, a ``.png``, ``.svg`` or ``.pdf`` file to write.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.
    """
    record = series.provenance
    tables = (
        {"": series.table}
        if "qoi" not in series.table
        else dict([*series.table.groupby("qoi", sort=False)])
    )
    if len(tables) > len(COLOURS):
        raise ta.TempavgError(f"A plot holds up to {len(COLOURS)} series, not {len(tables)}.")
    details = [f"by {record['period']}"]
    if record["base"]:
        details.append("relative to {}-{}".format(*record["base"]))
    if "sigma" in series.table:
        details.append("with the 95% interval")
    with house_style():
        figure, axes = time_axes(4.2, quantity_label(record), 9)
        for (label, rows), colour in zip(tables.items(), COLOURS, strict=False):
            table, name = rows.set_index("time"), printable(str(label), 40)
            draw_line(axes, table["value"], table.get("sigma"), color=colour, label=name)
        if record["qoi"] is None:
            axes.legend(frameon=False)
        heading = "Estimates" if record["qoi"] is None else qoi_heading(record["qoi"])
        figure.suptitle(printable(f"{heading}, {', '.join(details)}", 90))
        axes.set_title(printable(str(record["method"]), 125), fontsize=8.5, color="#555555")
    if path is not None:
        save_figure(figure, path)
    return figure
