"""Which variable of a dataset holds the values, and over what."""

import re
from collections import Counter

import attrs
import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from .._elements import element_of, no_such_variable
from .coordinates import Coordinates
from .dataset import Column, Dataset
from .flags import Flags, find_flags
from .level import with_stated_level
from .positions import with_plain_positions

_TEMPERATURES = ("air_temperature", "sea_surface_temperature", "surface_temperature")
_MEMBER_DIMS = (
    "realization realisation member members member_id ensemble ensemble_member ens number"
)
_LIMITS = ("valid_range", "valid_min", "valid_max")


class LacksVariable(ta.TempavgError):
    """This dataset does not hold the variable that is asked for."""


@attrs.frozen
class Layout:
    """One variable with its coordinates.

    Attributes
    ----------
    site_dims
        The dimensions over which the position varies.
    layers
        Where to read along any further dimensions. Later layers fill the gaps of earlier ones.
    options
        Those that hold for this variable.
    flags
        What rules some of its values out.
    """

    dataset: Dataset
    values: Column
    variable: ta.Variable
    lat: Column
    lon: Column
    time: Column
    site_dims: tuple[str, ...]
    layers: list[dict[str, slice]]
    options: tables.ReadOptions
    flags: list[Flags]

    @property
    def chosen_flags(self) -> tuple[str, ...]:
        """The names in the option `quality` that act on these values."""
        own = {*self.dataset.columns, *(["CRUTEM"] if self.first_good_year else [])}
        return tuple(name for name in self.options.quality if name in own)

    @property
    def first_good_year(self) -> int | None:
        """CRUTEM marks the years before it as suspect."""
        stated = self.dataset.attributes
        year = str(stated.get("first_good_year", stated.get("first_reliable_year"))).strip()
        return int(float(year)) if re.fullmatch(r"\d+(\.0)?", year) else None

    @property
    def is_sea(self) -> bool:
        return self.variable.medium == "sea"

    def numbers(
        self, column: Column, where: dict[str, slice], masked: Counter[str] | None = None
    ) -> ta.Array:
        values = self._passing(column, where | self.layers[0], masked)
        for layer in self.layers[1:]:
            later = self._passing(column, where | layer, masked)
            values = np.where(np.isnan(values), later, values)
        return values

    def _passing(
        self, column: Column, where: dict[str, slice], masked: Counter[str] | None
    ) -> ta.Array:
        values = column.numbers(where, masked)
        for flags in self.flags if column is self.values else ():
            is_lost = flags.fail(column, where) & ~np.isnan(values)
            values[is_lost] = np.nan
            if masked is not None:
                masked[flags.reason] += int(np.count_nonzero(is_lost))
        return values


def find_layouts(dataset: Dataset, options: tables.ReadOptions) -> list[Layout]:
    """That of the variable that is asked for or evident; for tavg perhaps of tmax and tmin."""
    dataset = with_plain_positions(dataset)
    coordinates = Coordinates(dataset, options)
    wanted = options.variable
    if options.columns.get("value") in dataset.columns:
        wanted = options.columns["value"]
    helpers = coordinates.names | set(options.quality)
    for column in dataset.columns.values():
        for key in ("bounds", "climatology", "ancillary_variables", "coordinates"):
            helpers.update(column.text(key).split())
        if {"sample_dimension", "instance_dimension", "cf_role"} & set(column.attributes):
            helpers.add(column.name)
    candidates = {
        name: column
        for name, column in dataset.columns.items()
        if column.kind in "fiu"
        and column.dims != (name,)
        and (name == wanted or (name not in helpers and not re.search("_(bnds|bounds)$", name)))
        and coordinates.fit(column)
    }
    if not candidates:
        raise coordinates.lack()
    chosen = _choose(candidates, wanted, dataset.name)
    return [_layout(dataset, values, coordinates, options) for values in chosen]


