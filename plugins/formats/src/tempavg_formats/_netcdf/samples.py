"""Stations that each have their own times: CF's ragged and incomplete arrays, and points."""

import math
from collections import Counter

import numpy as np

import tempavg_core as ta
import tempavg_tables as tables
from tempavg_core.calendar import years_of

from .coordinates import ragged_link
from .layout import Layout
from .matrix import check_size
from .sites import make_sites, site_columns, site_sizes, spread
from .times import times_of


def has_own_times(layout: Layout) -> bool:
    is_shared = set(layout.time.dims) & set(layout.site_dims)
    return bool(is_shared or ragged_link(layout.dataset) or not layout.site_dims)


def read_samples(layout: Layout, report: ta.ReadReport) -> tables.Records:
    dataset = layout.dataset
    source = layout.dataset.source
    sizes = layout.values.sizes | dict.fromkeys(layout.layers[0], 1)
    check_size(dataset.name, 4 * math.prod(sizes.values()))
    masked: Counter[str] = Counter()
    values = layout.numbers(layout.values, {}, masked).ravel()
    columns = site_columns(layout)
    station = _station_of_samples(layout, sizes, len(columns["lat"]))
    # Points repeat their station, whose times must be seen together to show the step.
    names = np.unique(columns["ids"], return_inverse=True)[1] if "ids" in columns else 0
    identity = np.column_stack(np.broadcast_arrays(names, columns["lat"], columns["lon"]))
    _, first, same = np.unique(identity, axis=0, return_index=True, return_inverse=True)
    station = first[same.ravel()][station]
    times = times_of(layout).each(lambda part: spread(layout.time, part, sizes), None)

    is_placed = np.isfinite(columns["lat"] + columns["lon"])
    is_dated = ~np.isnat(times.months)
    is_reported = ~np.isnan(values)
    masked["missing"] = int(np.count_nonzero(is_dated & ~is_reported)) - masked.total()
    checks = {"their station has no position": is_placed[station], "no real date": is_dated}
    if layout.first_good_year and layout.options.quality.get("CRUTEM") != "suspect":
        checks["before the first reliable year"] = years_of(times.months) >= layout.first_good_year
    is_kept = np.ones(len(values), bool)
    for reason, passes in checks.items():
        masked[reason] = int(np.count_nonzero(is_reported & is_kept & ~passes))
        is_kept &= passes
    for reason, count in masked.items():
        report.leave_out(source, max(count, 0), "values", reason)
    sites = make_sites(columns, is_placed, source=source, is_sea=layout.is_sea, name=dataset.name)
    times = times.each(lambda part: part[is_kept], dataset.name)
    return tables.Records(
        source=source,
        stations=sites.ids,
        station_index=(np.cumsum(is_placed) - 1)[station[is_kept]],
        times=times.months,
        values=values[is_kept],
        variable=layout.variable,
        sites=sites,
        file_name=dataset.name,
        timing=times.timing,
        flags=layout.chosen_flags,
    )


def _station_of_samples(layout: Layout, sizes: dict[str, int], stations: int) -> ta.Array:
    link = ragged_link(layout.dataset)
    samples = math.prod(sizes.values())
    if link is None:
        numbers = np.arange(stations).reshape(tuple(site_sizes(layout).values()))
        return spread(layout.lat, numbers, sizes)
    numbers = link.raw().astype(np.int64)
    if "sample_dimension" in link.attributes:
        if numbers.shape == (stations,) and (numbers >= 0).all() and numbers.sum() == samples:
            return np.repeat(np.arange(stations), numbers)
    elif numbers.shape == (samples,) and ((numbers >= 0) & (numbers < stations)).all():
        return numbers
    raise ta.TempavgError(
        f"{layout.dataset.name}: {link.name} does not tie the {samples:,} values to the "
        f"{stations:,} stations. The file is incomplete; write it again."
    )
