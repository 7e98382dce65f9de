"""A cell is a mean over its bounds, and a file may hold many members."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta
from tempavg_analysis._pipeline import steps

LAT = np.arange(-85.0, 90, 10)
LON = np.arange(5.0, 360, 10)


def grid(seed=0, count=3, **more):
    times = pd.date_range("2000-01-01", periods=count, freq="MS")
    coordinates = {**more, "time": times, "lat": LAT, "lon": LON}
    values = np.random.default_rng(seed).normal(size=[len(one) for one in coordinates.values()])
    about = {"units": "K", "long_name": "temperature anomaly"}
    return xr.DataArray(values, coordinates, name="tas", attrs=about)


def by_small_cells(field, south, north, west, east):
    """The mean over a box of whole degrees, from the field repeated on cells of 1°."""
    lat = np.arange(south, north) + 0.5
    lon = (np.arange(west, east) + 0.5) % 360
    fine = field.sel(lat=lat, lon=lon, method="nearest").assign_coords(lat=lat)
    return fine.weighted(np.cos(np.radians(fine["lat"]))).mean(["lat", "lon"]).values


@pytest.mark.parametrize("seed", range(5))
def test_the_default_on_a_grid_is_its_exact_area_mean(seed):
    rng = np.random.default_rng(seed)
    south, west, height, width = rng.integers([-90, -180, 3, 3], [30, 180, 60, 200])
    box = south, south + height, west, west + width
    east = (box[3] + 180) % 360 - 180
    qoi = f"box(south={box[0]}, north={box[1]}, west={west}, east={east})"
    series = ta.average(grid(seed), qoi=qoi)
    np.testing.assert_allclose(series.table["value"], by_small_cells(grid(seed), *box), atol=1e-9)


def test_a_step_with_gaps_is_left_to_the_other_method():
    field = grid()
    field[1, 4:9, :12] = np.nan
    values = ta.average(field).table["value"]
    assert values[0] == pytest.approx(by_small_cells(field, -90, 90, 0, 360)[0])
    assert values[1] == pytest.approx(ta.average(field, "mesh").table["value"][1])


def test_a_region_partly_off_the_grid_is_warned_of():
    part = grid().sel(lat=slice(0, 40), lon=slice(0, 40))
    series = ta.average(part, qoi="box(south=0, north=40, west=10, east=50)")
    assert "25% of the area lies outside the cells" in " ".join(series.notes)
    np.testing.assert_allclose(series.table["coverage"], 0.75, atol=0.02)


def test_cells_on_stations_says_that_it_leaves_all_to_the_other_method():
    stations = ta.synthetic_world(years=1).observations
    assert "leaves all to mesh" in " ".join(ta.average(stations, "cells(otherwise=mesh)").notes)


def test_members_come_from_one_solve_with_their_spread(monkeypatch):
    field = grid(realization=[1, 2, 3, 4])
    field[:, 1, 4:9, :12] = np.nan
    each = [ta.average(one, "mesh").table["value"] for one in field]
    solves = []
    solve = steps.solve_network
    monkeypatch.setattr(steps, "solve_network", lambda *a: solves.append(1) or solve(*a))
    series = ta.average(field, "mesh", jobs=1)
    assert len(solves) == 2
    np.testing.assert_allclose(series.members.T, each, atol=1e-12)
    np.testing.assert_allclose(series.table["value"], np.mean(each, axis=0), atol=1e-12)
    np.testing.assert_allclose(series.table["spread"], np.std(each, axis=0, ddof=1), atol=1e-12)
