"""The mean over a region, and the total over any QoI's area."""

import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import shapely

import tempavg_core as ta
from tempavg_core import Array, sphere

from . import _geojson
from ._names import band_named, shape_named
from ._quadrature import edges_of, quadrature, share_of_sphere
from ._rings import rings_of, wrapped

_EARTH_KM2 = 4 * np.pi * sphere.EARTH_RADIUS_KM**2
# About 500 m². Rounding swamps the area of anything much smaller.
_LEAST_SHARE = 1e-12


@attrs.frozen(eq=False, slots=False)
class Region(ta.QoI):
    """The mean over a valid shape that lies within ±180° and ±90°."""

    shape: shapely.MultiPolygon = attrs.field(repr=False)

    @property
    def _edges(self) -> Array:
        return self.once("edges", lambda: edges_of(rings_of(self.shape)))

    @property
    def area(self) -> float:
        return self.once("area", lambda: share_of_sphere(self._edges))

    @property
    def total(self) -> float:
        return 1.0

    def quadrature(self, spacing_km: float) -> ta.Quadrature:
        return self.once(("points", spacing_km), lambda: quadrature(self._edges, spacing_km))

    def contains(self, sites: ta.Sites) -> Array:
        return sites.per_site("inside", self._holds, about=self)

    def _holds(self, sites: ta.Sites) -> Array:
        # A copy, because a prepared shape must not be shared between threads.
        shape = shapely.from_wkb(self.shape.wkb)
        shapely.prepare(shape)
        inside = shapely.intersects_xy(shape, sites.lon, sites.lat)
        on_date_line = sites.lon == -180
        inside[on_date_line] |= shapely.intersects_xy(shape, 180, sites.lat[on_date_line])
        return inside | np.isin(sites.lat, [lat for lat in shape.bounds[1::2] if abs(lat) == 90])


def region(name: str | Any, feature: str | None = None, property: str | None = None) -> ta.QoI:
    """The mean over a named region (Texas, France, conus, land, arctic) or a GeoJSON file.

    Parameters
    ----------
    name
        A name or a path. From Python, also a GeoJSON dict or anything with a
        ``__geo_interface__``, such as a shapely geometry.
    feature
        Use only the features that have this value, in place of the union of all.
    property
        The property that must have that value; by default, any.
    """
    if property is not None and feature is None:
        raise ta.TempavgError(f"property={property} needs the value to look for: add feature=NAME.")
    if isinstance(name, str | os.PathLike):
        name = os.fspath(name)
        if not (os.path.isfile(name) or name.lower().endswith("json") or os.sep in name):
            return _named(name, feature)
        try:
            document = _geojson.load(Path(name).expanduser())
            return _checked(_geojson.shape_of(document, feature, property))
        except ta.TempavgError as error:
            raise ta.TempavgError(f"{name}: {error}") from None
    if isinstance(name, bool | ta.Spec | None):
        return _named(str(name), feature)
    return _checked(_geojson.shape_of(getattr(name, "__geo_interface__", name), feature, property))


def _named(name: str, feature: str | None) -> ta.QoI:
    if feature is not None:
        raise ta.TempavgError(f"feature chooses from a GeoJSON file, and {name!r} is not a file.")
    if band := band_named(name):
        return ta.build("qoi", ta.Spec("band", {"south": band[0], "north": band[1]}))
    return Region(shape_named(name))


def _checked(shape: shapely.MultiPolygon) -> Region:
    qoi = Region(shape)
    if qoi.area < _LEAST_SHARE:
        raise ta.TempavgError("the region is empty, or under 500 m². For one place, use point.")
    return qoi


def _qoi(spec: Any) -> ta.QoI:
    return ta.build("qoi", spec)


@attrs.frozen(eq=False, slots=False)
class Total(ta.QoI):
    """The integral over another QoI's area, in km² times the variable's units."""

    of: ta.QoI = attrs.field(default="global", converter=_qoi)  # type: ignore[assignment]

    def __attrs_post_init__(self) -> None:
        if not self.of.area or abs(self.of.total - 1) > 1e-6:
            raise ta.TempavgError(f"a total needs the mean over an area, not {self.of.spec}.")

    @property
    def area(self) -> float | None:
        return self.of.area

    @property
    def total(self) -> float:
        return _EARTH_KM2 * (self.of.area or 0.0)

    @property
    def offers(self) -> frozenset[str]:
        return self.of.offers

    def quadrature(self, spacing_km: float) -> ta.Quadrature:
        points, weights = self.of.quadrature(spacing_km)
        return ta.Quadrature(points, self.total * weights)

    def contains(self, sites: ta.Sites) -> Array:
        return self.of.contains(sites)


def outlines(where: Any) -> list[Array]:
    """The closed rings of a region's name, file or QoI, as (n, 2) longitudes and latitudes.

    Rings are cut at ±180°. A QoI with no outline, such as a point, gives none.
    """
    if isinstance(where, ta.Spec) or (isinstance(where, str) and "=" in where):
        where = ta.build("qoi", where)
    qoi: Any = where if isinstance(where, ta.QoI) else region(where)
    if isinstance(qoi, Total):
        return outlines(qoi.of)
    if isinstance(qoi, Region):
        return rings_of(qoi.shape)
    if type(qoi) in (ta.lookup("qoi", "band"), ta.lookup("qoi", "box")):
        box = shapely.box(qoi.west, qoi.south, qoi.west + qoi.width, qoi.north)
        # Short edges keep a parallel curved on a projected map.
        return rings_of(wrapped(box).segmentize(1.0))
    return []
