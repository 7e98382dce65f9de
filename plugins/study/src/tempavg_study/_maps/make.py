"""From observations to a map."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import Any, Unpack

import attrs
import numpy as np

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

from .._fields.cells import Cells, Grids
from .._fields.field import days_of, lacking_sd
from .._fields.frame import FAR_KM, Frame
from .map import Map
from .style import ColoursLike, LevelsLike, Style

SHOWS = ("field", "trend", "weights", "sd")
_WEIGHT_IN_VIEW = 0.99
# A cell has a trend if it has a value in this share of the years.
_LEAST_YEARS = 3
_LEAST_SHARE_OF_YEARS = 0.8


@analysis.takes_options()
def make_map(
    data: ta.Inputs,
    method: ta.MethodLike | None = None,
    *,
    time: str | int | None = None,
    show: str = "field",
    qoi: ta.QoILike | None = None,
    region: analysis.RegionLike = None,
    resolution: float | None = None,
    max_distance: float | None = None,
    minus_method: ta.MethodLike | None = None,
    minus_input: ta.Inputs = None,
    colours: ColoursLike = None,
    levels: LevelsLike = None,
    title: str | None = None,
    reading: Mapping[str, Any] | None = None,
    **options: Unpack[analysis.Keywords],
) -> Map:
    """Put a method's fitted field, trend, weights or standard deviation on a regular grid.

    Parameters
    ----------
    data
        Observations, or anything that `tempavg_core.read` takes. Weights need only Sites.
    time
        A step, such as ``1985-07``. A field can also be of a season (``1985-JJA``) or a year.
    show
        ``field``; ``trend``, per decade, of the annual fields of `years`; ``weights``; or
        ``sd`` for a method whose fit has `field_sd`.
    qoi, region
        The area that is mapped, and what the weights estimate.
    resolution
        The side of a cell in degrees; by default 1, or finer for a small region.
    max_distance
        Leave empty the cells that are more than this many km from any reporting site.
    minus_method, minus_input
        Take off the same map by this method, or from these observations, or both.
    colours
        The name of a colour map of Matplotlib's, or colours from the lowest value to the highest.
    levels
        The rising edges of bands of colour. Two alone are the ends of a smooth scale.
    title
        In place of the usual one.
    years
        The years from which the sites' offsets are fitted, with the base; by default all.
    method, anomalies, base, express, normals, clean, jobs, scheduler, cache
        As in `tempavg_core.average`. The field is the one behind that series.
    reading, **options
        Options for `tempavg_core.read`, such as ``variable="tmax"``: in a mapping or as keywords.

    Returns
    -------
    Map
        It can be plotted, saved, or turned into an xarray Dataset.

    Examples
    --------
    >>> world = ta.synthetic_world(years=3)
    >>> make_map(world.observations, time="1952-07").to_xarray()["anomaly"].shape
    (1, 180, 360)
    """
    keywords: dict[str, Any] = {**(reading or {}), **options}
    uncached = {name: value for name, value in keywords.items() if name != "cache"}
    return styled_map(
        partial(analysis.prepare, data, **keywords),
        partial(analysis.weights, data, **uncached),
        None if minus_input is None else partial(analysis.prepare, minus_input, **keywords),
        method=method,
        minus_method=minus_method,
        colours=colours,
        levels=levels,
        title=title,
        time=time,
        show=show,
        qoi=qoi,
        region=region,
        resolution=resolution,
        max_distance=max_distance,
    )


def styled_map(
    prepare: Callable[[], analysis.Prepared],
    weigh: Callable[..., analysis.Weights],
    prepare_other: Callable[[], analysis.Prepared] | None = None,
    *,
    method: ta.MethodLike | None = None,
    minus_method: ta.MethodLike | None = None,
    colours: ColoursLike = None,
    levels: LevelsLike = None,
    title: str | None = None,
    **request: Any,
) -> Map:
    """`map_of`, less any other map, in the user's style."""
    style = Style().with_choices(colours, levels, title)
    minus_method = minus_method and ta.build("method", minus_method)
    prepare = cache(prepare)
    result = map_of(prepare, weigh, method=method, **request)
    if minus_method or prepare_other:
        result -= map_of(prepare_other or prepare, weigh, method=minus_method or method, **request)
    return attrs.evolve(result, style=style)


