"""Observations as a CF dataset of station time series, and back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from .dataset import MARKS, Dataset, from_xarray, opened
from .reader import NetcdfReader

if TYPE_CHECKING:
    import xarray as xr

FORMAT = "tempavg-observations"
FORMAT_VERSION = 1


class ObservationsReader(NetcdfReader):
    """The dataset of `Observations.to_xarray`, with its sites' attributes and uncertainties."""

    priority = NetcdfReader.priority + 1

    def recognises(self, file: tables.InputFile) -> bool:
        return file.head.startswith(MARKS) and FORMAT.encode() in file.head

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records]:
        for file in files:
            records = list(super().read([file], options, report))
            with opened(file) as dataset:
                yield from _completed(records, dataset)

    def read_object(
        self, data: object, options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records] | None:
        dataset = from_xarray(data)
        if dataset is None or dataset.attributes.get("format") != FORMAT:
            return None
        return _completed(super().read_object(data, options, report) or (), dataset)


def _completed(records: Iterable[tables.Records], dataset: Dataset) -> Iterator[tables.Records]:
    """With what the general reader passes over. Sites without values matter: they show sea ice."""
    by_site = {
        name: column.raw() if column.kind in "fiub" else column.strings()
        for name, column in dataset.columns.items()
        if column.dims == ("station",)
    }
    if not {"station", "lat", "lon"} <= set(by_site):  # The user has reshaped it.
        yield from records
        return
    by_site["is_sea"] = by_site.get("is_sea", np.array(False)).astype(bool)
    sites = ta.Sites(ids=by_site.pop("station"), **by_site)
    row_of = {one: k for k, one in enumerate(sites.ids)}
    stated = dataset.columns.get("uncertainty")
    for one in records:
        rows = np.array([row_of[station] for station in one.stations], np.int32)[one.station_index]
        sd = None
        if stated and one.starts is not None and set(stated.dims) == {"time", "station"}:
            matrix = stated.numbers() if stated.dims[0] == "time" else stated.numbers().T
            sd = matrix[np.repeat(np.arange(len(one.times)), np.diff(one.starts)), rows]
        yield attrs.evolve(one, stations=sites.ids, station_index=rows, sites=sites, uncertainty=sd)


def observations_to_xarray(observations: ta.Observations) -> xr.Dataset:
    """The values over ``time`` and ``station``, with all that is known of the sites."""
    import xarray as xr

    from .. import cf

    sites = observations.sites
    times = observations.times
    variable = observations.variable
    ta.limits.check_dense(len(times), len(sites), "A dataset of every time and station")
    axis = cf.time_axis(times, ta.calendar.step_ends(times, observations.cadence))
    dataset = xr.decode_cf(axis, decode_times=xr.coders.CFDatetimeCoder(time_unit="s")).load()
    dataset = dataset.assign_coords(
        station=cf.variable(["station"], sites.ids, cf_role="timeseries_id"),
        lat=cf.variable(["station"], sites.lat, **cf.LATITUDE),
        lon=cf.variable(["station"], sites.lon, **cf.LONGITUDE),
    )
    for name in sites.attribute_names:
        if name != "uncertainty":
            units = "m" if name == "elevation" else None
            dataset.coords[name] = cf.variable(["station"], sites.attribute(name), units=units)

    about = _description(variable)
    if observations.uncertainty is not None:
        sd = attrs.evolve(observations, values=observations.uncertainty).to_matrix()
        dataset["uncertainty"] = ("time", "station"), sd, {"units": variable.units}
        about["ancillary_variables"] = "uncertainty"
    name = "value" if variable.name in dataset.variables else variable.name
    dataset[name] = ("time", "station"), observations.to_matrix(), about
    return dataset.assign_attrs(
        Conventions=cf.CONVENTIONS,
        featureType="timeSeries",
        format=FORMAT,
        format_version=FORMAT_VERSION,
    )


def _description(variable: ta.Variable) -> dict[str, str]:
    from ..cf import units_metadata

    about = {
        "long_name": variable.long_name,
        "units": variable.units,
        "units_metadata": units_metadata(variable.kind, variable.is_anomaly),
        "cell_methods": f"time: {'sum' if variable.accumulates else variable.statistic}",
        "mixed_levels": variable.mixture,
    }
    return {key: text for key, text in about.items() if text}
