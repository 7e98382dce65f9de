"""The layout of a reconstruction's NetCDF file."""

import itertools
import json
import os
from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_core.calendar import step_ends
from tempavg_formats import cf

from ._covariates import LapseRate
from ._ensemble import Ensemble
from ._heights import terrain_of_cells
from ._run import Timer

Layout = Literal["both", "member-first", "time-first"]

FORMAT_VERSION = 1
_MAP = ("time", "lat", "lon")
_PLACES = {"lat": cf.LATITUDE, "lon": cf.LONGITUDE}
_CONSTRAINT = "share of the prior variance of the local field that the data of the step remove"


def write(
    path: str | os.PathLike[str],
    ensemble: Ensemble,
    qois: Sequence[ta.QoI | str],
    elevation: float | ta.Array | None,
    diurnal_range: Ensemble | None,
    layout: Layout,
) -> None:
    """Write the file that `Posterior.save` describes."""
    if layout not in get_args(Layout):
        raise ta.TempavgError(f"layout must be one of {get_args(Layout)}, not {layout!r}.")
    model = ensemble.model
    quantities = [ta.build("qoi", qoi) for qoi in qois]
    if not quantities and model.link is None:
        quantities = [model.grid.area_mean]
    if diurnal_range is not None and not (
        np.array_equal(diurnal_range.model.observations.times, model.observations.times)
        and diurnal_range.details["members"] == ensemble.details["members"]
    ):
        raise ta.TempavgError("The mean and the range need the same steps and number of members.")
    dataset = _axes(ensemble, quantities, layout).assign_attrs(_attributes(ensemble, diurnal_range))
    sites = model.grid.sites
    height = "the sites' height"
    if (heights := _heights(ensemble, elevation)) is not None:
        dataset["elevation"] = heights
        height = "the height in elevation"
        sites = sites.take(slice(None), elevation=heights.values.ravel())
    _add_tables(dataset, ensemble)
    with cf.create(path, dataset) as file:
        _write_fields(file, dataset, ensemble, sites, height, quantities)
        if diurnal_range is not None:
            _write_fields(file, dataset, diurnal_range, sites, height, [], is_range=True)


def _attributes(ensemble: Ensemble, diurnal_range: Ensemble | None) -> dict[str, Any]:
    def account(one: Ensemble) -> dict[str, Any]:
        names = [component.name for component in one.model.components]
        return {**one.details, "components": names, "parameters": dict(one.model.parameters)}

    request = account(ensemble) | ({"range": account(diurnal_range)} if diurnal_range else {})
    request["filters"] = request["parameters"].pop("filters", [])
    made_from = analysis.provenance(
        ensemble.model.observations.report, command="reconstruct", **request
    )
    return {
        "title": "Multiscale space-time reconstruction",
        "source": "tempavg reconstruct",
        "tempavg_kind": "reconstruction",
        "format_version": np.int32(FORMAT_VERSION),
        "provenance": json.dumps(made_from),
    }


def _axes(ensemble: Ensemble, qois: Sequence[ta.QoI], layout: Layout) -> xr.Dataset:
    """cdo reads neither ``member`` before time nor ``qoi``, so each has a twin that it does."""
    grid = ensemble.model.grid
    observations = ensemble.model.observations
    time = cf.time_axis(observations.times, step_ends(observations.times, observations.cadence))
    axes = time.merge(cf.grid_axes(grid.lat_edges, grid.lon_edges))
    numbers = np.arange(ensemble.details["members"])
    if len(numbers) and layout != "time-first":
        axes["member"] = cf.variable(["member"], numbers, standard_name="realization", units="1")
    if len(numbers) and layout != "member-first":
        about = {"long_name": "number of the member", "units": "1", "axis": "Z", "positive": "up"}
        axes["level"] = cf.variable(["level"], numbers, **about)
    if qois:
        specs = [qoi.spec for qoi in qois]
        axes["qoi"] = cf.variable(["qoi"], specs, long_name="quantity of interest", cdi="ignore")
        axes["quantity"] = cf.variable(
            ["quantity"], np.arange(len(qois)), long_name="number of the quantity", units="1"
        )
        axes["quantity_name"] = cf.labels("quantity", specs, "quantity of interest")
    return axes


def _heights(ensemble: Ensemble, given: float | ta.Array | None) -> xr.Variable | None:
    """The height in each cell that the field refers to; None if the model has no lapse rate."""
    grid = ensemble.model.grid
    lapse_rates = [one for one in ensemble.model.components if isinstance(one, LapseRate)]
    if not lapse_rates:
        if given is not None:
            raise ta.TempavgError("An elevation needs stations of known, different elevations.")
        return None
    shape = len(grid.lat), len(grid.lon)
    origin = "as given"
    if given is None:
        given = terrain_of_cells(ensemble.model)
        origin = "the terrain's mean in the cell"
    if given is None:
        given = np.nan
        origin = "interpolated between the sites, not a terrain model"
    metres = np.asarray(given, dtype=float)
    if metres.shape not in ((), shape):
        raise ta.TempavgError(f"elevation must be one number or {shape}, not {metres.shape}.")
    metres = np.broadcast_to(metres, shape).ravel()
    metres = 1000 * lapse_rates[0].space(grid.sites.take(slice(None), elevation=metres))[:, 0]
    about = {"long_name": "height that the field refers to", "units": "m", "comment": origin}
    return cf.variable(_MAP[1:], metres.reshape(shape), **about)


