"""The weights of one time step."""

from typing import Any

import pandas as pd

from .._data.sites import Sites
from .._errors import NoEstimate, TempavgError
from .._execution import Scheduler
from .._interfaces.method import Method
from .._interfaces.part import learns
from .._notes import collect_notes, note
from .._reading.read import read_any
from .._results.provenance import provenance
from .._results.weights import Weights
from .._types import Inputs, YearsLike
from .auto import resolved
from .filters import FiltersLike, build_filters
from .prepared import Prepared, prepare, step_cadence
from .request import MethodLike, QoILike, RegionLike, choose_method, choose_qoi, learnt
from .rule import mu, solve_network
from .span import DEFAULT_MODE, Mode


def weights(
    data: Inputs,
    method: MethodLike | None = None,
    *,
    qoi: QoILike | None = None,
    region: RegionLike = None,
    time: str | int | pd.Period | None = None,
    years: YearsLike | None = None,
    anomalies: Mode = DEFAULT_MODE,
    base: YearsLike | None = None,
    clean: FiltersLike = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    **reading: Any,
) -> Weights:
    """Find the weight of each site that reports at one time, or of each in a list of sites.

    Parameters
    ----------
    data
        Observations, Sites, or anything that `read_any` takes.
    time
        The step, such as ``1985-07``. It is needed if the data have several.
    years, anomalies, base
        As in `average`. They matter only to a method that learns from the values, such as gmrf.
    method, qoi, region, clean, jobs, scheduler, **reading
        As in `average`.

    Returns
    -------
    Weights
        The table ``station, lat, lon, weight``, with its diagnostics.

    Examples
    --------
    >>> import tempavg_core as ta
    >>> octahedron = ta.Sites(lat=[90, 0, 0, 0, 0, -90], lon=[0, 0, 90, 180, 270, 0])
    >>> ta.weights(octahedron, "mesh").table["weight"].round(4).tolist()
    [0.1667, 0.1667, 0.1667, 0.1667, 0.1667, 0.1667]
    """
    method, qoi, filters = choose_method(method), choose_qoi(qoi, region), build_filters(clean)
    time = None if time is None else str(time)
    with collect_notes(forward=True) as notes:
        needed = None if filters or learns(method) else years
        source, report = read_any(data, years=needed, **reading)
        method = resolved(method, source if isinstance(source, Sites) else source.sites)
        if isinstance(source, Sites):
            sites = source
            if time is not None:
                note(f"The input lists sites without times, so the time {time} is not used.")
            if filters:
                note("The input lists sites without values, so there is nothing to clean.")
        else:
            stages: dict[str, Any] = {"years": years, "anomalies": anomalies, "base": base}
            prepared = prepare(source, **stages, clean=filters, jobs=jobs, scheduler=scheduler)
            method, sites, time = _at_time(prepared, method, time)
        (rule,) = solve_network(method, sites, [qoi])
        if rule.weights is None:
            raise NoEstimate(f"{time}: {rule.failure}" if time else rule.failure)
        for topic, message in rule.notes.items():
            note(message, topic=topic)
    table = pd.DataFrame(
        {"station": sites.ids, "lat": sites.lat, "lon": sites.lon, "weight": rule.weights}
    )
    specs = [part.spec for part in filters]
    record = provenance(report, method=method.spec, qoi=qoi.spec, time=time, filters=specs)
    return Weights(
        table, record, tuple(notes.values()), mu(rule.weights, qoi), rule.coverage, rule.residual
    )


def _at_time(prepared: Prepared, method: Method, time: str | None) -> tuple[Method, Sites, str]:
    """The method as a series would learn it, the network of one step, and that step's label."""
    cadence = step_cadence(prepared.observations, time)
    if cadence != prepared.observations.cadence and "time" in method.offers:
        raise TempavgError(
            f"{method.spec} weights each day or week of each site, so it has no table of weights "
            "by site. Use a method in space, or give --time a single day or week."
        )
    values = prepared._gathered(cadence)
    labels = values.labels
    if time is None and len(labels) > 1:
        raise TempavgError(
            f"The data run from {labels[0]} to {labels[-1]}: choose one step, as in "
            f"--time {labels[-1]}."
        )
    time = labels[0] if time is None else time
    sites = values.network(values.step_at(time))
    return learnt(method, prepared, cadence), sites, time
