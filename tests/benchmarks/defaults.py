"""The default against the earlier ones: on real records, with few buoys, with ice, and in time.

The model was designed with the networks of 1880, 1885, 1895, 1900, 1910 and 1930 in view, and on
USHCN's draws 0 and 1 and the synthetic worlds 10 and 11. None of those is scored here.
"""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import tempavg_core as ta
from support import real_protocols as real
from support.masked_truth import real_inputs
from support.published import rms, trend
from support.real_protocols import EARLIER_DEFAULT
from tempavg_regions._freezing import can_freeze, is_mostly_frozen

from .measure import command, compile_kernels, data_folder, header, on_cores, row

_ICE = "ice/seaice_nsidc_nasateam_2deg_197811-201612.nc"
_EARLY_MONTHS = ("1883-04", "1903-01", "1922-10")
_HALVES = ((1958, 1977), (1978, 1997))
_DRAWS = (2,)


def main():
    if (folder := data_folder()) is None:
        print("Skipped: TEMPAVG_TEST_DATA is not set.")
        return
    with ta.collect_notes():
        early_networks(folder)
        thin_states(folder)
        buoys()
        sea_ice(folder)
        frozen_seas(folder)
    speed(folder)


def _held(errors, sigma):
    return f"{np.mean(np.abs(errors) <= 1.96 * sigma):.0%}, {rms(errors / sigma):.2f}"


def early_networks(folder):
    truth = real.full_network_means(folder)
    header("stations of", "years", EARLIER_DEFAULT, "default", "ratio", "held, error / sigma")
    everything = []
    for month, (first, last) in itertools.product(_EARLY_MONTHS, _HALVES):
        thin = slice(first - 1958, last - 1957)
        prepared = ta.prepare(real.early_network(folder, month, (first, last)), anomalies="none")
        earlier = ta.Run(prepared, EARLIER_DEFAULT, period="year").series().table
        table = ta.Run(prepared, period="year", uncertainty=True).series().table
        columns = np.array([earlier["value"] - truth, table["value"] - truth, table["sigma"]])
        everything.append(columns[:, thin])
        row(month, f"{first}-{last}", *_early_scores(*everything[-1]))
    row("all", "", *_early_scores(*np.hstack(everything)))


def _early_scores(before, now, sigma):
    return (
        f"{rms(before):.4f}",
        f"{rms(now):.4f}",
        f"{rms(now) / rms(before):.2f}",
        _held(now, sigma),
    )


def thin_states(folder):
    stations = real.ushcn(folder)
    truth = np.array([real.nclimdiv(folder, code) for code in real.STATE_CODES.values()])
    qois = [ta.choose_qoi(region=name) for name in real.STATE_CODES]
    header("a tenth of USHCN", "mesh", "default", "ratio", "held, error / sigma, in 8 states")
    for draw in _DRAWS:
        prepared = ta.prepare(real.some_stations(stations, len(stations.sites) // 10, draw))
        errors = {}
        for method in ("mesh", "auto"):
            run = ta.Run(prepared, method, qois=qois, period="year")
            values = [run.series(k).table["value"] for k in range(len(qois))]
            errors[method] = np.array(values) - truth.mean(axis=2)
        some = slice(draw % 6, None, 6)
        run = ta.Run(prepared, qois=qois[some], period="year", uncertainty=True)
        sigma = np.array([run.series(k).table["sigma"] for k in range(len(qois[some]))])
        before = rms(errors["mesh"])
        now = rms(errors["auto"])
        scores = f"{before:.3f}", f"{now:.3f}", f"{now / before:.2f}"
        row(f"draw {draw}", *scores, _held(errors["auto"][some], sigma))


def buoys():
    methods = EARLIER_DEFAULT, "mesh", "gmrf", "auto"
    header("world, buoys", *methods)
    for seed in (1,):
        land = ta.choose_qoi(region="land")
        world = ta.synthetic_world(seed=seed, years=10, patterned=True, land=land)
        by_year = world.true_mean.reshape(-1, 12)
        truth = (by_year - by_year.mean(axis=0)).ravel()
        is_sea = world.observations.sites.is_sea
        for count in (4, 300):
            is_kept = ~is_sea | (np.cumsum(is_sea) <= count)
            sites = ta.Sites.concatenate([world.observations.sites.take(is_kept)])
            values = world.observations.to_matrix()[:, is_kept]
            kept = ta.Observations.from_matrix(sites, world.observations.times, values)
            prepared = ta.prepare(kept, base=(1951, 1960))
            series = (ta.Run(prepared, method).series().table["value"] for method in methods)
            row(f"{seed}, {count}", *(f"{rms(one - truth):.3f}" for one in series))


def sea_ice(folder):
    """The trend of 1979-2010, with the ice that ERSST shows and with NSIDC's."""
    prepared = ta.prepare(real.global_anomalies(folder).between(1979, 2010), anomalies="none")
    header("ice", "global trend", "north of 64°")
    with tempfile.TemporaryDirectory() as scratch:
        usual = Path(scratch, "usual.nc")
        years = xr.load_dataset(folder / _ICE).sel(time=slice("1979", "2010"))
        years.groupby("time.month").mean().to_netcdf(usual)
        methods = {
            "inferred from ERSST": "coupled",
            "NSIDC, by month": f'coupled(ice="{folder / _ICE}")',
            "NSIDC, the mean of these years": f'coupled(ice="{usual}")',
        }
        for name, method in methods.items():
            run = ta.Run(prepared, method, qois=["global", "band(south=64)"], period="year")
            row(name, *(f"{trend(run.series(k).table['value']):.3f}" for k in (0, 1)))


def frozen_seas(folder):
    """How well the boxes of sea that can freeze, and that mostly is frozen, hold NSIDC's ice."""
    mean = (
        xr.load_dataset(folder / _ICE)["sic"].mean("time").stack(cell=["lat", "lon"]).dropna("cell")
    )
    cells = ta.Sites(lat=mean["lat"].to_numpy(), lon=mean["lon"].to_numpy())
    areas = np.cos(np.radians(cells.lat))
    header("boxes", "share of all ice", "mean concentration")
    for boxes in (can_freeze, is_mostly_frozen):
        ice = (areas * mean.to_numpy())[boxes(cells)].sum()
        shares = ice / (areas @ mean.to_numpy()), ice / areas[boxes(cells)].sum()
        row(boxes.__name__, *(f"{share:.1%}" for share in shares))


def speed(folder):
    compile_kernels(["auto", EARLIER_DEFAULT])
    header("CRUTEM3 and ERSST, one core", "s", "peak GB")
    for method in (EARLIER_DEFAULT, "auto") * 2:
        with on_cores(1):
            wall, peak = command(
                "average", *real_inputs(folder), "--years=1900-2010", "--method", method
            )
        row(method, f"{wall:.1f}", f"{peak:.2f}")
