"""One HTML file that holds its own styles and pictures and no scripts, and its figures."""

import base64
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import jinja2
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import tempavg_tables as tables

from .._files import PathLike, slug, unique_slug, write_text
from .._plots import Pen, draw_line, draw_lines, house_style, label_time_axes, picture
from .._wording import printable
from .methods import Methods

REPORT_NAME = "report.html"
# One column of a journal is 89 mm wide, and its figures' text is about 7 points.
_COLUMN_INCHES = 3.5
_IN_PRINT = {
    "font.size": 7,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 4.2,
    **{f"{axis}tick.major.{key}": n for axis in "xy" for key, n in (("width", 0.6), ("size", 2.5))},
}
#: More methods than this get a small panel each, since their lines would hide each other.
MOST_ON_ONE_AXIS = 6
_MOST_PANELS = 24
_PANELS_ACROSS = 4
_LETTERS_ACROSS = 58
_LETTERS_FOR_PEN = 8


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
class Drawing:
    """A figure as SVG. It is drawn once, for the page and for its file."""

    content: bytes
    is_column: bool = False

    @property
    def address(self) -> str:
        """In an <img>, nothing in an SVG can run or load."""
        return f"data:image/svg+xml;base64,{base64.b64encode(self.content).decode()}"


@attrs.frozen
class Picture:
    """`legend` names the pens to list under a drawing that has no legend of its own."""

    heading: str
    caption: str
    drawing: Drawing
    legend: Sequence[str] = ()


@attrs.frozen(kw_only=True)
class Section:
    """One result. Every string in it is text: the template escapes them all."""

    heading: str
    lead: str
    blocks: Sequence[Table | Picture]
    provenance: Mapping[str, Any]
    pens: Mapping[str, Pen] = attrs.Factory(dict)
    labels: Mapping[str, str] = attrs.Factory(dict)
    methods: Methods = attrs.Factory(Methods)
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
    taken: list[str] = []
    for section in sections:
        for block in section.blocks:
            if isinstance(block, Picture):
                words = [section.heading, block.heading] if len(sections) > 1 else [block.heading]
                taken.append(unique_slug(" ".join(slug(one, 36) for one in words if one), taken))
                with tables.atomic_path(Path(folder, "figures", f"{taken[-1]}.svg")) as draft:
                    draft.write_bytes(block.drawing.content)
    path = Path(folder) / REPORT_NAME
    methods = Methods.joined(one.methods for one in sections)
    page = templates.get_template("report.html")
    write_text(
        path, page.render(title=title, sections=sections, failures=failures or {}, methods=methods)
    )
    return path


def embedded(figure: Figure) -> Drawing:
    return Drawing(picture(figure, "svg", 200))


def in_column(draw: Callable[[Axes], object], height_inches: float = 2.2) -> Drawing:
    """A figure for one column of a journal, with its legend under the axes."""
    with house_style(_IN_PRINT):
        figure = Figure(figsize=(_COLUMN_INCHES, height_inches))
        axes = figure.subplots()
        draw(axes)
        if len(labels := axes.get_legend_handles_labels()[1]) > 1:
            columns = _legend_columns(labels)
            rows = -(-len(labels) // columns) + sum(label.count("\n") for label in labels)
            figure.set_figheight(height_inches + 0.15 * rows)
            figure.legend(
                loc="outside lower center", ncols=columns, handlelength=3, columnspacing=1
            )
        return Drawing(picture(figure, "svg"), is_column=True)


def _legend_columns(labels: list[str]) -> int:
    """The most, up to four, that fit across the figure. Matplotlib fills them one by one."""
    widths = [max(map(len, label.splitlines() or [""])) + _LETTERS_FOR_PEN for label in labels]
    for count in range(min(4, len(labels)), 1, -1):
        if sum(column.max() for column in np.array_split(widths, count)) <= _LETTERS_ACROSS:
            return count
    return 1


def lines(
    table: pd.DataFrame,
    label: str,
    pens: Mapping[str, Pen],
    labels: Mapping[str, str] | None = None,
    *,
    height_inches: float = 2.2,
    scale: str = "linear",
) -> Drawing:
    """A plot of the columns in time."""

    def draw(axes: Axes) -> None:
        draw_lines(axes, table, label, pens, labels)
        if scale == "log":
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")

    return in_column(draw, height_inches)


def panels(
    heading: str,
    caption: str,
    table: pd.DataFrame,
    label: str,
    labels: Mapping[str, str],
    behind: pd.Series | None = None,
) -> Picture:
    """The first columns in time, each in a panel of its own, with a grey line `behind` them."""
    table = table.dropna(axis=1, how="all")
    names = list(table)[:_MOST_PANELS]
    if len(names) < table.shape[1]:
        caption += f" The first {len(names)} of {table.shape[1]} are shown."
    rows = -(-len(names) // _PANELS_ACROSS)
    with house_style(_IN_PRINT):
        figure = Figure(figsize=(2 * _COLUMN_INCHES, 0.3 + 1.25 * rows))
        first = None
        for number, name in enumerate(names):
            axes = figure.add_subplot(rows, _PANELS_ACROSS, number + 1, sharex=first, sharey=first)
            first = first or axes
            label_time_axes(axes, "")
            axes.locator_params(axis="x", nbins=4)
            axes.tick_params(labelleft=number % _PANELS_ACROSS == 0)
            if behind is not None:
                draw_line(axes, behind, color="#999999")
            draw_line(axes, table[name])
            axes.set_title(printable(labels[name], 28), loc="left", fontsize=7)
        figure.supylabel(label, fontsize=7)
        return Picture(heading, caption.strip(), Drawing(picture(figure, "svg")))


def decimals_for(numbers: Any) -> int:
    """Enough places to show three digits of the typical number."""
    sizes = np.abs(np.asarray(numbers, dtype=float)).ravel()
    sizes = sizes[sizes > 0]
    return int(np.clip(2 - np.floor(np.log10(np.median(sizes))), 0, 9)) if len(sizes) else 3


def number(value: Any, decimals: int) -> str:
    return "" if pd.isna(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def shaded(table: pd.DataFrame) -> dict[str, list[Cell]]:
    """Rows of numbers, darker where they are larger."""
    decimals = decimals_for(table)
    largest = table.max(axis=None) or 1.0
    return {
        str(name): [Cell(number(v, decimals), float(np.nan_to_num(v / largest))) for v in row]
        for name, row in table.iterrows()
    }


def with_interval(table: pd.DataFrame, places: int | None = None) -> pd.Series:
    """From three columns: the estimate, with the ends of its interval on a second line."""
    estimate, low, high = (table[name] for name in table)
    places = decimals_for(table) if places is None else places
    ends = (numbers(low, places) + " to " + numbers(high, places)).where(low.notna(), "")
    return (numbers(estimate, places) + "\n" + ends).str.strip()


def text_table(heading: str, caption: str, columns: Mapping[str, pd.Series]) -> Table:
    """From columns of text; those that are wholly empty are left out."""
    table = pd.DataFrame({name: texts for name, texts in columns.items() if any(texts)})
    rows = {str(name): [Cell(text) for text in row] for name, row in table.iterrows()}
    return Table(heading, caption, list(table.columns), rows)


def numbers(column: pd.Series, decimals: int | None = None) -> pd.Series:
    places = decimals_for(column) if decimals is None else decimals
    return pd.Series([number(value, places) for value in column], column.index)
