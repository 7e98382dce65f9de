"""The weights of one time step."""

from typing import Unpack

import attrs
import pandas as pd

from tempavg_core import (
    Inputs,
    Method,
    MethodLike,
    NoEstimate,
    QoILike,
    Sites,
    TempavgError,
    collect_notes,
    note,
    option,
)
from tempavg_core.hosting import learns

from .._parts.auto import resolved
from .._pipeline.groups import dates_of, wants_dates
from .._pipeline.options import Keywords, Options, takes_options
from .._pipeline.plan import learnt
from .._pipeline.prepared import Prepared, prepare_with, step_cadence
from .._pipeline.read import read_any
from .._pipeline.request import RegionLike, choose_method, choose_qoi
from .._pipeline.rule import mu, solve_network
from .._results.provenance import provenance
from .._results.weights import Weights


@takes_options(without="cache express normals")
def weights(
    data: Inputs,
    method: MethodLike | None = None,
    *,
    qoi: QoILike | None = None,
    region: RegionLike = None,
    time: str | int | pd.Period | None = None,
    **options: Unpack[Keywords],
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
    method, qoi, region, clean, jobs, scheduler, **options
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
    method = choose_method(method)
    qoi = choose_qoi(qoi, region)
    chosen = Options.of(**options)
    filters = chosen.filters
    time = None if time is None else str(time)
    with collect_notes(forward=True) as notes:
        needed = None if filters or learns(method) else chosen.years
        source, report = read_any(data, years=needed, **chosen.reading)
        if isinstance(source, Sites):
            method = resolved(method, source)
            sites = source
            if time is not None:
                note(f"The input lists sites without times, so the time {time} is not used.")
            if filters:
                note("The input lists sites without values, so there is nothing to clean.")
        else:
            prepared = prepare_with(source, attrs.evolve(chosen, reading={}))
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
            f"by site. Use a method in space, or give {option('time')} a single day or week."
        )
    values = prepared._gathered(cadence)
    labels = values.labels
    if time is None and len(labels) > 1:
        raise TempavgError(
            f"The data run from {labels[0]} to {labels[-1]}: choose one step, as in "
            f"{option('time', labels[-1])}."
        )
    time = labels[0] if time is None else time
    step = values.step_at(time)
    # Only a method that learns needs a base, which the input may lack.
    method = resolved(method, prepared.values(cadence) if learns(method) else values)
    sites = values.network(step)
    if wants_dates(method):
        sites = sites.take(slice(None), **dates_of(values, step))
    return learnt(method, prepared, cadence), sites, time
