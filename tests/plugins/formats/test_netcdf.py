"""CF fields and station series, as files and as xarray objects."""

import gzip
import subprocess
import sys

import cftime
import numpy as np
import pytest
import xarray as xr

import tempavg_core as ta
from support.archives import entries, field, said


def saved(data, folder, name="f.nc", **options):
    data.to_netcdf(folder / name, **options)
    return folder / name


def read_field(*arguments):
    return ta.lookup("service", "read_field")(*arguments)


def with_cyclic_column(data):
    return xr.concat([data, data.sel(lon=[0]).assign_coords(lon=[360.0])], "lon")


FORMS = {
    "plain": lambda f: f,
    "north first": lambda f: f.isel(lat=slice(None, None, -1)),
    "0 to 360": lambda f: f.assign_coords(lon=f.lon % 360).sortby("lon"),
    "0 and 360": with_cyclic_column,
    "transposed": lambda f: f.transpose("lon", "time", "lat"),
    "backwards": lambda f: f.isel(time=[1, 0]),
    "one level": lambda f: f.expand_dims(lev=[0.0], axis=1),
    "long names": lambda f: f.rename(lat="latitude", lon="longitude"),
    "kelvin": lambda f: (f + 273.15).assign_attrs(units="K"),
    "360 days": lambda f: f.assign_coords(
        time=[cftime.Datetime360Day(2000, m, 30) for m in (1, 2)]
    ),
    "months since": lambda f: f.assign_coords(
        time=("time", [0.5, 1.5], {"units": "months since 2000-01-01"})
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_field_is_the_same_in_every_form(tmp_path, form):
    given = FORMS[form](field())
    for source in (given, saved(given, tmp_path)):
        data = ta.read(source)
        assert (data.labels, data.variable.units) == (["2000-01", "2000-02"], "degC")
        expected = data.sites.lat + data.sites.lon / 1000 + np.arange(2)[:, None]
        assert expected.shape == (2, 9)
        np.testing.assert_allclose(data.to_matrix(), expected, atol=1e-12)
        np.testing.assert_allclose(read_field(source), field(), atol=1e-12)
        assert read_field(source).lon.values.tolist() == [-90, 0, 90]


def test_a_curvilinear_grid_is_read_but_is_no_field():
    plain = field()
    lat, lon = (part.values for part in xr.broadcast(plain.lat, plain.lon))
    coords = {"time": plain.time, "lat": (("y", "x"), lat), "lon": (("y", "x"), lon)}
    curved = xr.DataArray(plain.values, coords, ("time", "y", "x"))
    assert entries(ta.read(curved)) == entries(ta.read(plain))
    with pytest.raises(ta.TempavgError, match="Regrid"):
        read_field(curved)


def test_bounds_count_where_a_month_is_stamped_with_its_end(tmp_path):
    edges = np.array([["2000-01", "2000-02"], ["2000-02", "2000-03"]], "M8[ns]")
    data = field(edges[:, 1]).to_dataset().assign(time_bnds=(("time", "nv"), edges))
    data.time.attrs["bounds"] = "time_bnds"
    data.time.encoding["units"] = "days since 1990-01-01"
    for source in (data, saved(data, tmp_path)):
        assert ta.read(source).labels == ["2000-01", "2000-02"]


def test_sea_ice_stays_in_the_inventory_and_land_does_not(tmp_path):
    sst = field(name="sst").copy(data=np.full((2, 3, 3), 5.0))
    sst[:, 0, 0], sst[:, 2, 2], sst[0, 1, 1], sst[1, 1, 1] = np.nan, -1.8, -1.78, -1.77
    packing = {"dtype": "i2", "scale_factor": np.float32(0.01), "_FillValue": -32768}
    data = ta.read(saved(sst, tmp_path, encoding={"sst": packing}))
    assert (len(data.sites), data.sites.is_sea.all(), data.counts.tolist()) == (8, True, [6, 7])
    assert "sst_30N_90E" in data.sites.ids
    assert entries(data)["sst_0N_0E", "2000-02"] == pytest.approx(-1.77, abs=1e-12)
    assert "3 values (sea ice" in said(data)
    assert len(ta.read(sst.assign_attrs(long_name="SST anomaly")).values) == 16


def test_blended_anomalies_in_kelvin_are_neither_shifted_nor_all_sea():
    meaning = "blended air_temperature_anomaly over land with sea_water_temperature_anomaly"
    blended = field(units="K", long_name=meaning)
    data = ta.read(blended)
    assert (entries(data), data.sites.is_sea.any()) == (entries(ta.read(field())), False)
    assert "taken as anomalies" in said(data)
    np.testing.assert_array_equal(read_field(blended), field())


def test_monthly_files_of_two_calendars_join(tmp_path):
    saved(
        field([cftime.Datetime360Day(2007, 12, 1)], "sst"),
        tmp_path,
        "s.200712.nc",
        format="NETCDF3_CLASSIC",
    )
    later = saved(field(["2008-02-15"], "sst"), tmp_path, "s.200802.nc")
    later.write_bytes(gzip.compress(later.read_bytes()))
    data = ta.read(tmp_path)
    assert (data.labels[0], data.counts.tolist(), len(data.sites)) == ("2007-12", [6, 0, 6], 9)
    assert ta.read(tmp_path, years=(2008, 2008)).report.years == (2007, 2008)


def test_flux_becomes_the_amount_in_each_step():
    flux = field(name="pr", units="kg m-2 s-1").copy(data=np.full((2, 3, 3), 1 / 86_400))
    assert ta.read(flux).to_matrix()[:, 0] == pytest.approx([31, 29])
    assert read_field(flux)[:, 0, 0].values == pytest.approx([31, 29])
    assert ta.read(flux).variable.accumulates


def test_days_that_the_real_calendar_lacks_are_counted():
    data = ta.read(field([cftime.Datetime360Day(2001, *day) for day in ((2, 28), (2, 29), (3, 1))]))
    assert (data.cadence, data.labels) == ("day", ["2001-02-28", "2001-03-01"])
    assert "9 values (the real calendar has no such day)" in said(data)


def test_the_variable_is_evident_or_must_be_named():
    both = xr.merge([field(name="t2m"), field(name="rain", units="mm") + 50])
    assert ta.read(both).variable.name == "t2m"
    assert ta.read(both, variable="PRCP").variable.name == "rain"
    with pytest.raises(ta.TempavgError, match=r"holds a, b\. Choose one"):
        ta.read(both.rename(t2m="a", rain="b"))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (field().expand_dims(lev=[1, 2]), "2 steps along 'lev'"),
        (field().isel(time=0, drop=True), "no time coordinate"),
        (field(["2000-01-01T00", "2000-01-01T06", "2000-01-02T00"]), "three quarters of the day"),
        (field([0, 1]), "cannot be read as dates"),
        (field().assign_coords(lat=[0, 50, 95]), "latitude 95"),
    ],
)
def test_unusable_fields_name_the_cause(tmp_path, data, cause):
    with pytest.raises(ta.TempavgError, match=rf"f\.nc.*{cause}"):
        ta.read(saved(data, tmp_path))


