"""A map as a picture."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, Normalize
from matplotlib.ticker import MaxNLocator

import tempavg_analysis as analysis
import tempavg_core as ta

from .._fields.frame import FAR_KM, Frame
from .._plots import ShownFigure, drawing_on, house_style
from .._wording import printable, qoi_heading, quantity_label, shown_units
from .linework import draw_graticule, draw_outlines
from .projections import Projection, projection_for
from .style import Style

_PIXELS_ACROSS = 1400
_Extent = tuple[float, float, float, float]


def draw(
    values: ta.Array,
    is_far: ta.Array | None,
    sites: pd.DataFrame,
    record: Mapping[str, Any],
    frame: Frame,
    qoi: ta.QoI,
    view: ta.Sites | None,
    style: Style,
    ax: Axes | None = None,
) -> Axes:
    """On the given axes, or else on a figure of its own, with the method under its title."""
    projection = projection_for(view)
    left, right, bottom, top = extent = _extent(projection, view)
    aspect = (top - bottom) / (right - left)
    is_weights = record["show"] == "weights"
    width = 7.2 if aspect < 0.75 else 6.0
    shown = sites["weight"].to_numpy() if is_weights else values
    # What is extrapolated does not set the scale.
    is_near = ~is_far if is_far is not None and not is_far.all() else slice(None)
    colours, overflow = colour_scale(shown[is_near], record)
    if style.colours or style.levels:
        colours, overflow = style.scale(colours, shown)
    with house_style():
        axes = ax or ShownFigure(figsize=(width, min(width * aspect, 5.6) + 1.5)).subplots()
    with drawing_on(axes):
        set_view(axes, projection, view)
        x, y = projection.forward(sites["lat"].to_numpy(), sites["lon"].to_numpy())
        count = max(1, int(np.sum((left < x) & (x < right) & (bottom < y) & (y < top))))
        if is_weights:
            drawn = _dots(axes, x, y, shown, count, colours)
        else:
            drawn = _raster(axes, values, frame, projection, extent, colours)
            if is_far is not None and (is_far := is_far & ~np.isnan(values)).any():
                _shade(axes, is_far, frame, projection, extent)
            on_land = ~sites["is_sea"].to_numpy(bool) | (count < 3000)
            size = float(np.clip(1000 / count, 0.5, 6))
            axes.scatter(x[on_land], y[on_land], size, "#00000080", linewidths=0, rasterized=True)
        draw_land(axes, projection, view)
        if view is not None:
            draw_outlines(axes, projection, qoi, "#000000", 0.9)

        label = "difference in " * ("minus" in record) + _bar_label(record)
        add_bar(axes, drawn, label, overflow)
        title = printable(map_title(record) if style.title is None else style.title, int(9 * width))
        if ax is None:
            axes.figure.suptitle(title)
            method = printable(_methods_of(record), int(14 * width))
            axes.set_title(method, fontsize=8.5, color="#555555")
        else:
            axes.set_title(title)
    return axes


def set_view(axes: Axes, projection: Projection, view: ta.Sites | None) -> None:
    left, right, bottom, top = _extent(projection, view)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set(visible=view is not None, color="#888888")


def draw_land(axes: Axes, projection: Projection, view: ta.Sites | None) -> None:
    draw_graticule(axes, projection, labelled=view is not None)
    draw_outlines(axes, projection, "land", "#222222", 0.5)


def add_bar(axes: Axes, drawn: ScalarMappable, label: str, overflow: str = "neither") -> None:
    shape: dict[str, Any] = {"location": "bottom", "shrink": 0.65, "aspect": 35, "pad": 0.05}
    bar = axes.figure.colorbar(drawn, ax=axes, extend=overflow, label=label, **shape)
    if not isinstance(drawn.norm, BoundaryNorm):
        bar.locator = MaxNLocator("auto", steps=[1, 2, 5, 10])


def map_title(record: Mapping[str, Any]) -> str:
    what = {
        "field": "Fitted field",
        "trend": "Trend",
        "weights": "Weights",
        "sd": "Standard deviation of the field",
    }
    where = None if record["qoi"] == "global" else qoi_heading(record["qoi"])
    subject = what[record["show"]] + (": difference" if "minus" in record else "")
    when = " less ".join(dict.fromkeys(one["time"] or "" for one in _sides(record)))
    return ", ".join(filter(None, [subject, where, when]))


def _sides(record: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    return [record, record["minus"]] if "minus" in record else [record]


def _methods_of(record: Mapping[str, Any]) -> str:
    """The method; for a difference, both, each with its inputs if those differ."""
    sides = _sides(record)
    files = [", ".join(Path(one["name"]).name for one in side.get("inputs", ())) for side in sides]
    return " less ".join(
        analysis.short_spec(side["method"]) + (f" on {own}" if own and len(set(files)) > 1 else "")
        for side, own in zip(sides, files, strict=True)
    )


def colour_scale(values: ta.Array, record: Mapping[str, Any]) -> tuple[dict[str, Any], str]:
    """Centred on zero, unless the values have one sign by nature. Also which ends overflow."""
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    low = known.min()
    high = known.max()
    is_difference = "minus" in record
    if record["show"] == "sd" and not is_difference:
        return {"cmap": "viridis", "norm": Normalize(0, high or 1)}, "neither"
    is_plain_field = record["show"] == "field" and not is_difference
    is_absolute = record.get("anomalies") == "none" or record.get("express") == "absolute"
    if is_plain_field and is_absolute and 0 <= low < high:
        return {"cmap": "viridis", "norm": Normalize(low, high)}, "neither"
    # A few extreme values should not wash out the rest.
    middle = 100 if is_plain_field and record.get("express") == "percent" else 0
    departures = np.abs(known[known != middle] - middle)
    limit = np.quantile(departures, 0.99, method="higher") if len(departures) else 1.0
    limit = min(limit, middle or np.inf)
    ends = middle - limit, middle + limit
    overflow = ("neither", "min", "max", "both")[int(low < ends[0]) + 2 * int(high > ends[1])]
    is_wetness = record.get("units", "").startswith("mm") or record.get("express") == "percent"
    return {"cmap": "BrBG" if is_wetness else "RdBu_r", "norm": Normalize(*ends)}, overflow


def _bar_label(record: Mapping[str, Any]) -> str:
    if record["show"] == "weights":
        return f"weight of each site (mu = {record['mu']:.3g})"
    if record["show"] == "sd":
        return printable(f"standard deviation ({shown_units(record['units'])})", 60).removesuffix(
            "()"
        )
    if record["show"] == "trend":
        return f"{shown_units(record['units']) or 'change'} per decade"
    has_base = record["base"] and record.get("express") != "absolute"
    link = ", " if "express" in record else " from "
    return quantity_label(record) + (link + "{}-{}".format(*record["base"]) if has_base else "")


def _extent(projection: Projection, view: ta.Sites | None) -> _Extent:
    if view is None:
        view = ta.Sites(lat=[90, -90, 0, 0], lon=[0, 0, -180, 179.999])
    x, y = projection.forward(view.lat, view.lon)
    size = max(np.ptp(x), np.ptp(y), 2e-4)
    margin = size * (0.01 if size > 5 else 0.06)
    # A thin region is shown with its surroundings.
    wide, high = (max(np.ptp(axis), size / 4) / 2 + margin for axis in (x, y))
    middle_x = (x.min() + x.max()) / 2
    middle_y = (y.min() + y.max()) / 2
    return middle_x - wide, middle_x + wide, middle_y - high, middle_y + high


def _raster(
    axes: Axes,
    values: ta.Array,
    frame: Frame,
    projection: Projection,
    extent: _Extent,
    colours: dict[str, Any],
) -> Any:
    """Each pixel takes the cell under it, so the date line and the poles need no special care."""
    lat, lon = projection.inverse(*_pixels(extent))
    cell = frame.cell_of(lat, lon)
    placing: dict[str, Any] = {"extent": extent, "origin": "lower", "interpolation": "nearest"}
    axes.imshow(np.where(np.isnan(lat), np.nan, 0.85), cmap="gray", vmin=0, vmax=1, **placing)
    return axes.imshow(np.where(cell >= 0, values.ravel()[cell], np.nan), **colours, **placing)


def _pixels(extent: _Extent) -> tuple[ta.Array, ...]:
    left, right, bottom, top = extent
    pixel = max(right - left, top - bottom) / _PIXELS_ACROSS
    return np.meshgrid(*(np.arange(a + pixel / 2, b, pixel) for a, b in (extent[:2], extent[2:])))


def _shade(
    axes: Axes, is_far: ta.Array, frame: Frame, projection: Projection, extent: _Extent
) -> None:
    x, y = (axis[::2, ::2] for axis in _pixels(extent))
    cell = frame.cell_of(*projection.inverse(x, y))
    far = ((cell >= 0) & is_far.ravel()[cell]).astype(float)
    with rc_context({"hatch.color": "#777777", "hatch.linewidth": 0.4}):
        axes.contourf(x, y, far, [0.5, 1.5], colors=["#ffffff99"], hatches=["////"])
    axes.set_xlabel(f"Hatched: over {FAR_KM:,.0f} km from any site", fontsize=8, color="#555555")


def _dots(
    axes: Axes, x: ta.Array, y: ta.Array, weights: ta.Array, count: int, colours: dict[str, Any]
) -> Any:
    """Heavy sites are larger and lie on top; an edge keeps those without weight visible."""
    order = np.argsort(np.abs(weights))
    limit = max(abs(colours["norm"].vmin), abs(colours["norm"].vmax))
    heft = np.minimum(np.abs(weights[order]) / limit, 1)
    sizes = np.clip(60_000 / count, 9, 110) * (0.25 + 0.75 * heft)
    style: dict[str, Any] = colours | {
        "edgecolors": "#555555",
        "linewidths": 0.3 if count < 3000 else 0.08,
    }
    return axes.scatter(x[order], y[order], sizes, weights[order], rasterized=count > 2000, **style)
