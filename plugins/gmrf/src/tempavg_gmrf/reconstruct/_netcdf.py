"""The posterior as CF NetCDF, written a run of steps at a time."""

import json
import os
from collections.abc import Sequence
from typing import Any

import netCDF4
import numpy as np

import tempavg_core as ta

from ._calendar import step_bounds
from ._covariates import LapseRate
from ._posterior import Posterior
from ._run import Timer

FORMAT_VERSION = 1
_MAP = ("time", "lat", "lon")
_CONSTRAINT = "share of the prior variance of the local field that the data of the step remove"


def write(
    path: str | os.PathLike[str],
    posterior: Posterior,
    qois: Sequence[ta.QoI | str],
    elevation: float | ta.Array | None,
    diurnal_range: Posterior | None,
) -> None:
    model = posterior.model
    quantities = [ta.build("qoi", qoi) for qoi in qois]
    if not quantities and model.link is None:
        quantities = [model.grid.area_mean]
    if diurnal_range is not None and not (
        np.array_equal(diurnal_range.model.observations.times, model.observations.times)
        and diurnal_range.details["members"] == posterior.details["members"]
    ):
        raise ta.TempavgError("The mean and the range need the same steps and number of members.")
    with ta.atomic_path(path) as draft:
        try:
            with netCDF4.Dataset(draft, "w") as file:
                _describe(file, posterior, diurnal_range)
                _write_axes(file, posterior)
                sites = _write_heights(file, posterior, elevation)
                _write_fields(file, posterior, "", sites, quantities)
                _write_tables(file, posterior)
                if diurnal_range is not None:
                    _write_fields(file, diurnal_range, "range", sites, [])
        except RuntimeError as error:
            if not str(error).startswith("NetCDF"):
                raise
            raise ta.TempavgError(f"Cannot write {path}: {error}. Is the disk full?") from error


def _describe(file: Any, posterior: Posterior, diurnal_range: Posterior | None) -> None:
    def account(one: Posterior) -> dict[str, Any]:
        names = [component.name for component in one.model.components]
        return {**one.details, "components": names, "parameters": dict(one.model.parameters)}

    request = account(posterior) | ({"range": account(diurnal_range)} if diurnal_range else {})
    made_from = ta.provenance(posterior.model.observations.report, command="reconstruct", **request)
    file.setncatts(
        {
            "Conventions": "CF-1.8",
            "title": "Multiscale space-time reconstruction",
            "source": "tempavg reconstruct",
            "tempavg_kind": "reconstruction",
            "format_version": np.int32(FORMAT_VERSION),
            "provenance": json.dumps(made_from),
        }
    )


def _write_axes(file: Any, posterior: Posterior) -> None:
    grid, days = posterior.model.grid, step_bounds(posterior.model.observations).astype(float)
    file.createDimension("bounds", 2)
    for name, values, edges, standard_name, units, axis in (
        ("time", days[:-1], days, "time", "days since 1970-01-01", "T"),
        ("lat", grid.lat, grid.lat_edges, "latitude", "degrees_north", "Y"),
        ("lon", grid.lon, grid.lon_edges, "longitude", "degrees_east", "X"),
    ):
        file.createDimension(name, len(values))
        about = {"standard_name": standard_name, "units": units, "axis": axis}
        _add(file, name, (name,), values, **about, bounds=f"{name}_bounds")
        _add(file, f"{name}_bounds", (name, "bounds"), np.column_stack([edges[:-1], edges[1:]]))
    file["time"].calendar = "proleptic_gregorian"
    if members := posterior.details["members"]:
        file.createDimension("member", members)
        numbers = np.arange(members, dtype=np.int32)
        _add(file, "member", ("member",), numbers, standard_name="realization", units="1")


def _write_heights(file: Any, posterior: Posterior, given: float | ta.Array | None) -> ta.Sites:
    """The centres of the cells, at the heights that the field refers to."""
    grid = posterior.model.grid
    lapse_rates = [one for one in posterior.model.components if isinstance(one, LapseRate)]
    if not lapse_rates:
        if given is not None:
            raise ta.TempavgError("An elevation needs stations of known, different elevations.")
        return grid.sites
    shape = len(grid.lat), len(grid.lon)
    metres = np.asarray(np.nan if given is None else given, dtype=float)
    if metres.shape not in ((), shape):
        raise ta.TempavgError(f"elevation must be one number or {shape}, not {metres.shape}.")
    metres = np.broadcast_to(metres, shape).ravel()
    metres = 1000 * lapse_rates[0].space(grid.sites.take(slice(None), elevation=metres))[:, 0]
    origin = "interpolated between the sites, not a terrain model" if given is None else "as given"
    about = {"long_name": "height that the field refers to", "units": "m", "comment": origin}
    _add(file, "elevation", _MAP[1:], metres.reshape(shape), **about)
    return grid.sites.take(slice(None), elevation=metres)


