import json
import subprocess
import sys

import attrs
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta
from tempavg_core._plugins.registry import registry
from tempavg_gmrf.reconstruct import _pcg, _system, _variances, fit_model

COARSE = ("--resolution", 30, "--members", 3, "--harmonics", 1, "--tolerance", 0.01)


@pytest.fixture(scope="module", autouse=True)
def quick_variances():
    """These tests are not about the fit of the variances, which takes most of a small run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_variances, "_SNAPSHOTS", (4, 4))
        yield


@pytest.fixture(scope="module")
def observations():
    return ta.synthetic_world(years=3, stations=80).observations


@pytest.fixture(scope="module")
def model(observations):
    return fit_model(observations, resolution=30)


@pytest.fixture
def stations(observations, tmp_path):
    path = tmp_path / "stations.csv"
    observations.to_pandas().drop(columns="is_sea").to_csv(path, index=False)
    return path


def numbers(path):
    with netCDF4.Dataset(path) as file:
        return np.concatenate([file[name][:].ravel() for name in ("mean", "sd", "members")])


def test_the_file_is_complete_and_consistent(tempavg, stations, tmp_path):
    breaks, out = tmp_path / "breaks.csv", tmp_path / "field.nc"
    table = pd.read_csv(stations)
    station = table["station"].value_counts().index[0]
    breaks.write_text(f"station,time\n{station},1952-06\nNOWHERE,1952-06\n")
    qois = "--qoi", "global", "--qoi", "point(lat=15, lon=45)"
    result = tempavg("reconstruct", stations, "--breaks", breaks, *COARSE, *qois, "--out", out)
    assert (result.exit_code, result.stdout) == (0, "")
    assert "NOWHERE" in result.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"breaks.csv", "field.nc", "stations.csv"}
    with xr.open_dataset(out) as file:
        assert file["mean"].dims == file["sd"].dims == ("time", "lat", "lon")
        assert file["members"].shape == (3, 36, 6, 12)
        assert file["time_bounds"][-1, 1] == np.datetime64("1954-01-01")
        assert (file["sd"] > 0).all()
        assert 0 <= file["constraint"].min() < file["constraint"].max() < 1
        total = sum(file[name] for name in file if name.startswith("component_"))
        np.testing.assert_allclose(total, file["mean"], atol=1e-4)
        for name in ("mean", "sd", "members"):
            at_point = file[name].sel(lat=15, lon=45)
            np.testing.assert_allclose(file[f"qoi_{name}"].isel(qoi=1), at_point, atol=1e-4)
        assert file["station_step_station"].values.tolist() == [station]
        assert file["source_bias"].shape == (1,)
        assert file["lapse_rate"] == pytest.approx(-6.5, abs=1)
        assert file.attrs["format_version"] == 1
        assert json.loads(file.attrs["provenance"])["inputs"][0]["name"].endswith("stations.csv")


class DropSpikes(ta.Filter):
    def apply(self, observations, execution):
        return ta.Filtered(observations.where(observations.values < 55))


@pytest.mark.parametrize("columns", [["value"], ["tmax", "tmin"]])
def test_filters_run_first_and_are_recorded(tempavg, tmp_path, monkeypatch, columns):
    monkeypatch.setattr(registry(), "_entries", dict(registry()._entries))
    ta.register("drop_spikes", DropSpikes)
    rng, days = np.random.default_rng(0), pd.date_range("2020-03-01", periods=5)
    table = pd.DataFrame({"station": np.tile(np.arange(6), 5), "time": days.repeat(6)})
    table["lat"], table["lon"] = 30 + table["station"] // 2, table["station"] % 2
    for name, level in zip(columns, (20, 10), strict=False):
        table[name] = level + rng.normal(size=30)
    for name, wrong, options in (("gap", np.nan, []), ("spike", 56, ["--clean", "drop_spikes"])):
        table.loc[8, columns[0]] = wrong
        table.to_csv(path := tmp_path / f"{name}.csv", index=False)
        quick = "--resolution", 2, "--members", 1, "--tolerance", 0.1
        result = tempavg("reconstruct", path, *quick, *options, "--out", path.with_suffix(".nc"))
        assert result.exit_code == 0
    gap, spike = (xr.load_dataset(tmp_path / f"{name}.nc") for name in ("gap", "spike"))
    xr.testing.assert_equal(gap, spike)
    assert ("range" in spike) == (len(columns) == 2)
    assert json.loads(spike.attrs["provenance"])["filters"] == ["drop_spikes"]


def test_the_field_refers_to_the_stated_elevation(model, tmp_path):
    posterior = model.solve(members=0, tolerance=0.1)
    for metres in (0, 1000):
        posterior.save(tmp_path / f"{metres}.nc", elevation=metres)
    low, high = (xr.load_dataset(tmp_path / f"{metres}.nc") for metres in (0, 1000))
    assert (high["elevation"] == 1000).all()
    np.testing.assert_allclose((high - low)["mean"].mean("time"), low["lapse_rate"], atol=1e-3)


def test_a_stopped_run_resumes_with_the_same_numbers(tempavg, stations, tmp_path, monkeypatch):
    def run(name, *options):
        return tempavg("reconstruct", stations, *COARSE, *options, "--out", tmp_path / name)

    run("whole.nc", "--jobs", 1)
    times, sweeps = _system.System.times, []

    def interrupted(system, slow):
        sweeps.append(1)
        if len(sweeps) == 4:
            raise KeyboardInterrupt
        return times(system, slow)

    monkeypatch.setattr(_pcg, "SECONDS_BETWEEN_CHECKPOINTS", 0)
    monkeypatch.setattr(_system.System, "times", interrupted)
    assert run("stopped.nc").exit_code == 1
    assert not (tmp_path / "stopped.nc").exists()
    resumed = run("stopped.nc", "--jobs", 2)
    assert "resuming after iteration 3" in resumed.stderr
    assert "Estimating" not in resumed.stderr
    np.testing.assert_array_equal(numbers(tmp_path / "stopped.nc"), numbers(tmp_path / "whole.nc"))
    assert not (tmp_path / "stopped.nc.resume").exists()


def test_other_or_damaged_checkpoints_are_not_used(observations, model, tmp_path):
    def resumes(model, **options):
        lines = []
        model.solve(checkpoint=tmp_path, report=lines.append, tolerance=1, **options)
        return any("resuming" in line for line in lines)

    assert not resumes(model)
    assert resumes(model)
    assert not resumes(model, seed=1)
    values = observations.values.copy()
    values[5] += 0.01
    assert not resumes(attrs.evolve(model, observations=observations.with_values(values)))
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:-200])
    with ta.collect_notes() as notes:
        assert not resumes(model)
    assert "damaged" in next(iter(notes.values()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--resolution", 30, "--max-iterations", 1], "did not converge: after 1 iterations"),
        (["--resolution", 0.01], "Choose a coarser one"),
        (["--reference", "ships"], "There is no source 'ships'"),
        (["--bounds", 50, 40, 0, 10], "south"),
        (["--years", "1800-1810"], "1800"),
        (["--range"], "tmax"),
        (["--clean", "scrub"], "scrub"),
        (["--breaks", "absent.csv"], "absent.csv"),
        (["--out", "field.csv"], "ends in .nc"),
    ],
)
def test_mistakes_and_failures_leave_no_file(tempavg, stations, tmp_path, options, message):
    result = tempavg("reconstruct", stations, "--out", tmp_path / "field.nc", *options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "field.nc").exists()


@pytest.mark.parametrize(("steps", "sites"), [(1, 12), (2, 3), (5, 1), (14, 4)])
def test_short_records_of_one_value_give_that_value(steps, sites, tmp_path):
    places = ta.Sites(lat=50 + np.arange(sites) // 2, lon=np.arange(sites) // 2 % 3)
    times = np.datetime64("2001-01") + np.arange(steps)
    flat = ta.Observations.from_matrix(places, times, np.full((steps, sites), 280.0))
    fit_model(flat, resolution=1).solve(members=2).save(tmp_path / "flat.nc")
    np.testing.assert_allclose(xr.load_dataset(tmp_path / "flat.nc")["mean"], 280, atol=0.01)


def test_daily_maxima_and_minima_give_mean_and_range(tempavg, tmp_path):
    rng, days = np.random.default_rng(0), pd.date_range("2020-02-20", periods=20)
    lat, lon = rng.uniform(30, 34, 25), rng.uniform(-100, -96, 25)
    mean = 3 * rng.normal(size=(20, 1)) + 15 - (lat - 32) + 0.2 * rng.normal(size=(20, 25))
    level = rng.gamma(9, 1.2, (20, 1))
    spread = level + 0.3 * rng.normal(size=(20, 25))
    columns = {"station": np.arange(25), "lat": lat, "lon": lon}
    table = pd.DataFrame({name: np.tile(values, 20) for name, values in columns.items()})
    table["time"] = days.repeat(25)
    table["tmax"], table["tmin"] = (mean + spread / 2).ravel(), (mean - spread / 2).ravel()
    table.to_csv(tmp_path / "daily.csv", index=False)
    out = tmp_path / "daily.nc"
    assert (
        tempavg("reconstruct", tmp_path / "daily.csv", "--resolution", 1, "--out", out).exit_code
        == 0
    )
    file = xr.load_dataset(out)
    assert file["mean"].shape == (20, 4, 4)
    np.testing.assert_allclose(file["range"].mean(["lat", "lon"]), level[:, 0], atol=0.3)
    np.testing.assert_allclose(file["mean"].mean("lon").diff("lat").mean(), -1, atol=0.15)
    spreads = file["range_members"].std("member", ddof=1).mean() / file["range_sd"].mean()
    assert spreads == pytest.approx(1, abs=0.2)
    np.testing.assert_array_equal(
        file["range_ensemble"], file["range_members"].transpose("time", ...)
    )


def test_a_dask_cluster_gives_the_same_numbers(model):
    distributed = pytest.importorskip("distributed")
    serial = model.solve(members=2, tolerance=1, jobs=1).average()
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=1, **options) as cluster,
        cluster.get_client() as client,
    ):
        spread = model.solve(members=2, tolerance=1, scheduler=client).average()
    np.testing.assert_array_equal(spread.members, serial.members)


def test_the_command_imports_nothing_heavy():
    code = "import sys, tempavg_reconstruct._command; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
