"""Values on one time axis for all sites: fields, and stations side by side."""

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
_BLOCK_VALUES = 2**20


@attrs.define(eq=False)
class Slab:
    """The wanted steps of one file. Each has the numbers of its cells, and their values."""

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
    steps: dict[int, tuple[ta.Array, ta.Array]] = attrs.Factory(dict)


def read_slab(layout: Layout, years: tuple[int, int] | None, report: ta.ReadReport) -> Slab:
    months, days = (np.ravel(part) for part in dates_of(layout))
    check_size(layout.dataset.name, math.prod(site_sizes(layout).values()) * 8)
    columns = site_columns(layout)
    source = source_of(layout)
    positions = hash((columns["lat"].tobytes(), columns["lon"].tobytes()))
    slab = Slab(
        name=layout.dataset.name,
        key=(source, layout.variable, positions, tuple(columns.get("ids", ()))),
        source=source,
        variable=layout.variable,
        is_sea=layout.is_sea,
        columns=columns,
        months=months,
        days=days,
        stated=stated_cadence(layout),
        ever_valid=np.zeros(len(columns["lat"]), bool),
    )
    year = months.astype("M8[Y]").astype(int) + 1970
    is_wanted = ~np.isnat(months)
    if years and is_wanted.any():
        report.saw_years(year[is_wanted].min(), year[is_wanted].max())
        is_wanted &= (years[0] <= year) & (year <= years[1])
    wanted = np.flatnonzero(is_wanted)
    check_size(slab.name, len(wanted) * len(slab.ever_valid))
    is_placed = np.isfinite(columns["lat"] + columns["lon"])
    ice = unplaced = 0
    block = max(1, _BLOCK_VALUES // max(1, len(is_placed)))
    for start in range(wanted[0], wanted[-1] + 1, block) if len(wanted) else ():
        steps = slice(start, min(start + block, wanted[-1] + 1))
        values = read_steps(layout, layout.values, steps)
        is_valid = ~np.isnan(values) & is_wanted[steps, None]
        if not is_placed.all():
            unplaced += np.count_nonzero(is_valid & ~is_placed)
            is_valid &= is_placed
        slab.ever_valid |= is_valid.any(axis=0)
        if (is_ice := _ice(layout, values, steps)) is not None:
            ice += np.count_nonzero(is_ice & is_valid)
            is_valid &= ~is_ice
        for step in np.flatnonzero(is_wanted[steps]):
            cells = np.flatnonzero(is_valid[step])
            slab.steps[start + step] = cells.astype(np.int32), values[step].take(cells)
    report.leave_out(source, int(ice), "values", "sea ice, below -1.77 °C")
    report.leave_out(source, int(unplaced), "values", "their station has no position")
    return slab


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
    all_dates = (np.concatenate([getattr(s, part) for s in slabs]) for part in ("months", "days"))
    cadence = cadence_of(*all_dates, first.stated)
    stride = 7 if cadence == "week" else 1
    for slab in slabs:
        times = step_times(slab.months, slab.days, cadence)
        _check_once_a_step(slab, times, cadence)
        lost = sum(len(cells) for step, (cells, _) in slab.steps.items() if np.isnat(times[step]))
        report.leave_out(slab.source, lost, "values", "the real calendar has no such day")
        steps = sorted((k for k in slab.steps if not np.isnat(times[k])), key=lambda k: times[k])
        if not steps:
            continue
        places = (times[steps] - times[steps[0]]).astype(int) // stride
        if places[-1] >= ta.limits.TIME_STEPS:
            raise ta.TempavgError(
                f"{slab.name}: the times run from {times[steps[0]]} to {times[steps[-1]]}, more "
                f"than the limit of {ta.limits.TIME_STEPS:,} steps. Check the time's units."
            )
        counts = np.zeros(places[-1] + 2, np.int64)
        counts[places + 1] = [len(slab.steps[step][0]) for step in steps]
        starts = np.cumsum(counts)
        site_index, values = np.empty(starts[-1], np.int32), np.empty(starts[-1])
        for place, step in zip(places, steps, strict=True):
            entries = slice(starts[place], starts[place + 1])
            cells, values[entries] = slab.steps.pop(step)
            site_index[entries] = site_of.take(cells)
        yield ta.Observations(
            sites=sites,
            times=(times[steps[0]] + stride * np.arange(len(starts) - 1)).astype("M8[D]"),
            cadence=cadence,
            starts=starts,
            site_index=site_index,
            values=values,
            variable=slab.variable,
        )


def _check_once_a_step(slab: Slab, times: ta.Array, cadence: str) -> None:
    ordered = np.sort(times)
    if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        raise ta.TempavgError(
            f"{slab.name} has more than one time in the {cadence} {repeated[0]}. Take daily or "
            "monthly means first, as with xarray's resample."
        )
