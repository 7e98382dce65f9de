"""A variable's own latitude, longitude and time, by the rules of the CF conventions."""

import re

import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from .dataset import Column, Dataset

# Each coordinate's standard name, the pattern of its units, and its usual names.
_COORDINATES = {
    "lat": ("latitude", r"degrees?[_ ]?n(orth)?$", "lat latitude lats nav_lat xlat"),
    "lon": ("longitude", r"degrees?[_ ]?e(ast)?$", "lon longitude lons long nav_lon xlong"),
    "time": ("time", r"\w+ (since |as %y)", "time valid_time date"),
}
_ON_A_MAP = re.compile(r"grid_(lat|long)itude|projection_")


class Coordinates:
    """The columns of a dataset that may be coordinates, each with the evidence for that."""

    def __init__(self, dataset: Dataset, options: tables.ReadOptions) -> None:
        self._dataset = dataset
        self._is_ragged = ragged_link(dataset) is not None
        bounds = {column.text("bounds") for column in dataset.columns.values()}
        columns = [column for name, column in dataset.columns.items() if name not in bounds]
        self._found: dict[str, dict[Column, int]] = {}
        for role in _COORDINATES:
            if (name := options.columns.get(role)) in dataset.columns:
                self._found[role] = {dataset.columns[str(name)]: 3}
            else:
                self._found[role] = {c: signs for c in columns if (signs := _signs(c, role))}
        if not self._found["time"] and (dates := _from_parts(dataset)):
            self._found["time"] = {dates: 1}
        if options.position and not (self._found["lat"] or self._found["lon"]):
            # `read` puts the user's position in place of this one.
            self._found |= {
                role: {Column(role, (), {}, np.zeros(())): 1} for role in ("lat", "lon")
            }

    @property
    def names(self) -> set[str]:
        return {column.name for found in self._found.values() for column in found}

    def fit(self, values: Column) -> bool:
        """Whether a variable has a time and a position."""
        is_placed = self._fitting("lat", values) and self._fitting("lon", values)
        is_mapped = values.text("grid_mapping") and len(values.dims) >= 2
        return bool(self._fitting("time", values) and (is_placed or is_mapped))

    def of(self, values: Column) -> tuple[Column, Column, Column]:
        """The latitude, longitude and time of a variable that fits."""
        times = self._fitting("time", values)
        time = max(times, key=lambda c: (times[c], c.dims == (c.name,)))
        lat, lon = (self._own(role, values) for role in ("lat", "lon"))
        mapping = self._dataset.columns.get(values.text("grid_mapping").split(":")[0])
        if lat is not None and lon is not None:
            is_rotated = mapping and "rotated" in mapping.text("grid_mapping_name")
            # Axes called lat and lon may still be those of the rotated grid.
            if not (is_rotated and lat.dims == (lat.name,) and self._found["lat"][lat] < 2):
                return lat, lon, time
        return *_unprojected(self._dataset, values, mapping, time), time

    def lack(self) -> ta.TempavgError:
        """The error for a dataset in which no variable fits."""
        name = self._dataset.name
        columns = self._dataset.columns
        is_mapped = any(_ON_A_MAP.match(c.text("standard_name")) for c in columns.values())
        if is_mapped and self._found["time"] and not self._found["lat"]:
            return _no_mapping(name)
        for role, found in self._found.items():
            if not found:
                one = (
                    f", or {ta.option('position', 'LAT,LON')} for one station"
                    if role != "time"
                    else ""
                )
                return ta.TempavgError(
                    f"{name} has no {_COORDINATES[role][0]} coordinate; its variables are "
                    f"{', '.join(columns) or 'none'}. Give {tables.column_option(role)}{one}."
                )
        return ta.TempavgError(f"{name} has no variable over both time and position.")

    def _fitting(self, role: str, values: Column) -> dict[Column, int]:
        found = self._found[role]
        if self._is_ragged and role != "time":
            return found
        fitting = {c: signs for c, signs in found.items() if set(c.dims) <= set(values.dims)}
        # A single time or place counts only where there are no others.
        is_varied = any(c.dims and signs >= max(found.values()) for c, signs in found.items())
        return {c: signs for c, signs in fitting.items() if c.dims or not is_varied}

    def _own(self, role: str, values: Column) -> Column | None:
        fitting = self._fitting(role, values)
        listed = values.text("coordinates").split()
        ranks = {
            c: (c.name in listed or c.dims == (c.name,), signs, c.dims == (c.name,))
            for c, signs in fitting.items()
        }
        best = [column for column, rank in ranks.items() if rank == max(ranks.values())]
        is_ambiguous = len(best) > 1 and not np.array_equal(best[0].raw(), best[1].raw())
        if is_ambiguous:
            raise ta.TempavgError(
                f"{self._dataset.name} does not say whether {values.name} lies at {best[0].name} "
                f"or at {best[1].name}. Give {tables.column_option('lat')} "
                f"{tables.column_option('lon')}."
            )
        return best[0] if best else None


