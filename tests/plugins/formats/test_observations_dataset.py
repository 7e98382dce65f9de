import attrs
import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta

VARIABLES = {
    "maxima": ta.Variable("heat", "degC", statistic="maximum", medium="air"),
    "anomalies": ta.Variable("t", "degC", is_anomaly=True),
    "rain": ta.Variable("wet", "mm", True),
    "wind": ta.Variable("wind", "m/s"),
    "unknown": ta.Variable(),
}
STEPS = {
    "day": np.arange("2000-02-20", "2000-02-26", dtype="M8[D]"),
    "week": np.datetime64("2001-01-01") + 7 * np.arange(6),
    "month": np.arange("1600-11", "1601-05", dtype="M8[M]"),
    "year": np.arange("2000", "2006", dtype="M8[Y]"),
}


def observations(cadence="month", variable=VARIABLES["maxima"]):
    sites = ta.Sites(
        ids=["007", "Né", "buoy", "ice"],
        lat=[10, 20.5, 30, 85],
        lon=[5, -170, 100, 0],
        elevation=[3, 1500, np.nan, np.nan],
        is_sea=[False, False, True, True],
        source=["land", "land", "sea", "sea"],
        name=["Bond", "Nez", "", ""],
    )
    values = np.random.default_rng(0).uniform(1, 9, (6, 4))
    values[2, 1] = values[:, 3] = np.nan
    details = {"cadence": cadence, "variable": variable, "uncertainty": values.ravel() / 10}
    return ta.Observations.from_matrix(sites, STEPS[cadence], values, **details)


def assert_same(back, original):
    def table(one):
        return one.to_pandas().sort_values(["station", "time"], ignore_index=True)

    def meaning(one):
        variable = one.variable
        return variable, variable.kind, variable.is_anomaly, variable.statistic, one.cadence

    pd.testing.assert_frame_equal(table(back), table(original), check_like=True)
    assert meaning(back) == meaning(original)
    assert set(back.sites.ids) == set(original.sites.ids)


@pytest.mark.parametrize("cadence", STEPS)
def test_each_cadence_is_read_back_the_same(cadence, tmp_path):
    original = observations(cadence)
    assert_same(ta.read(original.to_xarray()), original)
    original.to_xarray().to_netcdf(tmp_path / "saved.nc")
    assert_same(ta.read(tmp_path / "saved.nc"), original)


@pytest.mark.parametrize("name", VARIABLES)
def test_each_kind_of_variable_is_read_back_the_same(name):
    original = attrs.evolve(observations(variable=VARIABLES[name]), uncertainty=None)
    assert_same(ta.read(original.to_xarray()), original)


def test_a_selection_in_xarray_is_read():
    original = observations("year")
    chosen = ta.read(original.to_xarray().sel(station=["Né"], time=slice("2001", "2004")))
    assert np.array_equal(chosen.to_matrix(), original.to_matrix()[1:5, 1:2], equal_nan=True)
