"""Times in the zone where the stations' days begin."""

import re
from collections.abc import Sequence

import numpy as np

from tempavg_core import Array, ReadReport, TempavgError

from .._pieces import Piece
from .calendars import DAY, month_starts, months_holding
from .steps import Advise, Step

_HOUR = 3600


def offsets_in(zone: str, utc: Array) -> Array:
    """The seconds by which a zone is ahead of UTC at each time."""
    if match := re.fullmatch(r"(?:UTC|GMT|Z)?(?:([-+])(\d\d?):?(\d\d)?)?", zone.upper()):
        seconds = _HOUR * int(match[2] or 0) + 60 * int(match[3] or 0)
        return np.full(len(utc), -seconds if match[1] == "-" else seconds)
    import zoneinfo

    import pandas as pd

    try:
        rules = zoneinfo.ZoneInfo(zone)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise TempavgError(
            f"There is no time zone {zone!r}. Give one such as Europe/Berlin, UTC or +05:30."
        ) from None
    local = pd.DatetimeIndex(utc.astype("M8[s]"), tz="UTC").tz_convert(rules).tz_localize(None)
    return local.to_numpy().astype("M8[s]").view(np.int64) - utc


def are_local_midnights(
    pieces: Sequence[Piece], times: Sequence[Array], step: Step, advise: Advise, report: ReadReport
) -> bool:
    """Whether times in UTC are the midnights that start steps in the east, and so a day early."""
    timings = [piece.timing for piece in pieces if piece.timing]
    if step.name == "hours" or any(timing.durations is not None for timing in timings):
        return False
    at = np.concatenate(times)
    ahead = DAY - at % DAY
    could_be_zones = ahead.max() <= 14 * _HOUR and not (ahead % 900).any()
    are_noons = (ahead == 12 * _HOUR).all()
    if are_noons or not could_be_zones:
        return False
    if step.name in ("month", "season", "year"):
        following = at // DAY + 1
        calendar = timings[0].calendar
        if (month_starts(months_holding(following, calendar), calendar) != following).any():
            return False
    is_utc = all(t.utc_offsets is not None and not t.utc_offsets.any() for t in timings)
    # A daily reading may be taken at any hour, so for days the longitudes must agree as well.
    if is_utc and (step.days > 27 or _are_near_midnight(pieces, ahead)):
        report.remark(
            f"Warning: the times of {pieces[0].source} are in UTC and look like local midnights, "
            "so each is taken to start the next day. To take them as written, give "
            f"{advise('zone', 'UTC')}."
        )
        return True
    is_stated = any(timing.utc_offsets is not None for timing in timings)
    if is_utc or (not is_stated and step.name != "day" and ahead.max() <= 3 * _HOUR):
        hours, seconds = divmod(int(ahead.max()), _HOUR)
        report.remark(
            f"Warning: the times of {pieces[0].source} are taken as written. If they are local "
            f"midnights in UTC, give the zone: {advise('zone', f'+{hours:02}:{seconds // 60:02}')}."
        )
    return False


def _are_near_midnight(pieces: Sequence[Piece], ahead: Array) -> bool:
    """Whether each station's zone may be so many seconds ahead of UTC."""
    if any(piece.sites is None or piece.starts is not None for piece in pieces):
        return False
    lon = np.concatenate([p.sites.lon[p.station_index] for p in pieces if p.sites is not None])
    return bool(np.abs((lon / 15 - ahead / _HOUR + 12) % 24 - 12).max() <= 2.5)
