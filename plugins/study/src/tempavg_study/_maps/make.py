"""From observations to a map."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import tempavg_core as ta

from .. import _times
from .frame import Frame
from .map import Map

SHOWS = ("field", "weights", "sd")
_WEIGHT_IN_VIEW = 0.99


def make_map(
    data: Any,
    method: Any = "mesh",
    *,
    time: str | int | None = None,
    show: str = "field",
    qoi: Any = None,
    region: Any = None,
    resolution: float | None = None,
    years: Any = None,
    anomalies: str = "fit",
    base: Any = None,
    reading: Mapping[str, Any] | None = None,
) -> Map:
    """A method's fitted field, weights or standard deviation, on a regular grid.

    Parameters
    ----------
    data
        Observations, or anything that `tempavg_core.read` takes. Weights need only Sites.
    time
        A step, such as ``1985-07``. A field can also be of a season (``1985-JJA``) or a year.
    show
        ``field``, ``weights``, or ``sd`` for a method whose fit has ``field_sd``.
    qoi, region
        The area that is mapped, and what the weights estimate.
    resolution
        The side of a cell in degrees; by default 1, or finer for a small region.
    years
        The years from which the sites' offsets are fitted, with the base; by default all.

    Examples
    --------
    >>> world = ta.synthetic_world(years=3)
    >>> make_map(world.observations, time="1952-07").to_xarray()["anomaly"].shape
    (1, 180, 360)
    """
    method, quantity = ta.build("method", method), ta.choose_qoi(qoi, region)
    if show not in SHOWS:
        raise ta.TempavgError(f"show must be one of {', '.join(SHOWS)}, not {show!r}.")
    label = None if time is None else str(time)
    is_regional = not quantity.is_global_mean
    places = quantity.quadrature(200.0).points if is_regional else None
    if show == "weights":
        weights = ta.weights(data, method, qoi=quantity, time=label, **(reading or {}))
        return _of_weights(weights, quantity, places, resolution)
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
        source = ta.read(data, years=ta.years_to_read(years, base, anomalies), **(reading or {}))
        if _times.period_of([label or ""]) in ("month", "season", "year"):
            source = _times.by_month(source)
        _steps_of(source, label, show)  # A wrong time shows before the offsets are fitted.
        used_base = ta.choose_span(source, years, base, anomalies).base
        observations = ta.anomalies(source, anomalies, base=base, years=years)
        label, steps = _steps_of(observations, label, show)
        if "learn" in method.offers:
            method = method.learn(observations)
        values, wanted = np.full(len(centres), np.nan), centres.take(inside)
        layers = [_layer(method, observations, step, quantity, wanted, show) for step in steps]
        values[inside] = (np.sum if source.variable.accumulates else np.mean)(layers, axis=0)

    reported = np.concatenate([observations.network(step).index for step in steps])
    sites = observations.sites.take(np.unique(reported))
    record = ta.provenance(
        source.report,
        show=show,
        method=method.spec,
        qoi=quantity.spec,
        time=label,
        variable=source.variable.name,
        units=source.variable.units,
        anomalies=anomalies,
        base=used_base and list(used_base),
    )
    return Map(
        values=values.reshape(frame.shape),
        sites=sites.to_pandas()[["station", "lat", "lon"]].assign(is_sea=sites.is_sea),
        notes=tuple(notes.values()),
        provenance=record,
        frame=frame,
        qoi=quantity,
        view=places,
        days=_days(observations, steps),
    )


def _steps_of(observations: ta.Observations, time: str | None, show: str) -> tuple[str, list[int]]:
    labels, period = observations.labels, _times.period_of([time or ""])
    if time is None:
        if len(labels) != 1:
            raise ta.TempavgError(
                f"The data run from {labels[0]} to {labels[-1]}: choose a time, as in --time "
                f"{labels[-1]}."
            )
        return labels[0], [0]
    if observations.cadence != "month" or period not in ("season", "year"):
        return time, [observations.step_at(time)]
    if show == "sd":
        raise ta.TempavgError("The standard deviation is of one month: write --time as 1985-07.")
    steps = [step for step, held in enumerate(_times.gathering(labels, period)) if held == time]
    if len(steps) < _times.MONTHS_IN[period]:
        raise ta.TempavgError(
            f"The data run from {labels[0]} to {labels[-1]}, so they do not hold all of {time}."
        )
    return time, steps


def _days(observations: ta.Observations, steps: list[int]) -> ta.Array:
    """The first day of the steps, and the first day after them."""
    cadence = observations.cadence
    unit = {"month": "M", "year": "Y"}.get(cadence, "D")
    first, last = observations.times[[steps[0], steps[-1]]].astype(f"datetime64[{unit}]")
    return np.array([first, last + (7 if cadence == "week" else 1)]).astype("datetime64[D]")


def _layer(
    method: ta.Method,
    observations: ta.Observations,
    step: int,
    qoi: ta.QoI,
    places: ta.Sites,
    show: str,
) -> ta.Array:
    sites = observations.network(step)
    if len(sites) == 0:
        raise ta.NoEstimate(f"No site reports in {observations.labels[step]}.")
    fit: Any = method.solve(sites).for_qoi(qoi)
    if show == "field":
        return fit.field(observations.values[observations.entries(step)])(places)
    if not hasattr(fit, "field_sd"):
        raise ta.TempavgError(
            f"The method {ta.Spec.parse(method.spec).name} gives no standard deviation of the "
            "field. Use a method that does, such as gmrf."
        )
    return fit.field_sd(places)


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
