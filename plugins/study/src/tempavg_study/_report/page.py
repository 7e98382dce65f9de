"""One HTML file that holds its own styles and pictures, and no scripts."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._files import PathLike, write_text
from .._plots import COLOURS, draw_line, house_style, picture, time_axes

REPORT_NAME = "report.html"
_GREYS = ("#000000", "#666666", "#999999")
_DASHES = ((), (5, 2), (1.5, 1.5), (6, 2, 1.5, 2))


@attrs.frozen
class Pen:
    colour: str
    dashes: tuple[float, ...]


@attrs.frozen
class Cell:
    text: str
    shade: float = 0.0


@attrs.frozen
class Table:
    heading: str
    caption: str
    columns: Sequence[str]
    rows: Mapping[str, Sequence[Cell]]


@attrs.frozen
class Picture:
    heading: str
    caption: str
    address: str
    legend: Sequence[str] = ()
    is_map: bool = False


@attrs.frozen(kw_only=True)
class Section:
    """One result. Every string in it is text: the template escapes them all."""

    heading: str
    lead: str
    blocks: Sequence[Table | Picture]
    provenance: Mapping[str, Any]
    pens: Mapping[str, Pen] = attrs.Factory(dict)
    failures: Mapping[str, str] = attrs.Factory(dict)
    notes: Sequence[str] = ()


def write_report(
    folder: PathLike,
    title: str,
    sections: Sequence[Section],
    failures: Mapping[str, str] | None = None,
) -> Path:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    path = Path(folder) / REPORT_NAME
    page = templates.get_template("report.html")
    write_text(path, page.render(title=title, sections=sections, failures=failures or {}))
    return path


def choose_pens(methods: Iterable[str], references: Iterable[str] = ()) -> dict[str, Pen]:
    """Colours for methods and greys for references; dashes tell apart those that share one."""
    pens = {
        name: Pen(COLOURS[k % len(COLOURS)], _DASHES[k // len(COLOURS) % len(_DASHES)])
        for k, name in enumerate(methods)
    }
    return pens | {
        name: Pen(_GREYS[k % len(_GREYS)], _DASHES[k % len(_DASHES)])
        for k, name in enumerate(references)
    }


def embedded(figure: Figure, kind: str = "svg") -> str:
    """The figure as a data address. In an <img>, nothing in an SVG can run or load."""
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{base64.b64encode(picture(figure, kind, 120)).decode()}"


def lines(
    table: pd.DataFrame,
    label: str,
    pens: Mapping[str, Pen],
    *,
    height_inches: float = 3.4,
    sigma: Mapping[str, pd.Series] | None = None,
    scale: str = "linear",
) -> tuple[str, list[str]]:
    """The address of a plot of the columns, and the names for its legend."""
    table = table.dropna(axis=1, how="all")
    with house_style():
        figure, axes = time_axes(height_inches, label)
        for name, values in table.items():
            pen = pens[str(name)]
            band = (sigma or {}).get(str(name))
            draw_line(axes, values, band, color=pen.colour, linestyle=(0, pen.dashes))
        if scale == "log":
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")
    return embedded(figure), list(table.columns)


def decimals_for(numbers: Any) -> int:
    """Enough places to show three digits of the typical number."""
    sizes = np.abs(np.asarray(numbers, dtype=float)).ravel()
    sizes = sizes[sizes > 0]
    return int(np.clip(2 - np.floor(np.log10(np.median(sizes))), 0, 9)) if len(sizes) else 3


def number(value: Any, decimals: int) -> str:
    return "" if pd.isna(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def shaded(table: pd.DataFrame) -> dict[str, list[Cell]]:
    """Rows of numbers, darker where they are larger."""
    decimals, largest = decimals_for(table), table.max(axis=None) or 1.0
    return {
        str(name): [Cell(number(v, decimals), float(np.nan_to_num(v / largest))) for v in row]
        for name, row in table.iterrows()
    }


def intervals(low: pd.Series, high: pd.Series, places: int) -> pd.Series:
    return (numbers(low, places) + " to " + numbers(high, places)).where(low.notna(), "")


def text_table(heading: str, caption: str, columns: Mapping[str, pd.Series]) -> Table:
    """From columns of text; those that are wholly empty are left out."""
    table = pd.DataFrame({name: texts for name, texts in columns.items() if any(texts)})
    rows = {str(name): [Cell(text) for text in row] for name, row in table.iterrows()}
    return Table(heading, caption, list(table.columns), rows)


def numbers(column: pd.Series, decimals: int | None = None) -> pd.Series:
    places = decimals_for(column) if decimals is None else decimals
    return pd.Series([number(value, places) for value in column], column.index)
