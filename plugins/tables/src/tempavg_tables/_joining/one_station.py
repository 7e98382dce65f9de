"""The id and the position that the user gives to an input with one station."""

import numpy as np

from tempavg_core import Sites, TempavgError, option

from .._options import ReadOptions
from .._pieces import Piece


def with_chosen_station(pieces: list[Piece], options: ReadOptions) -> list[Piece]:
    """The options hold for all inputs of one station that lack a position, or else for all such."""
    if not (options.station or options.position) or not pieces:
        return pieces
    single = [piece for piece in pieces if len(piece.stations) == 1]
    chosen = [piece for piece in single if piece.sites is None] or single
    ids = sorted({piece.stations[0] for piece in chosen})
    if not ids:
        raise TempavgError(
            f"{option('station')} and {option('position')} are for an input with one station, and "
            "these have several. Give positions in a table station,lat,lon, as one more input."
        )
    if len(ids) > 1 and not options.station:
        raise TempavgError(
            f"{option('position')} is for one station, but there are {ids[0]} and {ids[1]}. If "
            f"they are the same, give {option('station', 'ID')} too. If not, list them in a table "
            "station,lat,lon."
        )
    stations = np.array([options.station or ids[0]], dtype=object)
    for piece in chosen:
        piece.stations = stations
        if options.position:
            known = piece.sites.attribute_names if piece.sites else ()
            kept = {name: piece.sites.attribute(name) for name in known if piece.sites}
            lat, lon = _position(options.position)
            piece.sites = Sites(lat=lat, lon=lon, ids=stations, **kept)
    return pieces


def _position(text: str) -> tuple[float, float]:
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise TempavgError(
            f"The position must be LAT,LON in degrees, such as 51.48,-0.45, not {text!r}."
        ) from None
    return lat, lon
