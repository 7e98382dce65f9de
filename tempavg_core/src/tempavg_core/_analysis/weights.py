"""The weights of one time step."""

from typing import Any

import pandas as pd

from .._data.resample import to_cadence
from .._data.sites import Sites
from .._errors import NoEstimate, TempavgError
from .._notes import collect_notes, note
from .._plugins.builder import build
from .._reading.read import read_any
from .._results.provenance import provenance
from .._results.weights import Weights
from .pooled import refuse_weights_by_site
from .request import DEFAULT_METHOD, choose_qoi, learnt
from .rule import mu, solve_network


def weights(
    data: Any,
    method: Any = DEFAULT_METHOD,
    *,
    qoi: Any = None,
    region: Any = None,
    time: str | None = None,
    **reading: Any,
) -> Weights:
    """The weight of each site that reports at `time`, or of each site in a table of sites.

    `reading` holds options for `read`.

    Examples
    --------
    >>> import tempavg_core as ta
    >>> octahedron = ta.Sites(lat=[90, 0, 0, 0, 0, -90], lon=[0, 0, 90, 180, 270, 0])
    >>> ta.weights(octahedron, "mesh").table["weight"].round(4).tolist()
    [0.1667, 0.1667, 0.1667, 0.1667, 0.1667, 0.1667]
    """
    method, qoi = build("method", method), choose_qoi(qoi, region)
    with collect_notes(forward=True) as notes:
        source, report = read_any(data, **reading)
        if isinstance(source, Sites):
            sites = source
            if time is not None:
                note(f"The input lists sites without times, so the time {time} is not used.")
        else:
            if source.cadence in ("day", "week") and str(time).count("-") == 1:
                refuse_weights_by_site(method)
                source = to_cadence(source, "month")
            labels = source.labels
            if time is None and len(labels) > 1:
                raise TempavgError(
                    f"The data run from {labels[0]} to {labels[-1]}: choose one step, as in "
                    f"--time {labels[-1]}."
                )
            time = labels[0] if time is None else time
            sites = source.network(source.step_at(time))
            method = learnt(method, source, has_offsets=True)
        (rule,) = solve_network(method, sites, [qoi])
        if rule.weights is None:
            raise NoEstimate(f"{time}: {rule.failure}" if time else rule.failure)
        for topic, message in rule.notes.items():
            note(message, topic=topic)
    table = pd.DataFrame(
        {"station": sites.ids, "lat": sites.lat, "lon": sites.lon, "weight": rule.weights}
    )
    record = provenance(report, method=method.spec, qoi=qoi.spec, time=time)
    return Weights(
        table, record, tuple(notes.values()), mu(rule.weights, qoi), rule.coverage, rule.residual
    )