def _add_tables(dataset: xr.Dataset, ensemble: Ensemble) -> None:
    """The coefficients of each component that labels them, such as the stations' steps."""

    def add(name: str, dims: list[str], values: Any, **attributes: str | None) -> None:
        if name in dataset.variables:
            raise ta.TempavgError(
                f"The output already has a variable {name}. Rename the component."
            )
        dataset[name] = cf.variable(dims, values if dims else values[0], **attributes)

    units = ensemble.model.observations.variable.units if ensemble.model.link is None else "1"
    for component in ensemble.model.components:
        if (labels := component.labels()) is None:
            continue
        name = component.name
        table = ensemble.coefficients(component.name)
        dims = [f"{name}_index"] if labels.columns or len(table) > 1 else []
        for column, values in labels.columns.items():
            add(f"{name}_{column}", dims, values, long_name=column, **_PLACES.get(column, {}))
        about = {
            "units": f"{units} {labels.per}-1" if units and labels.per else units,
            "coordinates": " ".join(f"{name}_{column}" for column in labels.columns),
        }
        add(name, dims, table["value"], long_name=labels.description, **about)
        add(f"{name}_sd", dims, table["sd"], long_name=f"sd of {name}", **about)


def _write_fields(
    file: cf.StepWriter,
    axes: xr.Dataset,
    ensemble: Ensemble,
    sites: ta.Sites,
    height: str,
    qois: Sequence[ta.QoI],
    *,
    is_range: bool = False,
) -> None:
    model = ensemble.model
    cells = len(sites)
    shape = len(model.grid.lat), len(model.grid.lon)
    units = model.observations.variable.units
    mean = "mean"
    prefix = ""
    subject = model.observations.variable.name
    if is_range:
        mean = "range"
        prefix = "range_"
        subject = "diurnal range"

    added: set[str] = set()

    def add(name: str, dims: tuple[str, ...], long_name: str, units: str = units) -> None:
        """Add a variable, unless the file's layout lacks one of its axes."""
        if axes.sizes.keys() >= set(dims):
            about = {"long_name": long_name, "units": units}
            if "member" in dims or "qoi" in dims:
                about["cdi"] = "ignore"
            if "quantity" in dims:
                about["coordinates"] = "quantity_name"
            file.add(name, dims, has_gaps=False, **about)
            added.add(name)

    add(mean, _MAP, f"posterior mean of {subject} at the cell's centre and {height}")
    add(f"{prefix}sd", _MAP, f"posterior standard deviation of {subject}")
    add(f"{prefix}constraint", _MAP, _CONSTRAINT, "1")
    add(f"{prefix}members", ("member", *_MAP), f"joint posterior draws of {subject}")
    add(f"{prefix}ensemble", ("time", "level", *_MAP[1:]), f"joint posterior draws of {subject}")
    maps = {one.name: one.on_map(sites) for one in ([] if is_range else model.components)}
    apart = {name: space for name, space in maps.items() if space is not None}
    for name in apart:
        own_units = units if model.link is None else "1"
        add(f"component_{name}", _MAP, f"posterior mean of the component {name}", own_units)
    if qois:
        for dim in ("qoi", "quantity"):
            add(f"{dim}_mean", ("time", dim), "posterior mean of each quantity")
            add(f"{dim}_sd", ("time", dim), "posterior standard deviation of each quantity")
        add("qoi_members", ("member", "time", "qoi"), "each quantity in each member")
        add("quantity_ensemble", ("time", "level", "quantity"), "each quantity in each member")

    summed = [ensemble.spaces(sites), *map(ensemble.integrals, qois)]
    timer = Timer(5.0)
    steps = len(model.observations.times)
    for piece in map(ensemble.linked, ensemble.pieces(summed, apart)):
        arrays = {"mean": piece.mean, "sd": np.sqrt(piece.variance)}
        arrays |= {"members": piece.members, "ensemble": piece.members.swapaxes(0, 1)}
        on_grid = {mean if name == "mean" else prefix + name: a for name, a in arrays.items()}
        on_grid[f"{prefix}constraint"] = piece.constraint
        on_grid |= {f"component_{name}": values for name, values in piece.components.items()}
        for name, values in on_grid.items():
            if name in added:
                field = values[..., :cells].reshape(*values.shape[:-1], *shape)
                file.write(name, piece.steps.start, field)
        for dim, (kind, values) in itertools.product(("qoi", "quantity"), arrays.items()):
            if f"{dim}_{kind}" in added:
                file.write(f"{dim}_{kind}", piece.steps.start, values[..., cells:])
        if timer.is_due():
            ensemble.system.run.say(f"Written {piece.steps.stop:,} of {steps:,} steps.")
