"""Values on one time axis for all sites: fields, and stations side by side."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

import tempavg_core as ta
import tempavg_tables as tables
from tempavg_core.calendar import Years, years_of

from .cells import cell_columns
from .dataset import Column
from .layout import Layout
from .sites import make_sites, site_columns, site_sizes
from .times import Times, times_of

# ERSST holds sea ice at -1.8 °C.
_ICE_BELOW = -1.77 - 1e-6
_BLOCK_VALUES = 2**18
# `read` frees each slab once it has sorted it in, so the values are never held twice.
_SLAB_VALUES = 2**22


@attrs.define(eq=False)
class Slab:
    """Consecutive steps of one variable in one file, with `counts` entries in each.

    Steps that are not needed have no entries, but help to show the length of a step.
    """

    name: str
    key: tuple[object, ...]
    source: str
    variable: ta.Variable
    columns: dict[str, ta.Array]
    times: Times
    ever_valid: ta.Array
    steps_read: int
    counts: ta.Array
    cells: ta.Array
    values: ta.Array
    masked: int
    flags: tuple[str, ...]


def read_slabs(layout: Layout, years: Years | None, report: ta.ReadReport) -> Iterator[Slab]:
    name = layout.dataset.name
    source = layout.dataset.source
    times = times_of(layout).each(np.ravel, None)
    is_dated = ~np.isnat(times.months)
    report.leave_out(source, int(np.sum(~is_dated)), "steps", "no date, or no length")
    is_wanted = _wanted(times, years, report)
    wanted = np.flatnonzero(is_wanted)
    size = math.prod(site_sizes(layout).values())
    check_size(name, max(len(wanted), 32) * size)
    _doubt_amounts(layout, times, report)
    columns = site_columns(layout) | cell_columns(layout)
    is_placed = np.isfinite(columns["lat"] + columns["lon"])
    # In the order that the inventory will have, so that no step needs sorting later.
    order = np.lexsort((ta.sphere.wrap_longitude(columns["lon"]), columns["lat"]))
    order = order[is_placed[order]]
    columns = {key: column[order] for key, column in columns.items()}
    positions = hashlib.sha256(columns["lat"].tobytes() + columns["lon"].tobytes()).digest()
    key = (source, layout.variable, positions, tuple(columns.get("ids", ())))

    def read_slab(is_own: ta.Array) -> Slab:
        own = np.flatnonzero(is_own & is_wanted)
        ever_valid = np.zeros(len(order), bool)
        counts = np.zeros(len(is_own), np.int64)
        # Pages that are never written take no memory.
        cells = np.empty(len(own) * size, np.int32)
        values = np.empty(len(own) * size)
        masked: Counter[str] = Counter()
        end = 0
        block = max(1, _BLOCK_VALUES // max(1, size))
        for start in range(own[0], own[-1] + 1, block) if len(own) and size else ():
            steps = slice(start, min(start + block, own[-1] + 1))
            matrix = _read_steps(layout, layout.values, steps, masked)
            is_valid = ~np.isnan(matrix) & is_wanted[steps, None]
            unplaced = int(np.count_nonzero(is_valid[:, ~is_placed]))
            report.leave_out(source, unplaced, "values", "their station has no position")
            ever_valid |= np.take(is_valid.any(axis=0), order)
            if (is_ice := _ice_under_anomalies(layout, steps)) is not None:
                masked["sea ice, below -1.77 °C"] += int(np.count_nonzero(is_ice & is_valid))
                is_valid &= ~is_ice
            for step in np.flatnonzero(is_wanted[steps]):
                valid = np.flatnonzero(is_valid[step].take(order))
                counts[start + step] = len(valid)
                entries = slice(end, end := end + len(valid))
                cells[entries] = valid
                values[entries] = matrix[step].take(order.take(valid))
        for reason, count in masked.items():
            report.leave_out(source, count, "values", reason)
        return Slab(
            name=name,
            key=key,
            source=source,
            variable=layout.variable,
            columns=columns,
            times=times.each(lambda part: part[is_own], None),
            ever_valid=ever_valid,
            steps_read=len(own),
            counts=counts[is_own],
            cells=cells[:end],
            values=values[:end],
            masked=masked.total(),
            flags=layout.chosen_flags,
        )

    firsts = wanted[:: max(1, _SLAB_VALUES // max(1, size))][1:]
    # A model's February may have days that are merged, which must then lie in one slab.
    firsts = firsts[~np.isin(times.months[firsts].astype(int) % 12, (1, 2))]
    slab_of = np.searchsorted(firsts, np.arange(len(is_dated)), "right")
    for number in ta.progress(range(len(firsts) + 1), "Reading"):
        yield (slab := read_slab(is_dated & (slab_of == number)))
        if number == len(firsts) // 8:  # gaps take no room, so a sample tells more than the shape
            further = 12 * len(slab.values) * (len(firsts) - number)
            ta.limits.check_memory(
                further, f"The rest of {name}", f"Choose fewer {ta.option('years')}."
            )


def _doubt_amounts(layout: Layout, times: Times, report: ta.ReadReport) -> None:
    """A monthly mean of daily totals often keeps their units, and is then 30 times too small."""
    units = layout.variable.units
    stated = layout.values.text
    is_amount = layout.variable.accumulates and units in ("mm", "kg m-2", "kg/m2", "in", "inches")
    is_daily = "time: mean" in stated("cell_methods") or "daily" in stated("long_name").lower()
    is_monthly = len(np.unique(times.months)) == len(times.months) > 1
    if is_amount and is_daily and is_monthly and not layout.options.units:
        rate = f"{layout.values.name}={'in' if 'in' in units else 'mm'}/day"
        report.remark(
            f"Warning: {layout.dataset.source} is in {units}, and is taken as totals over each "
            f"step. If it holds means of daily totals, give {ta.option('units', rate)}."
        )


def _wanted(times: Times, years: Years | None, report: ta.ReadReport) -> ta.Array:
    is_dated = ~np.isnat(times.months)
    middles = times.middles
    if years is None or not is_dated.any():
        return is_dated
    dated = middles[is_dated]
    report.saw_years(*years_of(np.array([dated.min(), dated.max()])))
    # A step may reach into a wanted year from outside, unless it is a month stamped well within.
    days = (dated - dated.astype("M8[M]")).astype("m8[D]").astype(int)
    gaps = np.diff(np.unique(dated)).astype("m8[D]").astype(int)
    margin = 2 + (int(np.median(gaps)) if len(gaps) else 0)
    are_mid_month = (days > 0).all() and (days < 27).all()
    are_monthly = len(gaps) == 0 or 27 < margin < 35
    if are_mid_month and are_monthly:
        margin = 0
    reach = np.timedelta64(margin, "D")
    return (
        is_dated & (years[0] <= years_of(middles + reach)) & (years_of(middles - reach) <= years[1])
    )


def check_size(name: str, values: int) -> None:
    if 8 * values > ta.limits.UNPACKED_BYTES:
        raise ta.TempavgError(
            f"{name} unpacks to more than the limit of {ta.limits.UNPACKED_BYTES / 2**30:g} GB. "
            f"Choose fewer years with {ta.option('years')}, or coarsen the grid."
        )


def _read_steps(
    layout: Layout, column: Column, steps: slice, masked: Counter[str] | None = None
) -> ta.Array:
    """A (steps, sites) matrix."""
    values = layout.numbers(column, dict.fromkeys(layout.time.dims, steps), masked)
    leading = [dim for dim in (*layout.time.dims, *layout.site_dims) if dim in column.dims]
    order = [column.dims.index(dim) for dim in leading]
    values = np.moveaxis(values, order, range(len(order)))
    return values.reshape(-1, math.prod(site_sizes(layout).values()))


def _ice_under_anomalies(layout: Layout, steps: slice) -> ta.Array | None:
    """ERSST gives the absolute values too. `read` finds the ice in those by itself."""
    absolute = layout.dataset.columns.get("sst")
    if not (layout.is_sea and layout.variable.is_anomaly) or absolute is None:
        return None
    if absolute.name == layout.values.name or absolute.dims != layout.values.dims:
        return None
    units = ta.Variable(units=absolute.text("units"))
    return tables.convert_units(_read_steps(layout, absolute, steps), units, 1)[0] < _ICE_BELOW


def records_of(slabs: Sequence[Slab], report: ta.ReadReport) -> Iterator[tables.Records]:
    """The slabs of one grid. They share one inventory: the cells that ever have a value or ice."""
    first = slabs[0]
    ever_valid = np.logical_or.reduce([slab.ever_valid for slab in slabs])
    is_sea = first.variable.medium == "sea"
    sites = make_sites(
        first.columns, ever_valid, source=first.source, is_sea=is_sea, name=first.name
    )
    site_of = (np.cumsum(ever_valid) - 1).astype(np.int32)
    axis = object()
    for slab in slabs:
        for start in range(0, len(slab.cells), _BLOCK_VALUES):
            block = slab.cells[start : start + _BLOCK_VALUES]
            block[:] = site_of.take(block)
        gaps = slab.steps_read * len(sites) - len(slab.values) - slab.masked
        report.leave_out(slab.source, max(gaps, 0), "values", "missing")
        yield tables.Records(
            source=slab.source,
            stations=sites.ids,
            station_index=slab.cells,
            times=slab.times.months,
            starts=np.cumsum([0, *slab.counts]),
            values=slab.values,
            variable=slab.variable,
            sites=sites,
            file_name=slab.name,
            timing=attrs.evolve(slab.times.timing, axis=axis),
            flags=slab.flags,
        )