def _layout(
    dataset: Dataset, values: Column, coordinates: Coordinates, options: tables.ReadOptions
) -> Layout:
    lat, lon, time = coordinates.of(values)
    site_dims = tuple(dict.fromkeys(lat.dims + lon.dims))
    if len(time.dims) > 1 and not set(time.dims) & set(site_dims):
        raise ta.TempavgError(f"{dataset.name}: {time.name} must run along one dimension.")
    options = options.for_input(dataset.file_name, dataset.source, values.name)
    if options.valid_range:
        kept = {key: value for key, value in values.attributes.items() if key not in _LIMITS}
        values = attrs.evolve(values, attributes=kept)
    layers: list[dict[str, slice]] = [{}]
    for dim, size in values.sizes.items():
        if (size > 1 or dim in options.select) and dim not in site_dims + time.dims:
            places = _places(dataset, values, dim, options.select.get(dim))
            layers = [layer | {dim: slice(k, k + 1)} for layer in layers for k in places]
    variable = with_stated_level(_variable(values, options), values, dataset)
    flags = find_flags(dataset, values, options)
    return Layout(dataset, values, variable, lat, lon, time, site_dims, layers, options, flags)


def _variable(values: Column, options: tables.ReadOptions | None = None) -> ta.Variable:
    words = [values.text("standard_name"), values.text("long_name")]
    words += re.findall(r"time: (maximum|minimum)", values.text("cell_methods"))
    words += ["anomaly"] if "difference" in values.text("units_metadata") else []
    units = values.text("units")
    # ECMWF's monthly means of daily totals.
    if units.split(" of ")[0] == "m" and values.text("GRIB_stepType") in ("avgad", "avgas"):
        units = "m/day"
    return tables.describe_variable(
        values.name,
        "" if units == "1" else units,
        "\n".join(words),
        options,
        cell_methods=values.text("cell_methods"),
    )


def _places(dataset: Dataset, values: Column, dim: str, chosen: str | None) -> list[int]:
    """Where to read along a dimension that is neither time nor position."""
    size = values.sizes[dim]
    coordinate = dataset.columns.get(dim)
    # ERA5 keeps its final and its preliminary months in two layers.
    if dim == "expver" and chosen is None:
        return list(range(size))
    labels = [str(k) for k in range(size)]
    if coordinate is not None and coordinate.dims == (dim,):
        is_float = coordinate.kind == "f"
        labels = [f"{x:.7g}" for x in coordinate.raw()] if is_float else list(coordinate.strings())
    if chosen is not None and (label := re.sub(r"(?<=\d)\.0*$", "", chosen)) in labels:
        return [labels.index(label)]
    message = (
        f"{dataset.name}: {values.name} has {size} steps along {dim!r}, besides time and "
        f"position: {', '.join(labels[:12])}. Choose one, as with "
        f"{ta.option('select', f'{dim}={labels[0]}')}."
    )
    stated = coordinate.text("standard_name") if coordinate else ""
    if chosen is None and (dim.lower() in _MEMBER_DIMS.split() or stated == "realization"):
        raise tables.HasMembers(message, dim, labels)
    raise ta.TempavgError(message)


def _choose(candidates: dict[str, Column], variable: str | None, name: str) -> list[Column]:
    def element(column: Column) -> str | None:
        described = _variable(column)
        if described.kind == "precipitation":
            return "prcp"
        if described.kind == "temperature" and described.statistic != "mean":
            return "tmax" if described.statistic == "maximum" else "tmin"
        is_mean = column.text("standard_name").removesuffix("_anomaly") in _TEMPERATURES
        return element_of(column.name) or ("tavg" if is_mean or column.name == "TREFHT" else None)

    # A name of the sea's temperature stands for its other names, but not for the air's.
    asks_for_sea = tables.describe_variable(variable or "").medium == "sea"
    columns = [
        column
        for name, column in candidates.items()
        if name == variable or not (asks_for_sea and _variable(column).medium == "air")
    ]
    wanted = element_of(variable or "tavg")
    for matches in (
        [c for c in columns if c.name == variable or (variable is None and len(columns) == 1)],
        [c for c in columns if c.name.lower() == (variable or "").lower()],
        [c for c in columns if wanted and element_of(c.name) == wanted],
    ):
        if len(matches) == 1:
            return matches
    elements = {column: element(column) for column in columns}
    matches = [column for column, found in elements.items() if wanted and found == wanted]
    if len(matches) == 1:
        return matches
    if variable and wanted == "tavg" and not matches:
        extremes = [column for column, found in elements.items() if found in ("tmax", "tmin")]
        if extremes and len({elements[column] for column in extremes}) == len(extremes):
            return extremes
    error = no_such_variable(name, variable, candidates)
    raise LacksVariable(str(error)) if variable and not matches else error