def _write_fields(
    file: Any, posterior: Posterior, stem: str, sites: ta.Sites, qois: Sequence[ta.QoI]
) -> None:
    model, cells, prefix = posterior.model, len(sites), stem and f"{stem}_"
    shape = len(model.grid.lat), len(model.grid.lon)
    units, has_members = model.observations.variable.units, posterior.details["members"] > 0
    subject = "diurnal range" if stem else model.observations.variable.name
    height = "the height in elevation" if "elevation" in file.variables else "the sites' height"

    def create(name: str, axes: tuple[str, ...], long_name: str, units: str = units) -> None:
        chunks = [1] * (len(axes) - 2) + list(shape) if axes[-1] == "lon" else None
        variable = file.createVariable(name, "f4", axes, zlib=True, complevel=1, chunksizes=chunks)
        variable.setncatts({"long_name": long_name} | ({"units": units} if units else {}))
        variable.set_var_chunk_cache(size=2**20)

    create(stem or "mean", _MAP, f"posterior mean of {subject} at the cell's centre and {height}")
    create(f"{prefix}sd", _MAP, f"posterior standard deviation of {subject}")
    create(f"{prefix}constraint", _MAP, _CONSTRAINT, "1")
    if has_members:
        create(f"{prefix}members", ("member", *_MAP), f"joint posterior draws of {subject}")
    maps = {one.name: one.on_map(sites) for one in ([] if stem else model.components)}
    apart = {name: space for name, space in maps.items() if space is not None}
    for name in apart:
        own_units = units if model.link is None else "1"
        create(f"component_{name}", _MAP, f"posterior mean of the component {name}", own_units)
    if qois:
        file.createDimension("qoi", len(qois))
        _add(file, "qoi", ("qoi",), [qoi.spec for qoi in qois], long_name="quantity of interest")
        create("qoi_mean", ("time", "qoi"), "posterior mean of each quantity")
        create("qoi_sd", ("time", "qoi"), "posterior standard deviation of each quantity")
        if has_members:
            create("qoi_members", ("member", "time", "qoi"), "each quantity in each member")

    summed = [posterior._spaces(sites), *map(posterior._integrals, qois)]
    timer = Timer(5.0)
    for piece in map(posterior._linked, posterior._pieces(summed, apart)):
        steps = slice(piece.steps.start, piece.steps.stop)
        arrays = {"mean": piece.mean, "sd": np.sqrt(piece.variance), "members": piece.members}
        on_grid = {prefix + name: values for name, values in arrays.items()}
        on_grid[stem or "mean"] = on_grid.pop(f"{prefix}mean")
        on_grid[f"{prefix}constraint"] = piece.constraint
        on_grid |= {f"component_{name}": values for name, values in piece.components.items()}
        for name, values in on_grid.items():
            if values.size:
                file[name][..., steps, :, :] = values[..., :cells].reshape(
                    *values.shape[:-1], *shape
                )
        for name, values in arrays.items():
            if qois and values.size:
                file[f"qoi_{name}"][..., steps, :] = values[..., cells:]
        if timer.is_due():
            posterior._system.run.say(f"Written {steps.stop:,} of {len(file['time']):,} steps.")


def _write_tables(file: Any, posterior: Posterior) -> None:
    units = posterior.model.observations.variable.units if posterior.model.link is None else "1"
    for component in posterior.model.components:
        if (labels := component.labels()) is None:
            continue
        name, table = component.name, posterior.coefficients(component.name)
        axes = (f"{name}_index",) if labels.columns or len(table) > 1 else ()
        about = {"units": f"{units} {labels.per}-1" if labels.per else units} if units else {}
        if axes:
            file.createDimension(axes[0], len(table))
        for column, values in labels.columns.items():
            _add(file, f"{name}_{column}", axes, values, long_name=column)
            about["coordinates"] = " ".join(f"{name}_{one}" for one in labels.columns)
        _add(file, name, axes, table["value"], long_name=labels.description, **about)
        _add(file, f"{name}_sd", axes, table["sd"], long_name=f"sd of {name}", **about)


def _add(file: Any, name: str, axes: tuple[str, ...], values: Any, **attributes: str) -> None:
    if name in file.variables:
        raise ta.TempavgError(f"The output already has a variable {name}. Rename the component.")
    array = np.asarray(values)
    is_text = array.dtype.kind in "OU"
    variable = file.createVariable(name, str if is_text else array.dtype, axes)
    variable.setncatts(attributes)
    variable[...] = array.astype(object) if is_text else array.reshape(variable.shape)
