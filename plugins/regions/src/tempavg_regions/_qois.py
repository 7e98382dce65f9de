"""The mean over a region, and the total over any QoI's area."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import shapely

import tempavg_core as ta
from tempavg_core import Array, sphere

from . import _files, _geojson
from ._names import GROUPS, band_named, plain, shape_named, shapes_of_kind
from ._quadrature import edges_of, quadrature, share_of_sphere
from ._rings import rings_of, wrapped

_EARTH_KM2 = 4 * np.pi * sphere.EARTH_RADIUS_KM**2
# About 500 m². Rounding swamps the area of anything much smaller.
_LEAST_SHARE = 1e-12
# A parameter with this default is in a spec only if it is given, so that stored specs stay equal.
_UNSTATED: Any = attrs.NOTHING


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

    def fingerprint(self) -> str:
        # A shapefile's outline depends on more files than the one that the spec names.
        return self.once("fingerprint", lambda: hashlib.sha256(self.shape.wkb).hexdigest())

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


def region(
    name: str | Any,
    feature: str | None = None,
    property: str | None = None,
    layer: str | None = _UNSTATED,
    crs: str | None = _UNSTATED,
) -> ta.QoI:
    """The mean over a named region (Texas, DEU, Africa, land, arctic) or a file's outlines.

    Parameters
    ----------
    name
        A name, or the path of GeoJSON, a shapefile or a GeoPackage, which may be zipped. From
        Python, also a GeoJSON dict or anything with a ``__geo_interface__``, such as a shapely
        geometry.
    feature
        Use only the features that have this value, in place of the union of all.
    property
        The property that must have that value; by default, any.
    layer
        The layer of a GeoPackage, or the shapefile in a zip, where there are several.
    crs
        The coordinate system, such as ``EPSG:27700``, in place of what the file states.

    Returns
    -------
    QoI
        The mean over the region, whose `area` is its share of the sphere.

    Examples
    --------
    >>> round(region("tropics").area, 3)
    0.398
    """
    layer = layer or None
    crs = crs or None
    if property is not None and feature is None:
        raise ta.TempavgError(f"property={property} needs the value to look for: add feature=NAME.")
    if isinstance(name, bool | ta.Spec | None) or (isinstance(name, str) and not _is_path(name)):
        for option, value in {"feature": feature, "layer": layer, "crs": crs}.items():
            if value is not None:
                raise ta.TempavgError(f"{option} is for a file, and {str(name)!r} is not a file.")
        if band := band_named(str(name)):
            return ta.build("qoi", ta.Spec("band", {"south": band[0], "north": band[1]}))
        return Region(shape_named(str(name)))
    with _opened(name, layer) as document:
        return _checked(_geojson.shape_of(document, feature, property, crs))


def each_region(
    name: str | os.PathLike[str],
    *,
    property: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> dict[str, Region]:
    """All ``countries``, ``states`` or ``continents``, or every feature of a file, by label.

    A file's features are labelled by `property`, and those that share a value make one region.
    By default it is the first property that tells them apart, or else they are numbered.
    """
    if isinstance(name, str) and not _is_path(name):
        if plain(name) not in GROUPS:
            raise ta.TempavgError(f"{name!r} is neither a file nor one of: {', '.join(GROUPS)}.")
        shapes = shapes_of_kind(GROUPS[plain(name)])
    else:
        with _opened(name, layer) as document:
            shapes = _geojson.shapes_by_label(document, property, crs)
    regions = {label: Region(shape) for label, shape in shapes.items()}
    empty = [k for k, one in regions.items() if one.shape.is_empty or one.area < _LEAST_SHARE]
    if empty:
        ta.note(f"Left out {len(empty):,} features without area, such as {empty[0]}.")
    return {label: one for label, one in regions.items() if label not in empty}


def region_group(word: str) -> dict[str, Region] | None:
    """The regions of ``countries``, ``states``, ``continents`` or ``each:FILE[#PROPERTY]``."""
    if os.path.isfile(word):
        return None
    if not word.startswith("each:"):
        return each_region(word) if plain(word) in GROUPS else None
    file = word.removeprefix("each:")
    label = None
    if "#" in file and not os.path.isfile(file):
        file, label = file.rsplit("#", 1)
    return each_region(file, property=label)


def without_period(qoi: Any) -> ta.QoI:
    """The QoI in space, which one that offers ``period`` holds as its attribute `qoi`."""
    return qoi.qoi if "period" in qoi.offers else qoi


def _is_path(name: str) -> bool:
    return os.path.isfile(name) or name.lower().endswith(_files.SUFFIXES) or os.sep in name


@contextmanager
def _opened(source: Any, layer: str | None) -> Iterator[Any]:
    """A file or an object as GeoJSON. Errors within the block get the file's name."""
    if not isinstance(source, str | os.PathLike):
        yield getattr(source, "__geo_interface__", source)
        return
    try:
        yield _files.load(Path(source).expanduser(), layer)
    except ta.TempavgError as error:
        raise ta.TempavgError(f"{os.fspath(source)}: {error}") from None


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


def outlines(where: str | os.PathLike[str] | ta.Spec | ta.QoI) -> list[Array]:
    """The closed rings of a region, cut at ±180°.

    Parameters
    ----------
    where
        A region's name or file, or a QoI or its spec.

    Returns
    -------
    list of ndarray
        (n, 2) longitudes and latitudes. A QoI with no outline, such as a point, gives none.
    """
    if isinstance(where, ta.Spec) or (isinstance(where, str) and "=" in where):
        where = ta.build("qoi", where)
    qoi = where if isinstance(where, ta.QoI) else region(where)
    if isinstance(qoi, Total):
        return outlines(qoi.of)
    if isinstance(qoi, Region):
        return rings_of(qoi.shape)
    name = qoi.spec.partition("(")[0]
    if name not in ("band", "box", "region"):
        return []
    given = ta.Spec.parse(qoi.spec).arguments
    if name == "region":
        # A named band, such as the tropics.
        return outlines(given["name"])
    west = given.get("west", -180)
    east = given.get("east", 180)
    box = shapely.box(west, given["south"], west + ((east - west) % 360 or 360), given["north"])
    # Short edges keep a parallel curved on a projected map.
    return rings_of(wrapped(box).segmentize(1.0))
