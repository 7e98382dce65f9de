"""The writer that all NetCDF output goes through."""

import tracemalloc

import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import tempavg_core as ta
from tempavg_formats import cf

MONTHS = np.arange("1899-12", "1900-06", dtype="M8[M]")
FIELD = ("time", "lat", "lon")


def axes(lat=(-90, 30, 90), lon=(-180, -60, 60, 180), months=MONTHS):
    return cf.grid_axes(lat, lon).merge(cf.time_axis(months[:-1], months[1:]))


def test_steps_written_in_any_order_give_the_whole_field(tmp_path):
    values = np.arange(60.0).reshape(2, 5, 2, 3)
    values[1, 2, 0, 0] = np.nan
    dataset = axes().assign(member=cf.variable(["member"], ["a", "b"]))
    with cf.create(tmp_path / "out.nc", dataset) as file:
        file.add("draws", ("member", *FIELD), has_gaps=True, units="K", comment=None)
        file.write("draws", 2, values[:, 2:])
        file.write("draws", 0, values[:, :2])
        assert not (tmp_path / "out.nc").exists()
    saved = xr.load_dataset(tmp_path / "out.nc")
    assert_array_equal(saved["draws"], values)
    assert (saved["draws"].attrs, saved.Conventions) == ({"units": "K"}, "CF-1.8")
    assert_array_equal(saved["time_bounds"], np.column_stack([MONTHS[:-1], MONTHS[1:]]))
    assert_array_equal(saved["lat"], [-30, 60])
    assert_array_equal(saved["lat_bounds"], [[-90, 30], [30, 90]])
    with netCDF4.Dataset(tmp_path / "out.nc") as raw:
        assert raw["draws"][:].mask.sum() == 1
        assert [name for name in raw.variables if "_FillValue" in raw[name].ncattrs()] == ["draws"]


def test_memory_does_not_grow_with_the_steps(tmp_path):
    months, step = np.datetime64("1900-01") + np.arange(201), np.ones((1, 90, 180), "f4")
    with cf.create(tmp_path / "out.nc", axes(np.arange(91), np.arange(181), months)) as file:
        tracemalloc.start()
        file.add("anomaly", FIELD)
        for number in range(200):
            file.write("anomaly", number, step)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 20 * step.nbytes
    with netCDF4.Dataset(tmp_path / "out.nc") as raw:
        assert raw["anomaly"].chunking() == [1, 90, 180]


@pytest.mark.parametrize(
    ("error", "raised", "message"),
    [
        (RuntimeError("NetCDF: HDF error"), ta.TempavgError, r"Cannot write .*out\.nc.*disk full"),
        (RuntimeError("of the caller"), RuntimeError, "of the caller"),
    ],
)
def test_a_failure_leaves_the_old_file(tmp_path, error, raised, message):
    (tmp_path / "out.nc").write_text("old")
    with pytest.raises(raised, match=message), cf.create(tmp_path / "out.nc", axes()):
        raise error
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_name_is_not_used_twice(tmp_path):
    with (
        cf.create(tmp_path / "out.nc", axes()) as file,
        pytest.raises(ta.TempavgError, match="already has a variable lat"),
    ):
        file.add("lat", FIELD)


def test_integers_too_large_for_32_bits_keep_their_values(tmp_path):
    dataset = xr.Dataset({"few": ("x", [1, 2]), "many": ("x", [1, 2**40])}, attrs={"seed": 2**40})
    cf.save(tmp_path / "out.nc", dataset)
    saved = xr.load_dataset(tmp_path / "out.nc")
    xr.testing.assert_equal(saved, dataset)
    assert (saved["few"].dtype, saved["many"].dtype, saved.seed) == ("int32", "float64", 2**40)
    assert dataset["few"].encoding == {}
