"""From observations to a map."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

import tempavg_core as ta

from .frame import Frame
from .map import Map

SHOWS = ("field", "weights", "sd")
_WEIGHT_IN_VIEW = 0.99


def make_map(
    data: ta.Inputs,
    method: ta.MethodLike | None = None,
    *,
    time: str | int | None = None,
    show: str = "field",
    qoi: ta.QoILike | None = None,
    region: ta.RegionLike = None,
    resolution: float | None = None,
    years: ta.YearsLike | None = None,
    anomalies: ta.Mode = "local",
    base: ta.YearsLike | None = None,
    clean: ta.FiltersLike = None,
    reading: Mapping[str, Any] | None = None,
) -> Map:
    """Put a method's fitted field, weights or standard deviation on a regular grid.

    Parameters
    ----------
    data
        Observations, or anything that `tempavg_core.read` takes. Weights need only Sites.
    time
        A step, such as ``1985-07``. A field can also be of a season (``1985-JJA``) or a year.
    show
        ``field``, ``weights``, or ``sd`` for a method whose fit has `field_sd`.
    qoi, region
        The area that is mapped, and what the weights estimate.
    resolution
        The side of a cell in degrees; by default 1, or finer for a small region.
    years
        The years from which the sites' offsets are fitted, with the base; by default all.
    method, anomalies, base, clean
        As in `tempavg_core.average`. The field is the one behind that series.
    reading
        Options for `tempavg_core.read`.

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
    prepare = partial(ta.prepare, data, years=years, anomalies=anomalies, base=base, clean=clean)
    weigh = partial(ta.weights, data, clean=clean, **(reading or {}))
    return map_of(
        partial(prepare, **(reading or {})),
        weigh,
        method=method,
        time=time,
        show=show,
        qoi=qoi,
        region=region,
        resolution=resolution,
    )


def map_of(
    prepare: Callable[[], ta.Prepared],
    weigh: Callable[..., ta.Weights],
    *,
    method: ta.MethodLike | None = None,
    time: str | int | None = None,
    show: str = "field",
    qoi: ta.QoILike | None = None,
    region: ta.RegionLike = None,
    resolution: float | None = None,
) -> Map:
    """As `make_map`. The request is checked before the data are fetched by either function."""
    method, quantity = method and ta.build("method", method), ta.choose_qoi(qoi, region)
    if show not in SHOWS:
        raise ta.TempavgError(f"show must be one of {', '.join(SHOWS)}, not {show!r}.")
    label = None if time is None else str(time)
    places = None if quantity.is_global_mean else quantity.quadrature(200.0).points
    if show == "weights":
        return _of_weights(weigh(method, qoi=quantity, time=label), quantity, places, resolution)
    if "contains" not in quantity.offers:
        raise ta.TempavgError(
            f"The QoI {quantity.spec} has no area to map. Give a region, or --show weights."
        )

    frame = Frame.around(places, resolution)
    centres = frame.centres()
    inside = quantity.contains(centres)
    if not inside.any():
        raise ta.TempavgError("No cell's centre lies in the region. Give a finer --resolution.")
    with ta.collect_notes(forward=True) as notes:
        prepared = prepare()
        label, period = _time_and_period(prepared.observations, label)
        run = ta.Run(prepared, method, qois=[quantity], period=period)
        values = np.full(len(centres), np.nan)
        layer = run.field if show == "field" else run.field_sd
        values[inside] = layer(label, centres.take(inside))

    sites, days = run.sites(label), ta.calendar.bounds_of(label).astype("datetime64[D]")
    if period == "week":
        days[1] = days[0] + 7
    record = prepared.provenance(
        show=show,
        method=run.method.spec,
        qoi=quantity.spec,
        time=label,
        base=run.base and list(run.base),
    )
    return Map(
        values=values.reshape(frame.shape),
        sites=sites.to_pandas()[["station", "lat", "lon"]].assign(is_sea=sites.is_sea),
        notes=tuple(notes.values()),
        provenance=record,
        frame=frame,
        qoi=quantity,
        view=places,
        days=days,
    )


def _time_and_period(observations: ta.Observations, time: str | None) -> tuple[str, str]:
    labels, period = observations.labels, ta.calendar.period_of([time or ""])
    if time is None and len(labels) != 1:
        raise ta.TempavgError(
            f"The data run from {labels[0]} to {labels[-1]}: choose a time, as in --time "
            f"{labels[-1]}."
        )
    time = labels[0] if time is None else time
    if period and ta.calendar.months_in(period) and observations.cadence != "year":
        return time, period
    observations.step_at(time)  # It refuses a time of another form.
    return time, observations.cadence


def _of_weights(
    weights: ta.Weights, qoi: ta.QoI, places: ta.Sites | None, resolution: float | None
) -> Map:
    """The grid takes in every site that has weight, and the view those that have nearly all."""
    table = weights.table
    sites, size = ta.Sites(lat=table["lat"], lon=table["lon"]), table["weight"].abs().to_numpy()
    view = weighted = None
    if places is not None:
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
