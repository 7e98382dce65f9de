"""Which variables of a dataset are the values, the positions and the time."""

import re

import attrs

import tempavg_core as ta

from .._elements import element_of, no_such_variable
from .dataset import Column, Dataset

_TEMPERATURES = ("air_temperature", "sea_surface_temperature", "surface_temperature")
# Each coordinate's standard name, the pattern of its units, and its usual names.
_COORDINATES = {
    "latitude": (r"degrees?[_ ]?n(orth)?$", "lat latitude lats nav_lat"),
    "longitude": (r"degrees?[_ ]?e(ast)?$", "lon longitude lons long nav_lon"),
    "time": (r"\w+ since ", "time valid_time date"),
}


@attrs.frozen
class Layout:
    """`site_dims` are the dimensions over which the position varies."""

    dataset: Dataset
    values: Column
    lat: Column
    lon: Column
    time: Column
    site_dims: tuple[str, ...]

    @property
    def variable(self) -> ta.Variable:
        units = self.values.text("units")
        name = self.values.name
        return ta.Variable(name, "" if units == "1" else units)

    @property
    def is_sea(self) -> bool:
        is_named = self.values.name.lower() in ("sst", "ssta", "tos")
        has_sea = re.search(r"sea.(surface|water).temp|\bsst\b", self._description) is not None
        return is_named or (has_sea and not re.search(r"air.temp|\bland", self._description))

    @property
    def is_anomaly(self) -> bool:
        return self.values.name.lower() == "ssta" or "anom" in self._description

    @property
    def _description(self) -> str:
        words = (self.values.text(key) for key in ("standard_name", "long_name"))
        return " ".join([self.values.name, *words]).lower()


def find_layout(dataset: Dataset, variable: str | None) -> Layout:
    """The layout of the variable that is asked for, or of the evident one."""
    lat, lon, time = (_coordinate(dataset, name) for name in _COORDINATES)
    site_dims = tuple(dict.fromkeys(lat.dims + lon.dims))
    helpers = {lat.name, lon.name, time.name}
    for column in dataset.columns.values():
        for key in ("bounds", "climatology", "ancillary_variables", "coordinates"):
            helpers.update(column.text(key).split())
        if {"sample_dimension", "instance_dimension", "cf_role"} & set(column.attributes):
            helpers.add(column.name)
    needed = set(time.dims) | (set() if ragged_link(dataset) else set(site_dims))
    candidates = {
        name: column
        for name, column in dataset.columns.items()
        if column.kind in "fiu"
        and needed <= set(column.dims)
        and column.dims != (name,)
        and (name == variable or (name not in helpers and not re.search("_(bnds|bounds)$", name)))
    }
    if not candidates:
        raise ta.TempavgError(f"{dataset.name} has no variable over both time and position.")
    values = _choose(candidates, variable, dataset.name)
    for dim, size in values.sizes.items():
        if size > 1 and dim not in site_dims + time.dims:
            raise ta.TempavgError(
                f"{dataset.name}: {values.name} has {size} steps along {dim!r}, besides time and "
                f"position. Select one, as with xarray's isel({dim}=0)."
            )
    if len(time.dims) > 1 and not set(time.dims) & set(site_dims):
        raise ta.TempavgError(f"{dataset.name}: {time.name} must run along one dimension.")
    return Layout(dataset, values, lat, lon, time, site_dims)


def ragged_link(dataset: Dataset) -> Column | None:
    """The counts or indices that tie the samples of a ragged array to their stations."""
    keys = {"sample_dimension", "instance_dimension"}
    return next((c for c in dataset.columns.values() if keys & set(c.attributes)), None)


def _coordinate(dataset: Dataset, standard_name: str) -> Column:
    units, names = _COORDINATES[standard_name]
    bounds = {column.text("bounds") for column in dataset.columns.values()}

    def evidence(column: Column) -> tuple[int, int]:
        signs = (
            column.text("standard_name").lower() == standard_name,
            column.name.lower() in names.split(),
            re.match(units, column.text("units").lower()) is not None
            or (standard_name == "time" and column.kind == "M"),
        )
        return sum(signs) * (column.name not in bounds), column.dims == (column.name,)

    best = max(dataset.columns.values(), key=evidence, default=None)
    if best is None or not evidence(best)[0]:
        raise ta.TempavgError(
            f"{dataset.name} has no {standard_name} coordinate; its variables are "
            f"{', '.join(dataset.columns) or 'none'}. Name it {names.split()[0]}, or give it the "
            f"standard_name {standard_name}."
        )
    return best


def _choose(candidates: dict[str, Column], variable: str | None, name: str) -> Column:
    def element(column: Column) -> str | None:
        standard = column.text("standard_name")
        if "precipitation" in standard:
            return "prcp"
        return element_of(column.name) or ("tavg" if standard in _TEMPERATURES else None)

    columns = list(candidates.values())
    wanted = element_of(variable or "tavg")
    for matches in (
        [c for c in columns if c.name == variable or (variable is None and len(columns) == 1)],
        [c for c in columns if c.name.lower() == (variable or "").lower()],
        [c for c in columns if wanted and element_of(c.name) == wanted],
        [c for c in columns if wanted and element(c) == wanted],
    ):
        if len(matches) == 1:
            return matches[0]
    raise no_such_variable(name, variable, candidates)
