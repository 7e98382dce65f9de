"""CF's less usual forms, flags, and the formats of xarray's engines. All files are synthetic."""

import importlib.util

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta
from support.archives import entries, field, said

DAYS = {"units": "days since 2001-01-01"}


def saved(data, folder, name="f.nc"):
    data.to_netcdf(folder / name)
    return folder / name


def series(values, times, name="tas", **attributes):
    stated = {"units": "degC"} | attributes
    return xr.Dataset({name: ("time", values, stated)}, {"time": times, "lat": 1.0, "lon": 2.0})


def on_grid(data):
    return data.expand_dims(["lat", "lon"])


def flagged(flags, **attributes):
    data = field(ancillary_variables="qc").to_dataset()
    data["qc"] = ("lon", "time"), np.array(flags, "i1"), attributes
    return data


@pytest.mark.parametrize(
    ("attributes", "quality", "count"),
    [
        ({}, "0", 9),
        ({}, "0,2", 12),
        ({"flag_values": [0, 1, 2], "flag_meanings": "good bad filled"}, "good", 9),
        ({"flag_values": [0, 1, 2], "flag_meanings": "good bad filled"}, None, 12),
        ({"flag_values": [0, 1, 2], "flag_meanings": "good bad filled"}, "0,1,2", 18),
        ({"flag_masks": [1, 2], "flag_meanings": "suspect filled"}, None, 12),
        ({"flag_masks": [1, 2], "flag_meanings": "suspect filled"}, "suspect", 15),
        ({"flag_values": [0, 1, 2], "flag_meanings": "not_bad day night"}, None, 18),
    ],
)
def test_flags(tmp_path, attributes, quality, count):
    path = saved(flagged([[0, 0], [1, 2], [0, 1]], **attributes), tmp_path)
    data = ta.read(path, quality=quality and {"qc": quality})
    assert entries(data).items() <= entries(ta.read(field())).items()
    assert (len(data.values), sum(data.report.left_out.values())) == (count, 18 - count)
    assert ("cell_0N_90E", "2000-01") in entries(data)


def test_flags_are_applied_or_refused():
    table = pd.DataFrame({"id": "a", "lat": 1, "lon": 2, "time": ["2000-01"], "tavg_c": 3})
    data = flagged(np.zeros((3, 2)))
    assert len(ta.read([table, data], quality="qc=0").values) == 19
    for quality, words in (("cq=0", "flags 'cq'"), ("qc=fine", "no flag 'fine'")):
        with pytest.raises(ta.TempavgError, match=words):
            ta.read([table, data], quality=quality)


def test_gathered_points(tmp_path):
    whole = field()
    data = whole.to_dataset().drop_vars("tas")
    data["land"] = "land", [1, 5, 6], {"compress": "lat lon"}
    data["tas"] = ("time", "land"), whole.values.reshape(2, 9)[:, [1, 5, 6]], whole.attrs
    found = entries(ta.read(saved(data, tmp_path)))
    assert len(found) == 6
    assert found.items() <= entries(ta.read(whole)).items()


def test_a_position_on_a_dimension_of_length_one(tmp_path):
    data = series([1.0, 2.0], field().time.values).drop_vars(["lat", "lon"])
    data = data.assign(latitude=("n", [50.0]), longitude=("n", [8.0]), elevation=("n", [90.0]))
    sites = ta.read(saved(data, tmp_path)).sites
    assert (*sites.lat, *sites.lon, *sites.elevation) == (50, 8, 90)


def test_unsigned_integers_with_their_limits_and_fill(tmp_path):
    path = saved(series(np.zeros(4), ("time", [15, 45, 74, 105], DAYS)).drop_vars("tas"), tmp_path)
    with netCDF4.Dataset(path, "a") as file:
        values = file.createVariable("tas", "i2", ["time"], fill_value=-1)
        values[:] = np.array([40_000, 32_769, 65_533, 65_535], "u2").view("i2")
        limits = np.array([0, -6], "i2")
        values.setncatts({"_Unsigned": "true", "scale_factor": 0.001, "valid_range": limits})
    data = ta.read(path)
    assert data.values == pytest.approx([40, 32.769])
    assert "0 to 65530" in said(data)


@pytest.mark.parametrize("zone", [" +10:00", "+1000", " +10", " -6:00"])
def test_a_zone_in_the_time_units_keeps_the_local_month(tmp_path, zone):
    units = {"units": f"days since 2001-01-01 00:00:00{zone}"}
    path = saved(on_grid(series([1.0, 2.0, 3.0], ("time", [0, 31, 59], units))), tmp_path)
    assert ta.read(path).labels == ["2001-01", "2001-02", "2001-03"]
    if ":" in zone:
        assert ta.read(xr.load_dataset(path)).labels[0] == "2001-01"
    assert ta.read(path, zone="UTC").labels[0] == ("2001-01" if "-" in zone else "2000-12")