def ragged_link(dataset: Dataset) -> Column | None:
    """The counts or indices that tie the samples of a ragged array to their stations."""
    keys = {"sample_dimension", "instance_dimension"}
    return next((c for c in dataset.columns.values() if keys & set(c.attributes)), None)


def _signs(column: Column, role: str) -> int:
    standard_name, units, names = _COORDINATES[role]
    stated = column.text("standard_name").lower()
    if _ON_A_MAP.match(stated):
        return 0
    has_units = re.match(units, column.text("units").lower()) is not None
    is_named = column.name.lower() in names.split()
    return (
        (stated == standard_name) + is_named + (has_units or (role == "time" and column.is_dates))
    )


def _from_parts(dataset: Dataset) -> Column | None:
    """Times as 1985, 198507 or 19850714, from variables for the year, the month and the day."""
    named = {name.lower(): column for name, column in dataset.columns.items()}
    year = named.get("year", named.get("years"))
    if year is None or year.kind not in "fiu":
        return None
    numbers = year.numbers()
    units = "year"
    for part, longer in (("month", "month as %Y%m"), ("day", "day as %Y%m%d")):
        if part not in named or named[part].dims != year.dims:
            break
        numbers = 100 * numbers + named[part].numbers()
        units = longer
    return Column(year.name, year.dims, {"units": units}, numbers)


def _unprojected(
    dataset: Dataset, values: Column, mapping: Column | None, time: Column
) -> tuple[Column, Column]:
    """The true positions of a grid that has a rotated pole or lies on a map."""
    axes = [c for dim in values.dims if (c := dataset.columns.get(dim)) and dim not in time.dims]
    if mapping is None or len(axes) < 2:
        raise _no_mapping(dataset.name)
    import pyproj

    y, x = sorted(axes[-2:], key=_is_eastward)
    scales = [
        1000 if axis.text("units").lower().startswith(("km", "kilo")) else 1 for axis in (x, y)
    ]
    stated = {key: np.asarray(value).tolist() for key, value in mapping.attributes.items()}
    try:
        crs = pyproj.CRS.from_cf(stated)
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        lon, lat = to_degrees.transform(
            *np.meshgrid(scales[0] * x.numbers(), scales[1] * y.numbers())
        )
    except (pyproj.exceptions.ProjError, KeyError, ValueError) as error:
        raise ta.TempavgError(
            f"{dataset.name}: the grid mapping {mapping.name} is incomplete or unknown ({error}). "
            "Add the true latitude and longitude of each cell as variables."
        ) from error
    dims = (y.name, x.name)
    return Column("lat", dims, {}, np.round(lat, 8)), Column("lon", dims, {}, np.round(lon, 8))


def _is_eastward(axis: Column) -> bool:
    words = f"{axis.name} {axis.text('standard_name')} {axis.text('axis')}".lower()
    return re.search(r"lon|(\b|_)x|east", words) is not None


def _no_mapping(name: str) -> ta.TempavgError:
    return ta.TempavgError(
        f"{name} is on a rotated grid or a map projection, and lacks the grid mapping that gives "
        "its true positions. Read the whole file or Dataset, which has that variable."
    )
