"""One view of netCDF4 and xarray variables, so that files are read without importing xarray."""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from .classic import declared_size

MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
# netCDF's own fill value for floats is 9.97e36, and CMIP's is 1e20.
_HUGE = 1e19
_PACKING = {"scale_factor": 1.0, "add_offset": 0.0}
# xarray moves these from the attributes to the encoding.
_LINKS = ("bounds", "coordinates", "grid_mapping", "climatology")
_DEFAULT_FILLS = {"i2": -32767, "i4": -2147483647, "u2": 65535, "u4": 4294967295}


@attrs.frozen(eq=False)
class Column:
    """A variable: `stored` is indexed as an array, and gives the values as they are kept."""

    name: str
    dims: tuple[str, ...]
    attributes: dict[str, Any]
    stored: Any

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.dims, self.stored.shape, strict=True))

    @property
    def kind(self) -> str:
        return str(np.dtype(self.stored.dtype).kind)

    @property
    def is_dates(self) -> bool:
        """Whether xarray has decoded it: to NumPy's dates, or to cftime's."""
        if self.kind == "O" and self.stored.size:
            return hasattr(self.raw(dict.fromkeys(self.dims, 0)).item(), "calendar")
        return self.kind == "M"

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, "")).strip()

    def raw(self, where: dict[str, Any] | None = None) -> ta.Array:
        key = tuple((where or {}).get(dim, slice(None)) for dim in self.dims)
        return np.asarray(self.stored[key or ...])

    def numbers(
        self, where: dict[str, Any] | None = None, masked: Counter[str] | None = None
    ) -> ta.Array:
        return self.unpack(self.raw(where), masked)

    def unpack(self, raw: ta.Array, masked: Counter[str] | None = None) -> ta.Array:
        """Stored numbers as floats with NaN in the gaps. `masked` counts those beyond limits."""
        try:
            return self._unpack(raw, Counter() if masked is None else masked)
        except (ValueError, TypeError, IndexError) as error:
            raise ta.TempavgError(
                f"The scale, limits or missing-value marks of the variable {self.name} are not "
                f"numbers ({error}). Correct these attributes."
            ) from error

    def _unpack(self, raw: ta.Array, masked: Counter[str]) -> ta.Array:
        stated = self.attributes
        scale, offset = (_exact(stated.get(k, v)) for k, v in _PACKING.items())
        if self.text("_Unsigned").lower() == "true" and raw.dtype.kind == "i":
            raw = raw.view(raw.dtype.str.replace("i", "u"))
        values = np.array(raw, float)
        is_missing = self._is_missing(raw)
        limits = [*np.ravel(stated.get("valid_range", ()))] or [
            stated.get("valid_min", -np.inf),
            stated.get("valid_max", np.inf),
        ]
        low, high = (_as_stored(np.ravel(limit)[0], raw) for limit in limits)
        # Limits of the stored type are in stored units; the others are in the final units.
        are_stored = any(np.asarray(limit).dtype.kind in "iu" for limit in limits)
        is_outside = (values < low) | (values > high) if are_stored else None
        if scale != 1:
            values *= scale
        if offset:
            values += offset
        if not are_stored and np.isfinite([low, high]).any():
            is_outside = (values < low) | (values > high)
        if is_outside is not None and (count := int(np.count_nonzero(is_outside & ~is_missing))):
            reason = (
                f"outside the file's valid_range, {low:g} to {high:g}; {ta.option('valid_range')} "
                "sets another"
            )
            masked[reason] += count
            is_missing |= is_outside
        values[is_missing] = np.nan
        return values

    def _is_missing(self, raw: ta.Array) -> ta.Array:
        is_missing = ~(np.abs(raw) < _HUGE) if raw.dtype.kind == "f" else np.zeros(raw.shape, bool)
        fill = self.attributes.get("_FillValue", _DEFAULT_FILLS.get(raw.dtype.str[1:], ()))
        for mark in [*np.ravel(fill), *np.ravel(self.attributes.get("missing_value", ()))]:
            is_missing |= raw == (
                raw.dtype.type(mark) if raw.dtype.kind == "f" else _as_stored(mark, raw)
            )
        return np.asarray(is_missing)

    def strings(self) -> ta.Array:
        """The values as text. An array of single characters loses its last dimension."""
        raw = self.raw()
        if raw.dtype == "S1" and raw.ndim:
            raw = np.ascontiguousarray(raw).view(f"S{raw.shape[-1]}")[..., 0]
        items = [x.decode("utf-8", "replace") if isinstance(x, bytes) else x for x in raw.flat]
        whole = [int(x) if isinstance(x, float) and x.is_integer() else x for x in items]
        return np.array([str(item).strip() for item in whole], dtype=object)


