"""A finished map, and its NetCDF form."""

import json
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta

from .._fields.frame import Frame
from .._files import FORMAT_VERSION, PICTURE_FORMATS, PathLike, format_of
from .._notebook import facts_of, summary_html
from .style import ColoursLike, LevelsLike, Style

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

MAP_FORMATS = (*PICTURE_FORMATS, "nc")


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Map:
    """The result of `make_map`. One map less another of the same cells is their difference.

    Attributes
    ----------
    values
        (lat, lon), NaN outside the region and where the method has no field. For weights, the sum
        over the sites in each cell.
    sites
        The sites that report: ``station, lat, lon``, and ``weight`` or else ``is_sea``.
    """

    values: ta.Array
    sites: pd.DataFrame
    notes: tuple[str, ...]
    provenance: dict[str, Any]
    _frame: Frame
    _qoi: ta.QoI
    _view: ta.Sites | None
    _days: ta.Array | None = None
    _is_far: ta.Array | None = None
    _style: Style = attrs.Factory(Style)

    def __sub__(self, other: "Map") -> "Map":
        record = self.provenance
        if "weights" in (record["show"], other.provenance["show"]):
            raise ta.TempavgError("A difference is of fields, trends or sds, and not of weights.")
        if "minus" in record or "minus" in other.provenance:
            raise ta.TempavgError("One of the maps is a difference already.")
        for key in ("show", "qoi", "units", "base"):
            if record[key] != other.provenance[key]:
                raise ta.TempavgError(
                    f"The maps differ in {key}: {record[key]} and {other.provenance[key]}. Make "
                    "them alike to take their difference."
                )
        if not (np.array_equal(self.lat, other.lat) and np.array_equal(self.lon, other.lon)):
            raise ta.TempavgError(f"The maps' cells differ. Give one {ta.option('resolution')}.")
        distant = [one._is_far for one in (self, other) if one._is_far is not None]
        return attrs.evolve(
            self,
            values=self.values - other.values,
            sites=pd.concat([self.sites, other.sites]).drop_duplicates(ignore_index=True),
            notes=tuple(dict.fromkeys(self.notes + other.notes)),
            provenance=record | {"minus": other.provenance},
            is_far=np.logical_and.reduce(distant) if distant else None,
        )

    def __repr__(self) -> str:
        return f"<Map of the {self.provenance['show']}, {len(self.lat)} × {len(self.lon)} cells>"

    def _repr_html_(self) -> str:
        title = f"Map of the {self.provenance['show']}, {len(self.lat)} × {len(self.lon)} cells"
        return summary_html(title, facts_of(self.provenance), None, self.notes)

    @property
    def lat(self) -> ta.Array:
        """The centres of the rows, rising."""
        return self._frame.lat

    @property
    def lon(self) -> ta.Array:
        """The centres of the columns, rising; they pass ±180 where the region does."""
        return self._frame.lon

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        colours: ColoursLike = None,
        levels: LevelsLike = None,
        title: str | None = None,
    ) -> Any:
        """Draw the map in an equal-area projection.

        Parameters
        ----------
        ax
            Where to draw: plain axes, without a projection. By default on a new figure.
        colours, levels, title
            As in `make_map`, and in place of what was given there.

        Returns
        -------
        matplotlib.figure.Figure or matplotlib.axes.Axes
            The new figure, or else `ax`.
        """
        from .drawing import draw

        style = self._style.with_choices(colours, levels, title)
        place = self._frame, self._qoi, self._view
        axes = draw(self.values, self._is_far, self.sites, self.provenance, *place, style, ax)
        return ax or axes.figure

    def to_xarray(self) -> "xr.Dataset":
        """Give the map as a CF dataset.

        Returns
        -------
        xarray.Dataset
            With one gridded variable: ``anomaly``, ``value``, ``trend``, ``sd``, ``weight`` or
            ``difference``.
        """
        import xarray as xr

        return xr.decode_cf(self._encoded())

    def save(self, path: PathLike) -> None:
        """Write the map. The file appears when it is whole.

        Parameters
        ----------
        path
            Ends in ``.png``, ``.svg``, ``.pdf`` or ``.nc``.
        """
        if format_of(path, MAP_FORMATS) != "nc":
            from .._plots import save_figure

            return save_figure(self.plot(), path)
        from tempavg_formats import cf

        cf.save(path, self._encoded())

    def _description(self) -> tuple[str, str]:
        record = self.provenance
        if record["show"] == "weights":
            return "weight", "sum of the weights of the sites in the cell"
        if record["show"] == "sd":
            return "sd", f"standard deviation of the fitted {record['variable']}"
        if record["show"] == "trend":
            return "trend", f"change per decade of the fitted {record['variable']}"
        from .._fields.field import description

        return description(record)

    def _encoded(self) -> "xr.Dataset":
        from tempavg_formats import cf

        from .._fields.field import unit_attributes

        name, long_name = self._description()
        record = self.provenance
        if "minus" in record:
            name = "difference"
            long_name = f"difference in {long_name}"
        frame = self._frame
        dataset = cf.grid_axes(
            frame.lat_edges, frame.lon_edges, centres=(self.lat, self.lon), bounds="bnds"
        )
        field = cf.variable(["lat", "lon"], self.values, long_name=long_name, units=record["units"])
        if record["show"] != "weights":
            is_difference = record["show"] != "field" or record["is_anomaly"] or "minus" in record
            field.attrs |= unit_attributes(record, is_difference=is_difference)
        if self._days is not None:
            start, end = self._days
            time = cf.time_axis([start], [end], centred=True, epoch="1850-01-01", bounds="bnds")
            dataset = dataset.merge(time)
            field = field.set_dims(["time", "lat", "lon"])
        field.encoding = {"zlib": True, "_FillValue": float("nan")}
        return dataset.assign({name: field}).assign_attrs(
            Conventions=cf.CONVENTIONS,
            title=self._style.title or long_name,
            format="tempavg-map",
            format_version=FORMAT_VERSION,
            **{key: record[key] for key in ("method", "qoi", "time") if record[key]},
            provenance=json.dumps(record),
            notes=json.dumps(self.notes),
        )
