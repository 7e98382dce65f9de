"""The full-size network: every GHCN v4 station in its years of record, and every ERSST cell.

Values and gaps are synthetic. Without the real inventory, a similar network is generated.
"""

import netCDF4
import numpy as np
import pandas as pd

import tempavg_core as ta

STATIONS = 27_585
_GAP_RATE = 0.08


def full_size(folder=None, years=(1900, 2022), seed=0, copies=1):
    """Observations for these years; `copies` repeats every site nearby, for growth tests."""
    rng = np.random.default_rng(seed)
    months = np.arange(f"{years[0]}-01", f"{years[1] + 1}-01", dtype="datetime64[M]")
    land, sea, open_water = _real(folder, months) if folder else _generated(rng, months)
    places = pd.concat(
        [land.assign(is_sea=False), sea.assign(is_sea=True, first=0, last=9999)] * copies
    )
    shift = rng.uniform(-1, 1, (2, len(places))) * (np.arange(len(places)) >= len(places) / copies)
    sites = ta.Sites(
        lat=np.clip(places["lat"] + shift[0], -90, 90),
        lon=places["lon"] + shift[1],
        is_sea=places["is_sea"],
        source=np.where(places["is_sea"], "sea", "land"),
    )
    first, last = places["first"].to_numpy(), places["last"].to_numpy()
    waves = np.cos(sites.xyz @ rng.normal(scale=4, size=(3, 24)) + rng.uniform(0, 7, 24))
    climate = 27 - 40 * sites.xyz[:, 2] ** 2

    reporting = []
    for step, year in enumerate(months.astype("datetime64[Y]").astype(int) + 1970):
        present = np.concatenate(
            [np.r_[rng.random(len(land)) > _GAP_RATE, open_water[step]] for _ in range(copies)]
        )
        reporting.append(
            np.flatnonzero(present & (first <= year) & (year <= last)).astype(np.int32)
        )
    starts = np.cumsum([0, *map(len, reporting)])
    values = np.empty(starts[-1])
    for step, rows in enumerate(reporting):
        field = climate + step / 1200 + waves @ rng.normal(scale=0.25, size=24)
        values[starts[step] : starts[step + 1]] = field[rows] + rng.normal(0, 0.2, len(rows))
    return ta.Observations(
        sites=sites,
        times=months.astype("datetime64[D]"),
        cadence="month",
        starts=starts,
        site_index=np.concatenate(reporting),
        values=values,
        variable=ta.Variable("temperature", "degC"),
    )


def _real(folder, months):
    ghcn = folder / "stations/ghcnm_v4"
    lines = next(ghcn.glob("*.inv")).read_text(encoding="latin-1").splitlines()
    land = pd.DataFrame(
        [(float(line[12:20]), float(line[21:30])) for line in lines],
        index=[line[:11] for line in lines],
        columns=["lat", "lon"],
    )
    spans = pd.read_csv(ghcn / "ghcnm_v4_inventory_years.csv", index_col=0).iloc[:, -2:]
    land = land.join(spans.set_axis(["first", "last"], axis=1)).fillna(
        {"first": 1961, "last": 1990}
    )
    with netCDF4.Dataset(folder / "sst/ersst.v5.190001-202212.nc") as file:
        lat, lon = np.meshgrid(file["lat"][:].data, file["lon"][:].data, indexing="ij")
        is_sea = ~np.ma.getmaskarray(file["sst"][0])
        # The last year's ice is repeated for times after the record.
        steps = (months - np.datetime64("1900-01")).astype(int)
        steps = np.where(steps < 1476, steps, 1464 + steps % 12)
        open_water = np.concatenate(
            [file["sst"][k : k + 120].data[:, is_sea] > -1.77 for k in range(0, 1476, 120)]
        )[steps]
    return land, pd.DataFrame({"lat": lat[is_sea], "lon": lon[is_sea]}), open_water


def _generated(rng, months):
    centres = ta.sphere.unit_vectors(rng.uniform(-35, 65, 14), rng.uniform(-180, 180, 14))
    popularity = rng.dirichlet(np.full(14, 0.7))
    xyz = centres[rng.choice(14, STATIONS, p=popularity)] + 0.16 * rng.normal(size=(STATIONS, 3))
    lat, lon = ta.sphere.lat_lon(xyz)
    first = rng.integers(1870, 2005, STATIONS)
    land = pd.DataFrame({"lat": lat.round(4), "lon": lon.round(4), "first": first})
    land["last"] = first + rng.integers(20, 140, STATIONS)
    lat, lon = np.mgrid[-78:90:2, 0:360:2].reshape(2, -1).astype(float)
    inland = (ta.sphere.unit_vectors(lat, lon) @ centres.T).max(axis=1)
    is_sea = inland <= np.sort(inland)[10_987]
    edge = 68 - 6 * np.outer(np.cos(2 * np.pi * months.astype(int) / 12), np.sign(lat[is_sea]))
    return land, pd.DataFrame({"lat": lat[is_sea], "lon": lon[is_sea]}), np.abs(lat[is_sea]) < edge
