"""Stations that each have their own times: CF's ragged and incomplete arrays, and points."""

import math

import numpy as np

import tempavg_core as ta

from .layout import Layout, ragged_link
from .matrix import check_size
from .sites import make_sites, site_columns, site_sizes, source_of, spread
from .times import cadence_of, dates_of, stated_cadence, step_times


def has_own_times(layout: Layout) -> bool:
    is_shared = set(layout.time.dims) & set(layout.site_dims)
    return bool(is_shared or ragged_link(layout.dataset) or not layout.site_dims)


def read_samples(layout: Layout, report: ta.ReadReport) -> ta.Records:
    sizes, source = layout.values.sizes, source_of(layout)
    check_size(layout.dataset.name, 4 * math.prod(sizes.values()))
    values = layout.values.numbers().ravel()
    columns = site_columns(layout)
    station = _station_of_samples(layout, len(columns["lat"]), len(values))
    months, days = (spread(layout.time, part, sizes) for part in dates_of(layout))
    # Stations may stamp one month with different days, so the longest record shows the cadence.
    identity = columns.get("ids", columns["lat"] + 1j * columns["lon"])
    record = np.unique(identity, return_inverse=True)[1][station]
    longest = record == np.bincount(record[~np.isnat(months)], minlength=1).argmax()
    cadence = cadence_of(months[longest], days[longest], stated_cadence(layout))
    times = step_times(months, days, cadence)

    is_placed = np.isfinite(columns["lat"] + columns["lon"])
    is_kept = ~np.isnan(values)
    for reason, passes in (
        ("their station has no position", is_placed[station]),
        ("no real date", ~np.isnat(times)),
    ):
        report.leave_out(source, int(np.count_nonzero(is_kept & ~passes)), "values", reason)
        is_kept &= passes
    sites = make_sites(
        columns, is_placed, source=source, is_sea=layout.is_sea, name=layout.dataset.name
    )
    return ta.Records(
        source=source,
        stations=sites.ids,
        station_index=(np.cumsum(is_placed) - 1)[station[is_kept]],
        times=times[is_kept],
        values=values[is_kept],
        cadence=cadence,
        variable=layout.variable,
        sites=sites,
    )


def _station_of_samples(layout: Layout, stations: int, samples: int) -> ta.Array:
    link = ragged_link(layout.dataset)
    if link is None:
        numbers = np.arange(stations).reshape(tuple(site_sizes(layout).values()))
        return spread(layout.lat, numbers, layout.values.sizes)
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
