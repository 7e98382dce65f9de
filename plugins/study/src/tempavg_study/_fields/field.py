"""A method's field at every time, as a CF dataset or file."""

import itertools
import json
from collections.abc import Iterator, Mapping
from typing import Any, Unpack

import numpy as np
import xarray as xr

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_formats import cf
from tempavg_tables import calendar

from .cells import Cells, Grids

FORMAT_VERSION = 1
_GLOBAL_RESOLUTION = 2.0
_DIMS = ("time", "lat", "lon")


@analysis.takes_options()
def make_field(
    data: ta.Inputs,
    method: ta.MethodLike | None = None,
    *,
    qoi: ta.QoILike | None = None,
    region: analysis.RegionLike = None,
    resolution: float | None = None,
    max_distance: float | None = None,
    period: str = "month",
    month_weights: analysis.MonthWeights = "equal",
    uncertainty: bool | None = None,
    reading: Mapping[str, Any] | None = None,
    out: ta.PathLike | None = None,
    **options: Unpack[analysis.Keywords],
) -> xr.Dataset:
    """Put a method's fitted field on a regular grid, for every row of its series.

    A cell holds the field's mean over its part of the region, so the mean of the cells, weighted
    by ``cell_area``, is the series.

    Parameters
    ----------
    resolution
        The side of a cell in degrees; by default 2, or finer for a region.
    max_distance
        Leave empty the cells whose centre is more than this many km from any reporting site.
    uncertainty
        By default ``sd`` is given if the method has one. True insists on it; False saves its time.
    out
        A ``.nc`` file to write step by step, in bounded memory.
    reading, **options
        Options for `tempavg_core.read`, such as ``variable="tmax"``: in a mapping or as keywords.
    data, method, qoi, region, years, anomalies, base, clean, period, month_weights
        As in `tempavg_core.average`.
    express, normals
        As there too. A ratio to the normal is taken in each cell, so the mean of such a field is
        only near the series.
    jobs, scheduler, cache
        As in `tempavg_core.Execution`.

    Returns
    -------
    xarray.Dataset
        ``anomaly`` (or ``value``, without anomalies), ``distance`` and any ``sd``, each as
        (time, lat, lon). With `out` it is that file, opened lazily.

    Examples
    --------
    >>> world = ta.synthetic_world(years=3)
    >>> make_field(world.observations, "mesh", period="year", resolution=5)["anomaly"].shape
    (3, 36, 72)
    """
    method = method and ta.build("method", method)
    quantity = analysis.choose_qoi(qoi, region)
    if resolution is None and quantity.is_global_mean:
        resolution = _GLOBAL_RESOLUTION
    cells = Cells.over(quantity, resolution)
    with ta.collect_notes(forward=True) as notes:
        prepared = analysis.prepare(data, **{**(reading or {}), **options})
        run = analysis.Run(
            prepared, method, qois=[quantity], period=period, month_weights=month_weights
        )
        if not run.labels:
            raise ta.TempavgError(
                f"The data hold no whole {period}. Choose a shorter {ta.option('period')}."
            )
        record = prepared.provenance(
            method=run.method.spec,
            qoi=quantity.spec,
            base=run.base and list(run.base),
            period=period,
            month_weights=month_weights,
            max_distance=max_distance,
        )
        with_sd = uncertainty is not False
        grids = cells.grids(run, run.labels, with_sd=with_sd, max_distance_km=max_distance)
        steps, variables = _described(grids, record, uncertainty)
        dataset = _axes(cells, run.labels, record)
        if out is None:
            ta.limits.check_dense(len(run.labels), cells.area_km2.size, "Without out, the field")
            stacks = np.full((len(variables), len(run.labels), *cells.frame.shape), np.nan, "f4")
            for step, layers in enumerate(steps):
                stacks[:, step] = layers
            for (name, about), stack in zip(variables.items(), stacks, strict=True):
                dataset[name] = _DIMS, stack, about
            return xr.decode_cf(dataset.assign_attrs(notes=json.dumps([*notes.values()])))
        with cf.create(out, dataset) as file:
            for name, about in variables.items():
                file.add(name, _DIMS, has_gaps=True, **about)
            for step, layers in enumerate(steps):
                for name, layer in zip(variables, layers, strict=True):
                    file.write(name, step, layer[None])
            file.describe(notes=json.dumps([*notes.values()]))
    return xr.open_dataset(out)


def _described(
    grids: Iterator[Grids], record: dict[str, Any], uncertainty: bool | None
) -> tuple[Iterator[list[ta.Array]], dict[str, dict[str, str]]]:
    """The layers of each time, and the attributes of each. The first estimate tells of the sd."""
    seen = []
    for one in grids:
        seen.append(one)
        if not np.isnan(one.values).all():
            break
    has_sd = seen[-1].sd is not None
    if uncertainty and not has_sd:
        raise lacking_sd(record["method"])

    name, long_name = description(record)
    about = {"cell_methods": "area: mean", "cell_measures": "area: cell_area"}
    about |= unit_attributes(record, is_difference=record["is_anomaly"])
    about["ancillary_variables"] = "distance sd" if has_sd else "distance"
    variables = {
        name: {"long_name": long_name, **about},
        "distance": {"long_name": "distance from the centre to the nearest site", "units": "km"},
    }
    if has_sd:
        units = unit_attributes(record, is_difference=True)
        variables["sd"] = {"long_name": "standard deviation of the error at the centre", **units}

    def layers(one: Grids) -> list[ta.Array]:
        sd = one.values * np.nan if one.sd is None else one.sd
        return [one.values, one.distance_km, sd][: len(variables)]

    return map(layers, itertools.chain(seen, grids)), variables


def description(record: Mapping[str, Any]) -> tuple[str, str]:
    """The name and the long name of a fitted field."""
    name = "value" if record["anomalies"] == "none" or "express" in record else "anomaly"
    return name, f"fitted {record['quantity']}"


def unit_attributes(record: Mapping[str, Any], *, is_difference: bool) -> dict[str, str]:
    metadata = cf.units_metadata(record["kind"], is_difference)
    about = {"units": record["units"], "units_metadata": metadata}
    return {key: text for key, text in about.items() if text}


def lacking_sd(method: str) -> ta.TempavgError:
    return ta.TempavgError(
        f"The method {method.partition('(')[0]} gives no standard deviation of the field. Use a "
        "method that does, such as gmrf."
    )


def days_of(label: str, period: str) -> ta.Array:
    """The first day of a period, and the first day after it."""
    days = calendar.bounds_of(label).astype("datetime64[D]")
    return days[0] + np.array([0, 7]) if period == "week" else days


def _axes(cells: Cells, labels: list[str], record: dict[str, Any]) -> xr.Dataset:
    starts, ends = np.transpose([days_of(label, record["period"]) for label in labels])
    frame = cells.frame
    dataset = cf.grid_axes(frame.lat_edges, frame.lon_edges, centres=(frame.lat, frame.lon))
    dataset = dataset.merge(cf.time_axis(starts, ends, centred=True))
    dataset["cell_area"] = cf.variable(
        ["lat", "lon"],
        1e6 * cells.area_km2,
        standard_name="cell_area",
        long_name="area of the cell within the region",
        units="m2",
    )
    return dataset.assign_attrs(
        title=description(record)[1],
        format="tempavg-field",
        format_version=np.int32(FORMAT_VERSION),
        method=record["method"],
        qoi=record["qoi"],
        provenance=json.dumps(record),
    )
