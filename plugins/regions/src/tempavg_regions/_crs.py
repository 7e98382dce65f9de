"""From positions in any coordinate reference system to longitude and latitude."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

import tempavg_core as ta
from tempavg_core import Array

ToDegrees = Callable[[Array], Array]

# An edge is straight on its own map. In pieces this long it is straight in degrees too.
_PIECE_METRES = 5_000
_PIECE_RADIANS = _PIECE_METRES / 6.371e6
_MOST_PIECES = 1_000_000


class UnknownSystem(ta.TempavgError):
    """The text names no coordinate system of the Earth's surface."""


def to_degrees(crs: Any) -> ToDegrees | None:
    """The function that converts a ring, or None if positions are longitude and latitude already.

    Datums differ by some hundred metres at most, so that is left alone: a shift would move
    outlines off the poles and the date line.
    """
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        if system.is_bound:
            system = system.source_crs or system
        if not (system.is_geographic or system.is_projected):
            raise UnknownSystem(f"the coordinate system is not that of a map ({system.name})")
        unit = system.axis_info[0]
        meridian = system.prime_meridian
        is_degrees = system.is_geographic and np.isclose(unit.unit_conversion_factor, np.pi / 180)
        if is_degrees and not system.is_derived and not (meridian and meridian.longitude):
            return None
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise UnknownSystem(f"the coordinate system is not known ({str(crs)[:60]})") from None
    piece = (_PIECE_METRES if system.is_projected else _PIECE_RADIANS) / unit.unit_conversion_factor

    def convert(ring: Array) -> Array:
        if system.is_projected and (np.abs(ring) <= [360, 90]).all():
            raise ta.TempavgError(
                f"its coordinate system, {system.name}, is in metres or feet, but its positions "
                "look like degrees. If they are, add crs=EPSG:4326."
            )
        line = shapely.linearrings(ring)
        dense = shapely.get_coordinates(line.segmentize(max(piece, line.length / _MOST_PIECES)))
        lon, lat = transformer.transform(*dense[:-1].T)
        if not np.isfinite([lon, lat]).all():
            raise ta.TempavgError(
                f"some positions are off the map of {system.name}. If that is not their "
                "coordinate system, name the right one with crs=."
            )
        # A corner at a pole has no longitude, and the one that it is given may knot the ring.
        at_pole = np.abs(lat) > 90 - 1e-6
        kept = ~at_pole | np.roll(at_pole, 1) | np.roll(at_pole, -1)
        lon = lon[kept]
        lat = lat[kept]
        # Every edge is short now, so a jump in longitude is a crossing of the date line.
        lon = np.unwrap(lon, period=360)
        return np.column_stack([lon - 360 * np.round((lon.min() + lon.max()) / 720), lat])

    return convert
