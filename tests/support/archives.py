"""Writers of small synthetic files in the archives' layouts."""

import numpy as np
import xarray as xr


def entries(observations):
    """Each value by (station, time)."""
    ids = observations.sites.ids[observations.site_index]
    times = np.repeat(observations.labels, observations.counts).tolist()
    return dict(zip(zip(ids, times, strict=True), observations.values.tolist(), strict=True))


def said(observations):
    return "\n".join(observations.report.lines())


def write(folder, name, *lines):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def ghcn_line(station, date, element, values, flags=None):
    """Of GHCN-Monthly if `date` is a year, and of GHCN-Daily if it is YYYYMM."""
    width = 12 if date < 10_000 else 31
    values = [*values, *[-9999] * (width - len(values))]
    cells = (f"{value:5d}{(flags or {}).get(k, '   ')}" for k, value in enumerate(values))
    return f"{station}{date}{element}{''.join(cells)}"


def inventory_line(station, lat, lon, elevation=10.0, name="SOMEWHERE"):
    return f"{station} {lat:8.4f} {lon:9.4f} {elevation:6.1f} {name:30}"


def crutem_lines(number, lat, west, years):
    header = [f"Number= {number}", "Name= Somewhere", f"Lat= {lat:6.1f}", f"Long= {west:6.1f}"]
    rows = [f"{year}{''.join(f'{v:6.1f}' for v in values)} " for year, values in years.items()]
    return [*header, "Height= 10", "Obs:", *rows]


def field(times=("2000-01-15", "2000-02-15"), name="tas", **attributes):
    """Its value, lat + lon / 1000 + the step's number, shows where each cell went."""
    lat, lon = np.array([-30.0, 0.0, 30.0]), np.array([-90.0, 0.0, 90.0])
    values = lat[:, None] + lon / 1000 + np.arange(len(times))[:, None, None]
    times = np.array(times, "M8[ns]") if isinstance(times[0], str) else times
    coords = {"time": times, "lat": lat, "lon": lon}
    return xr.DataArray(values, coords, name=name, attrs={"units": "degC"} | attributes)