def _as_stored(number: Any, raw: ta.Array) -> float:
    """A file without unsigned types writes their limits and fills with the same bits, signed."""
    own = np.asarray(number).dtype
    has_wrapped = raw.dtype.kind == "u" and own.kind == "i" and own.itemsize == raw.itemsize
    return float(number) % 2 ** (8 * raw.itemsize) if has_wrapped else float(number)


def _exact(number: Any) -> float:
    """0.01 for the float32 that is nearest to 0.01."""
    return float(str(np.ravel(number)[0]))


@attrs.frozen(eq=False)
class Dataset:
    name: str
    attributes: dict[str, Any]
    columns: dict[str, Column]

    @property
    def file_name(self) -> str:
        return re.split(r"[/\\]", self.name)[-1]

    @property
    def source(self) -> str:
        """A name that the files of one data set share."""
        title = str(self.attributes.get("title", ""))
        if match := re.search(r"ERSST\.? ?(v\d+)?", title, re.IGNORECASE):
            return f"ERSST {(match[1] or '').lower()}".strip()
        if {"stationid", "first_good_year"} <= set(self.attributes):
            return "CRUTEM"
        dates = r"(?<=[._-])\d{4,8}(-\d{4,8})?(?=\.nc)|\d{4}[-_.\d]*\d(?=\.(tiff?|gri?b2?)\b)"
        return re.sub(dates, "*", self.file_name)


@contextmanager
def opened(file: tables.InputFile) -> Iterator[Dataset]:
    """A NetCDF file. Damage that shows while it is open becomes an error with its name."""
    import netCDF4

    memory = None if file.path else file.read_bytes()
    size = file.path.stat().st_size if file.path else len(memory or b"")
    try:
        # An absolute path is never taken for a web address.
        with netCDF4.Dataset(file.path.resolve() if file.path else "data", memory=memory) as source:
            source.set_auto_maskandscale(False)
            source.set_auto_chartostring(False)
            # The library reads zeros past the end of a classic file.
            if file.head.startswith(b"CDF") and size < declared_size(file, source):
                raise OSError("it is shorter than its header says")
            columns = {
                name: Column(name, v.dimensions, v.__dict__, v)
                for name, v in source.variables.items()
            }
            yield Dataset(file.name, source.__dict__, columns)
    except (OSError, RuntimeError, EOFError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ta.TempavgError(
            f"{file.name} is truncated or damaged ({reason}). Download or copy it again."
        ) from error


def from_xarray(data: Any) -> Dataset | None:
    """A Dataset or DataArray, or None if `data` is neither."""
    xarray = sys.modules.get("xarray")
    if xarray is None or not isinstance(data, xarray.Dataset | xarray.DataArray):
        return None
    if isinstance(data, xarray.DataArray):
        data = data.to_dataset(name="value" if data.name is None else data.name)
    columns = {}
    for name, variable in data.variables.items():
        stated = dict(variable.attrs)
        stated |= {key: variable.encoding[key] for key in _LINKS if variable.encoding.get(key)}
        if " since " in str(variable.encoding.get("units")):
            stated["stored_units"] = variable.encoding["units"]
        # Arithmetic and unpacking both leave these behind when they no longer hold.
        for stale in ("valid_range", "valid_min", "valid_max"):
            stated.pop(stale, None)
        columns[str(name)] = Column(str(name), tuple(map(str, variable.dims)), stated, variable)
    return Dataset("xarray", dict(data.attrs), columns)