def map_of(
    prepare: Callable[[], analysis.Prepared],
    weigh: Callable[..., analysis.Weights],
    *,
    method: ta.MethodLike | None = None,
    time: str | int | None = None,
    show: str = "field",
    qoi: ta.QoILike | None = None,
    region: analysis.RegionLike = None,
    resolution: float | None = None,
    max_distance: float | None = None,
) -> Map:
    """As `make_map`. The request is checked before the data are fetched by either function."""
    method = method and ta.build("method", method)
    quantity = analysis.choose_qoi(qoi, region)
    if show not in SHOWS:
        raise ta.TempavgError(f"show must be one of {', '.join(SHOWS)}, not {show!r}.")
    label = None if time is None else str(time)
    if show == "weights":
        return of_weights(weigh(method, qoi=quantity, time=label), quantity, resolution)
    if show == "trend" and label is not None:
        raise ta.TempavgError(
            f"A trend has no one {ta.option('time')}. Choose its years with {ta.option('years')}."
        )

    cells = Cells.over(quantity, resolution)
    with ta.collect_notes(forward=True) as notes:
        prepared = prepare()
        period = "year"
        if show != "trend":
            label, period = _time_and_period(prepared.observations, label)
        run = analysis.Run(prepared, method, qois=[quantity], period=period)
        times = run.labels if label is None else [label]
        grids = cells.grids(run, times, with_sd=show == "sd", max_distance_km=max_distance)
        values, sd, distance_km = _trend(grids, times) if label is None else next(grids)
        if show == "sd" and sd is None:
            raise lacking_sd(run.method.spec)
        if (is_far := distance_km > FAR_KM).any() and (max_distance or np.inf) > FAR_KM:
            share = cells.area_km2[is_far].sum() / cells.area_km2.sum()
            ta.note(
                f"{share:.1%} of the area is over {FAR_KM:,.0f} km from any site. It is shaded in "
                f"pictures; {ta.option('max_distance')} leaves it empty."
            )

    reported = np.unique(np.concatenate([run.sites(one).index for one in times]))
    sites = prepared.observations.sites.take(reported)
    record = prepared.provenance(
        show=show,
        method=run.method.spec,
        qoi=quantity.spec,
        time=label or f"{times[0]} to {times[-1]}",
        base=run.base and list(run.base),
        max_distance=max_distance,
    )
    return Map(
        values=values if sd is None else sd,
        sites=sites.to_pandas()[["station", "lat", "lon"]].assign(is_sea=sites.is_sea),
        notes=tuple(notes.values()),
        provenance=record,
        frame=cells.frame,
        qoi=quantity,
        view=cells.view,
        days=np.array([days_of(times[0], period)[0], days_of(times[-1], period)[1]]),
        is_far=is_far,
    )


def _trend(grids: Iterable[Grids], years: list[str]) -> Grids:
    """Each cell's least-squares trend per decade, and its mean distance from a site."""
    if len(years) < _LEAST_YEARS:
        raise ta.TempavgError(f"A trend needs at least {_LEAST_YEARS} whole years.")
    decades = (calendar.decimal_years(years) - int(years[0])) / 10
    sums: Any = 0
    for t, (values, _, distance_km) in zip(decades, grids, strict=True):
        known = ~np.isnan(values)
        y = np.where(known, values, 0)
        distance_km = np.where(known, distance_km, 0)
        sums = sums + np.array([known, known * t, known * t**2, y, y * t, distance_km])
    n = np.where(sums[0] >= _LEAST_SHARE_OF_YEARS * len(years), sums[0], np.nan)
    t, tt, y, ty, distance_km = sums[1:] / n
    return Grids((ty - t * y) / (tt - t**2), None, distance_km)


def _time_and_period(observations: ta.Observations, time: str | None) -> tuple[str, str]:
    labels = observations.labels
    period = calendar.period_of([time or ""])
    if time is None and len(labels) != 1:
        raise ta.TempavgError(
            f"The data run from {labels[0]} to {labels[-1]}: choose a time, as in "
            f"{ta.option('time', labels[-1])}."
        )
    time = labels[0] if time is None else time
    if period and calendar.months_in(period) and observations.cadence != "year":
        return time, period
    observations.step_at(time)  # It refuses a time of another form.
    return time, observations.cadence


def of_weights(weights: analysis.Weights, qoi: ta.QoI, resolution: float | None = None) -> Map:
    """The grid takes in every site that has weight, and the view those that have nearly all."""
    table = weights.table
    sites = ta.Sites(lat=table["lat"], lon=table["lon"])
    size = table["weight"].abs().to_numpy()
    view = weighted = None
    if not qoi.is_global_mean:
        places = qoi.quadrature(200.0).points
        heaviest = np.argsort(-size)
        count = np.searchsorted(np.cumsum(size[heaviest]), _WEIGHT_IN_VIEW * size.sum()) + 1
        view = ta.Sites.concatenate([places, sites.take(heaviest[:count])])
        weighted = ta.Sites.concatenate([places, sites.take(size > 0)])
    frame = Frame.around(weighted, resolution)
    cell = frame.cell_of(sites.lat, sites.lon)
    sums = np.bincount(cell[cell >= 0], table["weight"][cell >= 0], int(np.prod(frame.shape)))
    units = "km2" if qoi.total > 1 + 1e-6 else "1"
    return Map(
        values=sums.reshape(frame.shape),
        sites=table,
        notes=weights.notes,
        provenance={"show": "weights", "units": units, "mu": weights.mu, **weights.provenance},
        frame=frame,
        qoi=qoi,
        view=view,
    )
