"""NetCDF as its producers deliver it. All files are synthetic."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta
from support.archives import entries, field, said

MONTHS = pd.date_range("2001", periods=24, freq="MS")


def saved(data, folder, name="f.nc"):
    data.to_netcdf(folder / name)
    return folder / name


def era5(name, values, times, units, step_type):
    values = np.broadcast_to(np.reshape(values, (-1, 1, 1)), (len(times), 1, 1)).astype(float)
    coords = {"valid_time": times, "latitude": [10.0], "longitude": [20.0]}
    stated = {"units": units, "standard_name": "unknown", "GRIB_stepType": step_type}
    data = xr.DataArray(values, coords, name=name, attrs=stated)
    return data.assign_coords(number=0, expver=("valid_time", ["0001"] * len(times)))


def test_a_zip_from_the_climate_data_store(tmp_path):
    with zipfile.ZipFile(tmp_path / "cds.zip", "w") as archive:
        archive.write(saved(era5("t2m", 283.15, MONTHS, "K", "avgua"), tmp_path), "a.nc")
        rain = era5("tp", 0.002, MONTHS + pd.Timedelta("6h"), "m", "avgad")
        archive.write(saved(rain, tmp_path), "b.nc")
    with pytest.raises(ta.TempavgError, match=r"variable[`=]"):
        ta.read(tmp_path / "cds.zip")
    assert ta.read(tmp_path / "cds.zip", variable="t2m").values == pytest.approx([10] * 24)
    rain = ta.read(tmp_path / "cds.zip", variable="prcp")
    assert rain.values == pytest.approx(2 * MONTHS.days_in_month.to_numpy())
    assert "1 files (no prcp)" in said(rain)


def test_hourly_totals_of_era5_end_at_their_stamp_also_across_files(tmp_path):
    hours = pd.date_range("2001-12-30", periods=72, freq="h")
    rain = era5("tp", np.arange(72) % 5 / 1000, hours, "m", "accum")
    paths = [saved(rain[:48], tmp_path, "tp_2001.nc"), saved(rain[48:], tmp_path, "tp_2002.nc")]
    for data in (ta.read(paths), ta.read(paths, years=2001)):
        assert data.labels == ["2001-12-30", "2001-12-31"]
        assert data.values == pytest.approx([sum(np.arange(k, k + 24) % 5) for k in (1, 25)])


def test_totals_since_midnight_are_refused_and_the_advice_is_right():
    hours = pd.date_range("2001-01-01 01:00", periods=24 * 12, freq="h")
    running = era5("tp", (np.arange(len(hours)) % 24 + 1) / 1000, hours, "m", "accum")
    with pytest.raises(ta.TempavgError, match=r'00:00.*stamp="end"'):
        ta.read(running)
    data = ta.read(running[23::24], stamp="end")
    assert (data.labels[0], data.values.tolist()) == ("2001-01-01", [24] * 12)


def test_final_and_preliminary_months_of_era5_join():
    final = field(list(MONTHS[:3].astype(str)))
    layers = xr.concat(
        [final.where(final.time < MONTHS[2]), final.where(final.time == MONTHS[2])], "expver"
    )
    assert entries(ta.read(layers.assign_coords(expver=[1, 5]))) == entries(ta.read(final))


@pytest.mark.parametrize("is_equal_area", [False, True])
def test_berkeley_earth(tmp_path, is_equal_area):
    data = field(list(MONTHS.astype(str)), "temperature", units="degree C")
    data.attrs["long_name"] = "Air Surface Temperature Anomaly"
    expected = entries(ta.read(data))
    data = data.to_dataset().assign(
        climatology=(("month_number", "lat", "lon"), np.zeros((12, 3, 3))),
        land_mask=(("lat", "lon"), np.ones((3, 3))),
    )
    data["time"] = "time", np.float32(2001 + (np.arange(24) + 0.5) / 12), {"units": "year A.D."}
    if is_equal_area:
        data = data.stack(map_points=("lat", "lon")).reset_index("map_points")
    read = ta.read(saved(data.rename(lat="latitude", lon="longitude"), tmp_path))
    assert (entries(read), read.variable.is_anomaly) == (expected, True)


def test_stations_of_crutem5_keep_their_ids_at_one_position(tmp_path):
    for number in ("037760", "037761"):
        stated = {"stationid": number, "first_reliable_year": 2002}
        station = xr.Dataset({"latitude": 51.2, "longitude": -0.2}, {"time": MONTHS}, stated)
        station["tas"], station["tas_climatology_normal"] = (
            ("time", np.ones(24)),
            ("m", np.ones(12)),
        )
        saved(station, tmp_path, f"CRUTEM.5.0.2.0.{number}.nc")
    data = ta.read(tmp_path)
    assert (data.sites.ids.tolist(), data.labels[0]) == (["037760", "037761"], "2002-01")
    assert "24 values (before the first reliable year)" in said(data)


@pytest.mark.parametrize(
    ("name", "numbers", "units", "labels"),
    [
        ("time", [2001.0, 2001 + 1 / 12], "years", ["2001-01", "2001-02"]),
        ("time", [2001 + 0.5 / 365, 2001 + 1.5 / 365], "year A.D.", ["2001-01-01", "2001-01-02"]),
        ("date", [20010101, 20010201], "1", ["2001-01", "2001-02"]),
        ("time", [200112, 200201], "", ["2001-12", "2002-01"]),
        ("time", [20010115.5, 20010116.5], "day as %Y%m%d.%f", ["2001-01-15", "2001-01-16"]),
        ("time", [0, 1], "years since 2001-07-01", ["2001", "2002"]),
        ("year", [2001, 2002], "", ["2001", "2002"]),
    ],
)
def test_time_encodings(name, numbers, units, labels):
    data = field().assign_coords(time=("time", numbers, {"units": units})).rename(time=name)
    assert ta.read(data).labels == labels


def test_a_mean_stamped_with_its_end_keeps_its_month_without_its_bounds(tmp_path):
    edges = np.append(0, np.cumsum(MONTHS.days_in_month))
    data = field(list(MONTHS.astype(str))).to_dataset()
    stated = {"units": "days since 2001-01-01", "calendar": "noleap", "bounds": "edges"}
    data["time"] = "time", edges[1:], stated
    data["edges"] = ("time", "side"), np.column_stack([edges[:-1], edges[1:]]).astype(float)
    with xr.open_dataset(path := saved(data, tmp_path)) as opened:
        for source in (path, opened, opened.tas):
            assert [
                entries(ta.read(source, years=2001))["cell_0N_0E", month]
                for month in ("2001-01", "2001-12")
            ] == [0, 11]
        assert "bounds" in said(ta.read(opened.tas[5:9]))
    assert ta.read(path, stamp="start").labels[0] == "2001-02"


@pytest.mark.parametrize(
    ("freq", "last"), [("h", "59min"), ("D", "18h"), ("7D", "6D"), ("7D", "7D")]
)
def test_bounds_may_end_with_the_last_reading_of_a_step(freq, last):
    starts = pd.date_range("2001-01-01", "2001-02-05", freq=freq)
    data = era5("rain", 1, starts + pd.Timedelta(last), "mm/day", "").to_dataset()
    data["valid_time_bnds"] = ("valid_time", "side"), np.column_stack([starts, data.valid_time])
    assert ta.to_cadence(ta.read(data), "month").values == pytest.approx([31])


def test_a_variable_lies_at_its_own_coordinates(tmp_path):
    lat, lon = np.meshgrid([0.0, 10], [20.0, 30], indexing="ij")
    north, east = {"units": "degrees_north"}, {"units": "degrees_east"}
    data = xr.Dataset({"SST": (("time", "j", "i"), np.full((1, 2, 2), 20.0))}, {"time": MONTHS[:1]})
    for grid, shift in (("U", 1), ("T", 0)):
        data[f"{grid}LAT"], data[f"{grid}LONG"] = (
            (("j", "i"), lat + shift, north),
            (("j", "i"), lon + shift, east),
        )
    with pytest.raises(ta.TempavgError, match=r'columns=\{"lat": "NAME"'):
        ta.read(data)
    assert ta.read(data, columns={"lat": "TLAT", "lon": "TLONG"}).sites.lat.min() == 0
    data.SST.attrs["coordinates"] = "TLONG TLAT"
    with xr.open_dataset(path := saved(data, tmp_path)) as opened:
        for source in (path, opened, opened.SST):
            assert ta.read(source).sites.lon.tolist() == [20, 30, 20, 30]


@pytest.mark.parametrize("names", [("rlat", "rlon"), ("lat", "lon")])
def test_a_rotated_grid_is_turned_back(names):
    data = field(grid_mapping="pole").rename(lat=names[0], lon=names[1]).to_dataset()
    pole = {"grid_north_pole_latitude": 40.0, "grid_north_pole_longitude": -170.0}
    data["pole"] = (), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole}
    found = entries(ta.read(data))
    # The rotated prime meridian runs through 50° N, 10° E, and its equator crosses the true one.
    assert found["cell_50N_10E", "2000-01"] == 0
    assert found["cell_80N_10E", "2000-01"] == 30
    assert found["cell_0N_100E", "2000-01"] == 0.09
    if names[0] == "rlat":
        with pytest.raises(ta.TempavgError, match="rotated grid"):
            ta.read(data.tas)


def test_a_projected_grid_in_km():
    data = field(grid_mapping="crs").rename(lat="y", lon="x").to_dataset()
    data = data.assign_coords(y=("y", [-1000, 0, 1000], {"units": "km"}))
    centre = {"latitude_of_projection_origin": 50.0, "longitude_of_projection_origin": 10.0}
    data["crs"] = (
        (),
        0,
        {"grid_mapping_name": "azimuthal_equidistant", "earth_radius": 6371e3, **centre},
    )
    assert ta.read(data).sites.lat.max() == pytest.approx(50 + np.degrees(1000 / 6371), abs=1e-4)


def test_cells_that_hold_only_a_mark_are_land_and_not_ice():
    sst = field(name="sst").copy(data=np.full((2, 3, 3), 20.0))
    sst[:, 0, 0], sst[:, 2, 2], sst[0, 1, 1] = -88, -1.8, np.nan
    data = ta.read(sst, missing=-88)
    assert (len(data.sites), data.counts.tolist()) == (8, [6, 7])
    assert sorted(data.report.left_out.values()) == [1, 2, 2]


def test_one_series_takes_its_position_from_the_user():
    series = field()[:, 0, 0].drop_vars(["lat", "lon"])
    assert ta.read(series, position=(5, 6), station="x").sites.to_pandas().iloc[0, :3].tolist() == [
        "x",
        5,
        6,
    ]