@pytest.mark.parametrize("unlimited", [[], ["time"]])
@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
def test_a_truncated_file_is_refused(tmp_path, kind, unlimited):
    path = saved(field(), tmp_path, format=kind, unlimited_dims=unlimited)
    assert len(ta.read(path).values) == 18
    for size in (path.stat().st_size - 4, 60):
        path.write_bytes(path.read_bytes()[:size])
        with pytest.raises(ta.TempavgError, match=r"f\.nc is truncated"):
            ta.read(path)


MONTHS = np.array(["2000-01-15", "2000-02-15"], "M8[ns]")
SAMPLES = {"tas": ("obs", [1.0, 2, 3]), "time": ("obs", MONTHS[[0, 1, 1]])}
GEOMETRIES = {
    "orthogonal": {"tas": (("station", "time"), [[1, 2], [np.nan, 3]]), "time": MONTHS},
    "incomplete": {
        "tas": (("station", "obs"), [[1, 2], [3, np.nan]]),
        "time": (("station", "obs"), np.array([MONTHS, [MONTHS[1], "NaT"]], "M8[ns]")),
    },
    "contiguous": SAMPLES | {"row_size": ("station", [2, 1], {"sample_dimension": "obs"})},
    "indexed": SAMPLES | {"index": ("obs", [0, 0, 1], {"instance_dimension": "station"})},
}


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_station_series(tmp_path, geometry, kind):
    stations = {
        "code": ("station", ["007", "Zürich"], {"cf_role": "timeseries_id"}),
        "lat": ("station", np.float32([10.1, -20.2])),
        "lon": ("station", np.float32([350.1, 5])),
        "alt": ("station", [5.0, 400]),
    }
    dataset = xr.Dataset(stations | GEOMETRIES[geometry])
    encoding = {"time": {"dtype": "f8", "units": "days since 2000-01-01"}}
    for source in (dataset, saved(dataset, tmp_path, format=kind, encoding=encoding)):
        data = ta.read(source)
        assert entries(data) == {
            ("007", "2000-01"): 1,
            ("007", "2000-02"): 2,
            ("Zürich", "2000-02"): 3,
        }
        assert (data.sites.lon.tolist(), data.sites.elevation.tolist()) == ([-9.9, 5], [5, 400])


def test_stations_that_stamp_a_month_with_different_days_are_monthly():
    times = np.array(["2000-01-15", "2000-02-15", "2000-02-16"], "M8[ns]")
    places = {"lat": ("station", [1.0, 2]), "lon": ("station", [1.0, 2])}
    dataset = xr.Dataset(places | GEOMETRIES["contiguous"] | {"time": ("obs", times)})
    assert ta.read(dataset).counts.tolist() == [1, 2]


def test_one_cell_or_one_step_of_a_field():
    assert ta.read(field().sel(lat=30, lon=0)).values.tolist() == [30, 31]
    assert ta.read(field().isel(time=1)).labels == ["2000-02"]


def test_a_file_is_read_without_xarray(tmp_path):
    code = "import sys, tempavg_core as ta; ta.read(sys.argv[1]); sys.exit('xarray' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, saved(field(), tmp_path)]).returncode == 0
