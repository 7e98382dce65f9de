"""Where the sea can freeze, and where it is mostly frozen, as boxes of latitude and longitude.

``make benchmark PARTS=defaults`` sets both against NSIDC's concentrations.
"""

import numpy as np

import tempavg_core as ta

# South, north, west and east, in degrees.
_CAN_FREEZE = {
    "Southern Ocean": (-90, -52, -180, 180),
    "Arctic": (63, 90, -180, 180),
    "Bering Sea": (53, 63, 160, -145),
    "Sea of Okhotsk, east": (45, 63, 150, 165),
    "Seas of Okhotsk and Japan": (41, 63, 127, 150),
    "Bohai Sea": (37, 42, 117, 127),
    "Hudson Bay to the Grand Banks": (43, 63, -96, -45),
    "Irminger Sea": (57, 63, -45, -25),
    "Baltic": (53, 63, 7, 32),
    "Black and Caspian Seas, north": (43, 48, 28, 55),
}
_MOSTLY_FROZEN = {
    "Antarctic coast": (-90, -68, -180, 180),
    "Weddell Sea": (-68, -63, -58, 10),
    "Central Arctic": (80, 90, -180, 180),
    "Kara Sea to Baffin Bay": (68, 80, 58, -58),
    "East Greenland": (70, 80, -30, -10),
}


def can_freeze(places: ta.Sites) -> ta.Array:
    """Whether the sea at each place has ice in some winters."""
    return _in_boxes(places, _CAN_FREEZE)


def is_mostly_frozen(places: ta.Sites) -> ta.Array:
    """Whether the sea at each place has ice for most of the year."""
    return _in_boxes(places, _MOSTLY_FROZEN)


def _in_boxes(places: ta.Sites, boxes: dict[str, tuple[int, int, int, int]]) -> ta.Array:
    is_inside = np.zeros(len(places), bool)
    for south, north, west, east in boxes.values():
        in_zone = (south <= places.lat) & (places.lat <= north)
        width = (east - west) % 360 or 360
        is_inside |= in_zone & ((places.lon - west) % 360 <= width)
    return is_inside
