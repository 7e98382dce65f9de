"""The experiments of Foucart et al., "Optimal algorithms for computing average temperatures".

Usage: python scripts/optimal_averages.py DATA OUT

Figures and tables go to the folder OUT. docs/optimal-averages.md lists the files needed in DATA.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.spatial import cKDTree

import tempavg_core as ta

YEARS, BASE, TEXAS_YEARS = (1950, 2010), (1951, 1980), (2000, 2016)
HARMONICS = {f"SH{degree}": f"sh(degree={degree})" for degree in (3, 6, 9)}
CELLS = {"PCC": "giss(cells=80)", "PCF": "giss(cells=8000)"}
COLOURS = {"sparse": "#D55E00", "spread": "#0072B2", "GISTEMP": "black", "NOAA": "0.6"}
STATIONS = "stations/crutem3_station_files.zip"
GISS_REACH_KM = 1200.0


def global_temperature(data: Path, out: Path) -> pd.DataFrame:
    """Figures 1 to 3: annual global means from five spaces, and the sites that SH9 selects."""
    inputs = [data / STATIONS, data / "sst/ersst.v5.190001-202212.nc"]
    records = ta.read(inputs, years=YEARS, quality={"CRUTEM": ["suspect"]})
    stations = ta.to_cadence(ta.anomalies(records, "fit", base=BASE, years=YEARS), "year")
    data_sets = {"gridded land + sea": _with_gridded_land(stations), "stations + sea": stations}
    published = _published_global(data)
    rows = []
    for name, spaces in (("figure1-cells", CELLS), ("figure2-harmonics", HARMONICS)):
        figure = Figure((4.2 * len(spaces), 6), layout="constrained")
        grid = figure.subplots(2, len(spaces), sharex=True, sharey=True)
        for panels, (data_set, observations) in zip(grid, data_sets.items(), strict=True):
            for axes, (space, basis) in zip(panels, spaces.items(), strict=True):
                for weights in ("sparse", "spread"):
                    method = f"l1(basis={basis}, weights={weights}, drop_empty=true)"
                    series = ta.average(observations, method, anomalies="none", period="year")
                    estimate = _from_base(series.to_pandas()["value"].rename(int), BASE)
                    _line(axes, estimate, weights)
                    rows.append(
                        {"data": data_set, "space": space, "weights": weights}
                        | {source: _rms(estimate - published[source]) for source in published}
                        # Dropping a share s of the area leaves a residual of 2 s.
                        | {"mu": series.table["mu"].max(), "area": 1 - series.residual.max() / 2}
                    )
                for source in published:
                    _line(axes, published[source], source)
                axes.set(title=f"{space}, {data_set}")
            panels[0].set(ylabel="anomaly from 1951–1980 (°C)")
        grid[0, 0].legend(frameon=False)
        figure.savefig(out / f"{name}.png", dpi=130)
    _selected_sites(stations, out)
    return pd.DataFrame(rows)


def texas_seasons(data: Path, out: Path) -> pd.DataFrame:
    """Figure 4: weekly values, constant on cells in space and piecewise linear in time."""
    names = "ghcnd_texas_dly.tar.xz", "ghcnd-stations.rebuilt.txt"
    first, last = TEXAS_YEARS
    daily = ta.read([data / "regional" / name for name in names], years=(first - 1, last + 1))
    weekly = ta.to_cadence(daily, "week")
    figure = Figure((13, 3.8), layout="constrained")
    chart, *panels = figure.subplots(1, 3)
    _outline(chart, "Texas")
    reporting = weekly.sites.take(np.unique(weekly.site_index))
    chart.plot(reporting.lon, reporting.lat, ".", color=COLOURS["spread"])
    chart.set(title=f"{len(reporting)} stations", aspect=1.17, xlabel="°E", ylabel="°N")
    published, rows = _published_texas(data), []
    for weights in ("sparse", "spread"):
        solver = f"l1(weights={weights}, drop_empty=true)"
        method = f"spacetime(basis=grid(step_deg=3), solver={solver})"
        series = ta.average(
            weekly, method, region="Texas", anomalies="fit", base=TEXAS_YEARS, period="season"
        )
        table = series.to_pandas().assign(area=1 - series.residual / 2)
        for axes, season in zip(panels, ("JJA", "DJF"), strict=True):
            chosen = table.loc[[f"{year}-{season}" for year in published.index]]
            estimate = _from_base(chosen["value"].set_axis(published.index), TEXAS_YEARS)
            _line(axes, estimate, weights)
            rows.append(
                {"season": season, "weights": weights, "NOAA": _rms(estimate - published[season])}
                | {"mu": chosen["mu"].max(), "area": chosen["area"].min()}
            )
    for axes, season, title in zip(panels, ("JJA", "DJF"), ("Summer", "Winter"), strict=True):
        _line(axes, published[season], "NOAA")
        axes.set(title=title, ylabel="anomaly from 2000–2016 (°C)", xticks=published.index[::4])
    panels[0].legend(frameon=False)
    figure.savefig(out / "figure4-texas.png", dpi=130)
    return pd.DataFrame(rows)


def land_precipitation(data: Path, out: Path) -> pd.DataFrame:
    """Figure 5: annual global precipitation from land alone, where the whole field is known."""
    observed = ta.to_cadence(ta.read(data / "precip/gpcp_v2.2_psg.1987"), "year")
    model = ta.to_cadence(ta.read(next((data / "precip").glob("pr_Amon_ACCESS*.nc"))), "year")
    places = observed.network(0)
    on_land = ta.choose_qoi(region="land").contains(places)
    # A gauge analysis covers islands that have a station, but not Antarctica.
    stations = ta.read(data / STATIONS, years=(1987, 1987)).network(0)
    on_land[cKDTree(places.xyz).query(stations.xyz)[1]] = True
    on_land &= places.lat > -60
    land = places.take(on_land)
    interpolation = ta.build("method", "mesh").solve(model.network(0))
    sampled = np.array([interpolation.field(year)(land) for year in model.to_matrix()])
    truth, observed_truth = (
        ta.average(field, "mesh", anomalies="none", period="year").to_pandas()["value"].rename(int)
        for field in (model, observed)
    )
    figure, rows = Figure((13, 3.8), layout="constrained"), []
    for axes, (space, basis) in zip(figure.subplots(1, 3), HARMONICS.items(), strict=True):
        for weights in ("sparse", "spread"):
            rule = ta.weights(land, f"l1(basis={basis}, weights={weights})")
            estimate = pd.Series(sampled @ rule.table["weight"].to_numpy(), truth.index)
            _line(axes, estimate, weights)
            observed_estimate = rule.table["weight"] @ observed.values[on_land]
            rows.append(
                {"space": space, "weights": weights, "mu": rule.mu}
                | {"model RMS error": _rms(estimate - truth)}
                | {"GPCP 1987 error": observed_estimate - observed_truth.iloc[0]}
            )
        axes.plot(truth, color="black", label="whole field")
        axes.set(title=f"{space}, mu = {rule.mu:.2f}", ylabel="model precipitation (mm a year)")
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(out / "figure5-precipitation.png", dpi=130)
    return pd.DataFrame(rows)


def _with_gridded_land(stations: ta.Observations) -> ta.Observations:
    """Sea cells as they are, and land at the 8,000 cell centres by weights 1 − d / 1,200 km."""
    cells, sites, values = ta.build("basis", CELLS["PCF"]), stations.sites, stations.to_matrix()
    centres, land, sea = cells.nodes(), sites.take(~sites.is_sea), sites.take(sites.is_sea)
    taper = cKDTree(centres.xyz).sparse_distance_matrix(
        cKDTree(land.xyz), ta.sphere.chord(GISS_REACH_KM), output_type="coo_matrix"
    )
    distance_km = ta.sphere.distance_km(centres.xyz[taper.row], land.xyz[taper.col])
    taper.data = 1 - distance_km / GISS_REACH_KM
    on_land, at_sea = values[:, land.index].T, values[:, sea.index].T
    weight = taper @ np.isfinite(on_land)
    has_sea = cells.evaluate(sea).T @ np.isfinite(at_sea) > 0
    gridded = taper @ np.nan_to_num(on_land) / np.where((weight > 0) & ~has_sea, weight, np.nan)
    places = ta.Sites(lat=np.r_[centres.lat, sea.lat], lon=np.r_[centres.lon, sea.lon])
    both = np.vstack([gridded, at_sea]).T
    return ta.Observations.from_matrix(places, stations.times, both, cadence="year")


def _selected_sites(stations: ta.Observations, out: Path) -> None:
    rule = ta.weights(stations, "l1(weights=sparse)", time="1985")
    everywhere, needed = rule.table, rule.needed().table
    figure = Figure((12, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    left.scatter(everywhere["lon"], everywhere["lat"], 0.6, COLOURS["spread"], linewidths=0)
    right.scatter(needed["lon"], needed["lat"], 2000 * needed["weight"], COLOURS["sparse"])
    left.set(title=f"{len(everywhere):,} sites in 1985", ylabel="°N")
    right.set(title=f"{len(needed)} selected for SH9, sized by weight; mu = {rule.mu:.6f}")
    for axes in (left, right):
        _outline(axes, "land")
        axes.set(xlim=(-180, 180), ylim=(-90, 90), aspect=1, xlabel="°E")
    figure.savefig(out / "figure3-sites.png", dpi=130)


def _published_global(data: Path) -> pd.DataFrame:
    giss = pd.read_csv(data / "series/gistemp_v4/GLB.Ts+dSST.csv", skiprows=1, na_values="***")
    path = next((data / "series/noaaglobaltemp_v6").glob("aravg.mon.land_ocean.90S.90N*"))
    noaa = pd.read_csv(path, sep=r"\s+", header=None).groupby(0)[2].mean()
    table = pd.DataFrame({"GISTEMP": giss.set_index("Year")["J-D"], "NOAA": noaa}).sort_index()
    return _from_base(table.loc[YEARS[0] : YEARS[1]], BASE)


def _published_texas(data: Path) -> pd.DataFrame:
    lines = next((data / "series").glob("climdiv-tmpcst*")).read_text().splitlines()
    texas = {int(line[6:10]): line.split()[1:] for line in lines if line.startswith("041")}
    months = (pd.DataFrame(texas, index=range(1, 13)).T.astype(float) - 32) / 1.8
    winter = (months[12].shift() + months[1] + months[2]) / 3
    seasons = pd.DataFrame({"JJA": months[[6, 7, 8]].mean(axis=1), "DJF": winter})
    return _from_base(seasons.loc[TEXAS_YEARS[0] : TEXAS_YEARS[1]], TEXAS_YEARS)


def _from_base(by_year, base):
    return by_year - by_year.loc[base[0] : base[1]].mean()


def _rms(errors: pd.Series) -> float:
    return float(np.sqrt(np.mean(errors.to_numpy() ** 2)))


def _line(axes, by_year: pd.Series, name: str) -> None:
    label = f"l1, {name}" if name in ("sparse", "spread") else name
    axes.plot(by_year, color=COLOURS[name], linewidth=1.2, label=label)


def _outline(axes, region: str) -> None:
    for ring in ta.lookup("service", "outlines")(region):
        axes.plot(*ring.T, color="0.4", linewidth=0.5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of input files")
    parser.add_argument("out", type=Path, help="the folder for figures and tables")
    folders = parser.parse_args()
    if not folders.data.is_dir():
        parser.error(f"{folders.data} is not a folder")
    folders.out.mkdir(parents=True, exist_ok=True)
    for experiment in (global_temperature, texas_seasons, land_precipitation):
        results = experiment(folders.data, folders.out)
        with ta.atomic_path(folders.out / f"{experiment.__name__}.csv") as draft:
            draft.write_text(ta.csv_text(results), encoding="utf-8")
        print(experiment.__name__, results.round(3).to_string(index=False), sep="\n", flush=True)
