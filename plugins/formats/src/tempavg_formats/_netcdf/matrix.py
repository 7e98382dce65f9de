"""Values on one time axis for all sites: fields, and stations side by side."""

import hashlib
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

import tempavg_core as ta

from .dataset import Column
from .layout import Layout
from .sites import make_sites, site_columns, site_sizes, source_of
from .times import Cadence, cadence_of, dates_of, stated_cadence, step_times

# ERSST and its kin hold sea ice at -1.8 °C.
_ICE_BELOW = -1.77 - 1e-6
_BLOCK_VALUES = 2**18


@attrs.define(eq=False)
class Slab:
    """One file. The entries of its wanted `steps` follow each other, `counts` of them in each."""

    name: str
    key: tuple[object, ...]
    source: str
    variable: ta.Variable
    is_sea: bool
    columns: dict[str, ta.Array]
    months: ta.Array
    days: ta.Array
    stated: Cadence
    ever_valid: ta.Array
    steps: ta.Array
    counts: ta.Array
    cells: ta.Array
    values: ta.Array


def read_slab(layout: Layout, years: tuple[int, int] | None, report: ta.ReadReport) -> Slab:
    name, source = layout.dataset.name, source_of(layout)
    months, days = (np.ravel(part) for part in dates_of(layout))
    is_wanted = _wanted(months, years, report)
    wanted, size = np.flatnonzero(is_wanted), math.prod(site_sizes(layout).values())
    check_size(name, max(len(wanted), 32) * size)
    columns = site_columns(layout)
    is_placed = np.isfinite(columns["lat"] + columns["lon"])
    # In the order that the inventory will have, so that no step needs sorting later.
    order = np.lexsort((ta.sphere.wrap_longitude(columns["lon"]), columns["lat"]))
    order = order[is_placed[order]]
    columns = {key: column[order] for key, column in columns.items()}

    ever_valid, counts = np.zeros(len(order), bool), np.zeros(len(months), np.int64)
    # Pages that are never written take no memory.
    cells, values = np.empty(len(wanted) * size, np.int32), np.empty(len(wanted) * size)
    end, block = 0, max(1, _BLOCK_VALUES // max(1, size))
    for start in range(wanted[0], wanted[-1] + 1, block) if len(wanted) and size else ():
        steps = slice(start, min(start + block, wanted[-1] + 1))
        matrix = read_steps(layout, layout.values, steps)
        is_valid = ~np.isnan(matrix) & is_wanted[steps, None]
        unplaced = int(np.count_nonzero(is_valid[:, ~is_placed]))
        report.leave_out(source, unplaced, "values", "their station has no position")
        ever_valid |= np.take(is_valid.any(axis=0), order)
        if (is_ice := _ice(layout, matrix, steps)) is not None:
            ice = int(np.count_nonzero(is_ice & is_valid))
            report.leave_out(source, ice, "values", "sea ice, below -1.77 °C")
            is_valid &= ~is_ice
        for step in np.flatnonzero(is_wanted[steps]):
            valid = np.flatnonzero(is_valid[step].take(order))
            counts[start + step], entries = len(valid), slice(end, end := end + len(valid))
            cells[entries], values[entries] = valid, matrix[step].take(order.take(valid))
    positions = hashlib.sha256(columns["lat"].tobytes() + columns["lon"].tobytes()).digest()
    return Slab(
        name=name,
        key=(source, layout.variable, positions, tuple(columns.get("ids", ()))),
        source=source,
        variable=layout.variable,
        is_sea=layout.is_sea,
        columns=columns,
        months=months,
        days=days,
        stated=stated_cadence(layout),
        ever_valid=ever_valid,
        steps=wanted,
        counts=counts[wanted],
        cells=cells[:end],
        values=values[:end],
    )


def _wanted(months: ta.Array, years: tuple[int, int] | None, report: ta.ReadReport) -> ta.Array:
    is_dated = ~np.isnat(months)
    if years is None or not is_dated.any():
        return is_dated
    year = months.astype("M8[Y]").astype(int) + 1970
    report.saw_years(year[is_dated].min(), year[is_dated].max())
    return is_dated & (years[0] <= year) & (year <= years[1])


def check_size(name: str, values: int) -> None:
    if 8 * values > ta.limits.UNPACKED_BYTES:
        raise ta.TempavgError(
            f"{name} unpacks to more than the limit of {ta.limits.UNPACKED_BYTES / 2**30:g} GB. "
            "Choose fewer years with --years, or coarsen the grid."
        )


def read_steps(layout: Layout, column: Column, steps: slice) -> ta.Array:
    """A (steps, sites) matrix."""
    values = column.numbers(dict.fromkeys(layout.time.dims, steps))
    leading = [dim for dim in (*layout.time.dims, *layout.site_dims) if dim in column.dims]
    order = [column.dims.index(dim) for dim in leading]
    values = np.moveaxis(values, order, range(len(order)))
    return values.reshape(-1, math.prod(site_sizes(layout).values()))


def _ice(layout: Layout, values: ta.Array, steps: slice) -> ta.Array | None:
    if not layout.is_sea:
        return None
    units = layout.variable
    if layout.is_anomaly:
        absolute = layout.dataset.columns.get("sst")
        if absolute is None or absolute is layout.values or absolute.dims != layout.values.dims:
            return None
        values = read_steps(layout, absolute, steps)
        units = ta.Variable(units=absolute.text("units"))
    return ta.convert_units(values, units, 1)[0] < _ICE_BELOW


def observations_of(slabs: Sequence[Slab], report: ta.ReadReport) -> Iterator[ta.Observations]:
    """The files of one grid. They share one inventory: the cells that ever have a value or ice."""
    first = slabs[0]
    ever_valid = np.logical_or.reduce([slab.ever_valid for slab in slabs])
    cells = np.flatnonzero(ever_valid)
    sites = make_sites(
        first.columns, cells, source=first.source, is_sea=first.is_sea, name=first.name
    )
    site_of = (np.cumsum(ever_valid) - 1).astype(np.int32)
    months = np.concatenate([slab.months for slab in slabs])
    cadence = cadence_of(months, np.concatenate([slab.days for slab in slabs]), first.stated)
    for slab in slabs:
        times = step_times(slab.months, slab.days, cadence)
        _check_once_a_step(slab, times, cadence)
        times = _sort_steps(slab, times[slab.steps], report)
        if len(times):
            for start in range(0, len(slab.cells), _BLOCK_VALUES):
                block = slab.cells[start : start + _BLOCK_VALUES]
                block[:] = site_of.take(block)
            yield _as_observations(slab, sites, times, cadence)


def _sort_steps(slab: Slab, times: ta.Array, report: ta.ReadReport) -> ta.Array:
    """Put the slab's steps in order of time, without those that have no real date."""
    order = np.argsort(times)[: np.count_nonzero(~np.isnat(times))]
    if not np.array_equal(order, np.arange(len(times))):
        lost = slab.counts[np.isnat(times)].sum()
        report.leave_out(slab.source, lost, "values", "the real calendar has no such day")
        entries = np.split(np.arange(len(slab.values)), np.cumsum(slab.counts)[:-1])
        kept = np.concatenate([np.empty(0, int), *(entries[step] for step in order)])
        slab.cells, slab.values = slab.cells[kept], slab.values[kept]
        slab.counts = slab.counts[order]
    return times[order]


def _as_observations(
    slab: Slab, sites: ta.Sites, times: ta.Array, cadence: Cadence
) -> ta.Observations:
    stride = 7 if cadence == "week" else 1
    places = (times - times[0]).astype(int) // stride
    if places[-1] >= ta.limits.TIME_STEPS:
        raise ta.TempavgError(
            f"{slab.name}: the times run from {times[0]} to {times[-1]}, more than the limit of "
            f"{ta.limits.TIME_STEPS:,} steps. Check the units of the time."
        )
    counts = np.zeros(places[-1] + 2, np.int64)
    counts[places + 1] = slab.counts
    return ta.Observations(
        sites=sites,
        times=(times[0] + stride * np.arange(places[-1] + 1)).astype("M8[D]"),
        cadence=cadence,
        starts=np.cumsum(counts),
        site_index=slab.cells,
        values=slab.values,
        variable=slab.variable,
    )


def _check_once_a_step(slab: Slab, times: ta.Array, cadence: str) -> None:
    ordered = np.sort(times)
    if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        raise ta.TempavgError(
            f"{slab.name} has more than one time in the {cadence} {repeated[0]}. Take daily or "
            "monthly means first, as with xarray's resample."
        )