@pytest.mark.parametrize("start", [0, -1 / 48])
def test_an_initial_state_is_left_out(tmp_path, start):
    times = "time", [0.0, 31, 59], DAYS | {"bounds": "edges"}
    data = on_grid(series([9.0, 1.0, 2.0], times))
    data["edges"] = ("time", "two"), [[start, 0], [0, 31], [31, 59]]
    read = ta.read(saved(data, tmp_path))
    assert (read.labels, read.values.tolist()) == (["2001-01", "2001-02"], [1, 2])
    assert "1 steps (no date, or no length)" in said(read)


def test_climatological_time_is_read_by_month_with_a_warning(tmp_path):
    data = on_grid(series([1.0, 2.0], ("time", [15, 45], DAYS | {"climatology": "time_bnds"})))
    data["time_bnds"] = ("time", "two"), [[0, 10_623], [31, 10_651]]
    read = ta.read(saved(data, tmp_path))
    assert (read.labels, "is a climatology" in said(read)) == (["2001-01", "2001-02"], True)


@pytest.mark.parametrize("stated", [{"GRIB_dataType": "fcmean"}, {}])
def test_a_forecasts_monthly_mean_is_stamped_at_its_end(tmp_path, stated):
    data = series([1.0, 2.0], ("time", [31, 59], DAYS), **stated)
    if not stated:
        lead = {"standard_name": "forecast_period", "units": "hours"}
        data = data.assign_coords(step=("time", [744, 1416], lead))
    assert ta.read(saved(on_grid(data), tmp_path)).labels == ["2001-01", "2001-02"]


@pytest.mark.parametrize(("start", "hours"), [("00", 6), ("00", 3), ("12", 24)])
def test_era5_rain_of_some_hours_is_refused_and_the_advice_is_right(start, hours):
    times = pd.date_range(f"2001-01-01 {start}:00", periods=72 // hours + 1, freq=f"{hours}h")
    rain = series(np.full(len(times), 0.001), times, "tp", units="m")
    with pytest.raises(ta.TempavgError, match='units="m/h"'):
        ta.read(rain)
    assert ta.read(rain, units="m/h").values[:3] == pytest.approx([24] * 3)


def test_stations_of_crutem5(tmp_path):
    months = pd.date_range("2001-11", periods=4, freq="MS")
    for number, lat, lon in (("1", 51.0, 2.0), ("2", -99.9, -199.9)):
        data = series(np.ones(4), months).assign_coords(lat=lat, lon=lon)
        data.attrs = {"stationid": number, "first_good_year": 2002, "height": 150}
        saved(data, tmp_path, f"{number}.nc")
    read = ta.read(tmp_path)
    assert (list(entries(read)), *read.sites.elevation) == (
        [("1", "2002-01"), ("1", "2002-02")],
        150,
    )
    assert len(ta.read(tmp_path, quality="CRUTEM=suspect").values) == 4


@pytest.mark.parametrize(
    ("name", "start", "extra"),
    [("f", b"GRIB\0\0\x54\1", "grib"), ("f", b"II*\0", "geotiff"), ("s/.zgroup", b"{}", "zarr")],
)
def test_a_missing_engine_is_named(tmp_path, monkeypatch, name, start, extra):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(start)
    monkeypatch.setattr(importlib.util, "find_spec", lambda package: None)
    with pytest.raises(ta.TempavgError, match=rf"\.\[{extra}\].*NetCDF"):
        ta.read(tmp_path)


@pytest.mark.filterwarnings("ignore")
def test_zarr(tmp_path):
    pytest.importorskip("zarr")
    field().to_dataset().to_zarr(tmp_path / "f.zarr")
    assert entries(ta.read(tmp_path / "f.zarr")) == entries(ta.read(field()))


@pytest.mark.filterwarnings("ignore")
def test_geotiff(tmp_path):
    pytest.importorskip("rioxarray")
    for step, month in zip(field(), ("01", "02"), strict=True):
        image = step.drop_vars("time").rename(lat="y", lon="x").rio.write_crs(4326)
        image.rio.to_raster(tmp_path / f"t_v2.0.2000.{month}.tif")
    assert entries(ta.read(tmp_path, variable="tas")) == entries(ta.read(field()))


@pytest.mark.filterwarnings("ignore")
def test_grib_by_forecast_and_step(tmp_path):
    eccodes = pytest.importorskip("eccodes")
    pytest.importorskip("cfgrib")
    with (tmp_path / "f.grib").open("wb") as file:
        for start, step in np.ndindex(2, 4):
            message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
            keys = {"dataDate": 20010101 + start, "dataTime": 0, "step": 6 * step, "paramId": 167}
            eccodes.codes_set_key_vals(message, keys)
            count = eccodes.codes_get_size(message, "values")
            eccodes.codes_set_values(message, np.full(count, 273.15 + 10 * start + step))
            eccodes.codes_write(message, file)
    found = entries(ta.read(tmp_path / "f.grib"))
    assert [found["cell_0N_0E", f"2001-01-0{d}"] for d in (1, 2)] == pytest.approx(
        [1.5, 11.5], 1e-3
    )
    assert [path.name for path in tmp_path.iterdir()] == ["f.grib"]
