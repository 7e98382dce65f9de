"""A user's own terrain, and the step from a relief to the surface that the air touches."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

import tempavg_core as ta
from tempavg_core import Array

from ._ground import METRES_PER_FOOT, Ground, heights_of, shipped_ground
from ._surface import open_sea

if TYPE_CHECKING:
    import xarray as xr

_GRAVITY = 9.80665
_METRES_PER_UNIT = {
    **dict.fromkeys(("", "m", "meter", "meters", "metre", "metres", "gpm"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), METRES_PER_FOOT),
    "km": 1000.0,
    # Reanalyses give their terrain as geopotential.
    **dict.fromkeys(("m2 s-2", "m**2 s**-2", "m2/s2"), 1 / _GRAVITY),
}
# The shore of the Dead Sea, and a little over the top of Everest.
_LOWEST_M = -430.0
_HIGHEST_M = 9000.0
# Nearer the poles no land lies below sea level, but lake beds and the floor under ice shelves do.
_LAST_DEPRESSION_LATITUDE = 60.0


def terrain_heights(file: ta.PathLike | None = None, variable: str | None = None) -> Ground:
    """Load a terrain.

    Parameters
    ----------
    file
        A NetCDF file of heights on a latitude-longitude grid; by default the shipped terrain,
        which also serves wherever the file has no height.
    variable
        The variable of heights, where the file has several.

    Returns
    -------
    callable
        From places to the ground's height at each, in metres. The sea is at 0.

    Examples
    --------
    >>> denver_and_pacific = ta.Sites(lat=[39.8, 30], lon=[-104.8, -140])
    >>> terrain_heights()(denver_and_pacific).round(-2)
    array([1600.,    0.])
    """
    if file is None:
        if variable is not None:
            raise ta.TempavgError(f"variable={variable} names a variable of a file: add file=...")
        return shipped_ground()
    try:
        relief = _read(Path(file).expanduser(), variable)
    except ta.TempavgError as error:
        raise ta.TempavgError(f"the terrain {os.fspath(file)}: {error}") from None
    lat = relief["lat"].values
    lon = relief["lon"].values
    return Ground(lat, lon, surface_of(relief.values, lat, lon), fallback=shipped_ground())


def geography(places: ta.Sites, name: str) -> Array:
    """The service that gives places their ``is_sea`` and ``elevation``."""
    if name == "elevation" and _has_covariates_before_geography():
        ta.note(
            "Warning: with this version of tempavg-covariates, covariates(elevation=true) is now "
            "the mean at the ground, and not at its reference elevation. Upgrade that package."
        )
    return open_sea(places) if name == "is_sea" else heights_of(places, shipped_ground())


def _has_covariates_before_geography() -> bool:
    """Those releases took a place without a height to lie at their reference elevation."""
    versions = (one.version for one in ta.installed("basis") if one.name == "covariates")
    return any(version.startswith(("0.1.", "0.2.")) for version in versions)


def surface_of(relief: Array, lat: Array, lon: Array) -> Array:
    """A (lat, lon) relief with the sea, whether deep or missing, at 0. Land may stay below 0."""
    rows, columns = np.nonzero(~(relief >= 0))
    is_sea = np.zeros(relief.shape, bool)
    is_sea[rows, columns] = open_sea(ta.Sites(lat=lat[rows], lon=lon[columns]))
    is_sea |= (np.abs(lat) > _LAST_DEPRESSION_LATITUDE)[:, None] & (relief < 0)
    # The outline and the relief need not agree on the coast.
    near_sea = ndimage.binary_dilation(is_sea, np.ones((3, 3), bool))
    return np.where(near_sea, np.fmax(relief, 0), np.maximum(relief, _LOWEST_M))


def _read(path: Path, variable: str | None) -> xr.DataArray:
    """(lat, lon) in metres."""
    read_field = ta.lookup("service", "read_field")
    import xarray as xr

    try:
        with xr.open_dataset(path, engine="netcdf4", decode_times=False) as dataset:
            stored = _heights_in(dataset, variable).squeeze(drop=True).load()
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ta.TempavgError(f"it cannot be read as NetCDF ({reason}).") from error
    units = str(stored.attrs.get("units", "")).strip()
    if units.lower() not in _METRES_PER_UNIT:
        raise ta.TempavgError(f"{stored.name} is in {units}, and heights must be in m, km or ft.")
    # The field reader wants a time, which a terrain lacks.
    field = stored.drop_vars("time", errors="ignore").rename("heights")
    field.attrs = {}
    relief = read_field(field.expand_dims(time=[np.datetime64("2000-01-01", "ns")]))[0]
    relief = relief * _METRES_PER_UNIT[units.lower()]
    if relief.max() > _HIGHEST_M:
        raise ta.TempavgError(
            f"{stored.name} reaches {float(relief.max()):,.0f} m, which no ground does. Correct "
            "its attribute units or _FillValue."
        )
    return relief


def _heights_in(dataset: xr.Dataset, variable: str | None) -> xr.DataArray:
    grids = [
        str(name)
        for name, values in dataset.data_vars.items()
        if values.dtype.kind in "fiu" and sum(size > 2 for size in values.shape) == 2
    ]
    if not grids:
        raise ta.TempavgError("it has no variable over latitude and longitude alone.")
    if variable is None and len(grids) == 1:
        return dataset[grids[0]]
    if variable not in grids:
        raise ta.TempavgError(
            f"it holds {', '.join(grids)}. Name the heights, as in variable={grids[0]}."
        )
    return dataset[variable]
