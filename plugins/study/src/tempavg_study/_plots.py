"""What all plots share: the style, the pens, lines in time, and picture files."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import attrs
import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import tempavg_core as ta
import tempavg_tables as tables
from tempavg_tables import calendar

from ._files import PICTURE_FORMATS, PathLike, format_of
from ._runs import Z_95
from ._wording import printable

# Distinct with the common kinds of colour blindness (Okabe and Ito 2008; Tol 2021).
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"),
    *("#56B4E9", "#882255", "#999933", "#332288", "#AA4499"),
)
GRID = "#e6e6e6"
_GREYS = ("#000000", "#666666", "#999999")
# In grey, lines are told apart by dashes and marks. No two of the first 36 have the same pair.
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2))
_MARKERS = "os^vDPX<>"
#: Further lines are thin and grey, and share one entry of the legend.
MOST_IN_LEGEND = 16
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
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tempavg",
}


@attrs.frozen
class Pen:
    colour: str
    dashes: tuple[float, ...]
    marker: str = ""

    @property
    def style(self) -> dict[str, Any]:
        """As keywords of `Axes.plot`."""
        marks = {"marker": self.marker, "markeredgecolor": "white", "markeredgewidth": 0.4}
        return {
            "color": self.colour,
            "linestyle": (0, self.dashes),
            **(marks if self.marker else {}),
        }


class ShownFigure(Figure):
    """A figure that needs no screen, and that a notebook shows though pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        return picture(self, "png", 100)


def choose_pens(methods: Iterable[str], references: Iterable[str] = ()) -> dict[str, Pen]:
    """Colours and marks for methods, and greys without marks for references."""
    pens = {
        name: Pen(COLOURS[k % len(COLOURS)], _DASHES[k % len(_DASHES)], _MARKERS[k % len(_MARKERS)])
        for k, name in enumerate(methods)
    }
    return pens | {
        name: Pen(_GREYS[k % len(_GREYS)], _DASHES[k % len(_DASHES)])
        for k, name in enumerate(references)
    }


@contextmanager
def drawing_on(ax: Axes | None) -> Iterator[Axes]:
    """The user's axes, or else new ones from pyplot, as pandas makes them. A legend is added."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(7, 3.8), layout="constrained").subplots()
    before = {text: text.get_text() for text in (ax.title, ax.xaxis.label, ax.yaxis.label)}
    with house_style():
        yield ax
        if len(labels := ax.get_legend_handles_labels()[1]) > 1:
            backing: dict[str, Any] = {"frameon": True, "edgecolor": "none", "framealpha": 0.7}
            ax.legend(fontsize="small", ncols=1 + len(labels) // 6, handlelength=3, **backing)
    # These texts were made outside the house style, and the user may want mathematics in them.
    for text, old in before.items():
        if text.get_parse_math() and text.get_text() != old:
            text.set_text(re.sub(r"(?<!\\)\$", r"\\$", text.get_text()))


@contextmanager
def house_style(more: Mapping[Any, Any] | None = None) -> Iterator[None]:
    with matplotlib.rc_context(_STYLE | dict(more or {})), warnings.catch_warnings():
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
    with tables.atomic_path(path) as draft:
        draft.write_bytes(content)


def time_axes(height_inches: float, label: str, width_inches: float = 10) -> tuple[Figure, Axes]:
    figure = ShownFigure(figsize=(width_inches, height_inches))
    axes = figure.subplots()
    label_time_axes(axes, label)
    return figure, axes


def label_time_axes(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    axes.grid(axis="y", color=GRID)
    axes.set_axisbelow(True)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def draw_line(axes: Axes, values: pd.Series, sigma: pd.Series | None = None, **style: Any) -> None:
    """A line with its 95% band. A value between two gaps, which no line shows, gets a dot."""
    times = _places_in_time(values.index)
    alone = values.notna() & values.shift(1).isna() & values.shift(-1).isna()
    width = matplotlib.rcParams["lines.linewidth"] * (0.45 if len(values) > 400 else 0.9)
    style = {"linewidth": width, "color": COLOURS[0], **style}
    if alone.any():
        marked = alone.to_numpy(copy=True)
        marked[style.get("markevery", [])] = True
        style = {"marker": "o", "markersize": 3, **style, "markevery": marked.tolist()}
    axes.plot(times, values.to_numpy(float), **style)
    if sigma is not None:
        low = values - Z_95 * sigma
        high = values + Z_95 * sigma
        axes.fill_between(times, low, high, color=style["color"], alpha=0.25, linewidth=0)
        axes.vlines(times[alone], low[alone], high[alone], color=style["color"], alpha=0.4)


def shade_times(axes: Axes, is_marked: pd.Series, label: str) -> None:
    """A grey band behind each run of marked times, the first of which is labelled."""
    times = _places_in_time(is_marked.index)
    half_step = np.diff(times).min() / 2 if len(times) > 1 else 0.5
    edges = np.flatnonzero(np.diff(is_marked.to_numpy(int), prepend=0, append=0)).reshape(-1, 2)
    for first, end in edges:
        span = times[first] - half_step, times[end - 1] + half_step
        own = label if first == edges[0, 0] else None
        axes.axvspan(*span, color="#dddddd", linewidth=0.3, zorder=0, label=own)


def _places_in_time(labels: pd.Index) -> ta.Array:
    """A year stands at its number, and a shorter period at its middle."""
    return calendar.decimal_years(labels) - 0.5 * (calendar.period_of(labels) == "year")


def draw_lines(
    axes: Axes,
    table: pd.DataFrame,
    label: str,
    pens: Mapping[str, Pen],
    labels: Mapping[str, str] | None = None,
    sigma: Mapping[str, pd.Series] | None = None,
) -> None:
    """A labelled line in time for each column."""
    label_time_axes(axes, label)
    names = [str(name) for name in table.dropna(axis=1, how="all")]
    marked = [name for name in names if pens[name].marker]
    others = marked[MOST_IN_LEGEND - 1 :] if len(marked) > MOST_IN_LEGEND else []
    stride = max(1, len(table) // 6)
    for name in names:
        style = pens[name].style | {"label": legend_text((labels or {}).get(name, name))}
        if name in others:
            style = {"color": "#cccccc", "linewidth": 0.4, "zorder": 1}
            style["label"] = f"{len(others)} others" if name == others[0] else None
        elif len(names) == 1:
            style = {key: style[key] for key in ("color", "label", "linestyle")}
        elif name in marked:  # Each line has its marks at other times.
            first = (2 * marked.index(name) + 1) * stride // (2 * len(marked))
            style["markevery"] = slice(first, None, stride)
        draw_line(axes, table[name], (sigma or {}).get(name), **style)
    ticks = table.index[:: max(1, -(-len(table) // 4))]
    times = calendar.decimal_years(ticks)
    # Ticks at whole years would be too few, and fractions of a year are hard to read.
    spans_few_years = np.ptp(axes.get_xlim()) < 3
    if len(ticks) and spans_few_years and calendar.period_of(ticks) != "year":
        axes.set_xticks(times, [label.partition("/")[0] for label in ticks])


def legend_text(label: str) -> str:
    """Matplotlib would hide a label that starts with an underscore."""
    return re.sub("^_", " _", printable(label, 34))
