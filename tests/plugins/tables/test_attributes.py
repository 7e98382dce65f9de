"""A user's own columns, kept as attributes of the sites."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta

PLACES = pd.DataFrame({"station": ["a", "b", "c"], "lat": [1, 2, 3], "lon": [4, 5, 6]})
VALUES = pd.DataFrame({"station": ["a", "b", "c"], "time": "2000-01", "reading": [7.0, 8.0, 9.0]})


@pytest.mark.parametrize("where", ["values", "list", "list beside positions"])
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["0.25", "", "12"], [0.25, np.nan, 12]),
        (["yes", "No", "NA"], [1, 0, np.nan]),
        (["forest", "town", ""], ["forest", "town", ""]),
    ],
)
def test_a_column_is_kept_and_is_not_taken_for_the_values(tmp_path, where, cells, expected):
    listed = PLACES.assign(urban=cells)
    tables = {
        "values": [VALUES.merge(listed)],
        "list": [VALUES, listed],
        "list beside positions": [VALUES.merge(PLACES), listed],
    }[where]
    paths = [tmp_path / f"{k}.csv" for k in range(len(tables))]
    for table, path in zip(tables, paths, strict=True):
        table.to_csv(path, index=False)
    read = ta.read(paths, attribute="urban")
    np.testing.assert_equal(read.sites.attribute("urban").tolist(), expected)
    assert read.values.tolist() == [7, 8, 9]


def test_a_variable_of_a_dataset_is_kept():
    stations = PLACES.assign(urban=[0, 0.5, 1]).set_index("station").to_xarray()
    values = xr.DataArray([[7.0, 8.0, 9.0]] * 2, dims=("time", "station"), attrs={"units": "degC"})
    dataset = stations.assign(tas=values, time=pd.to_datetime(["2000-01-01", "2000-02-01"]))
    assert ta.read(dataset, attribute=["urban"]).sites.attribute("urban").tolist() == [0, 0.5, 1]


def test_a_column_that_is_absent_or_changes_is_refused():
    table = VALUES.merge(PLACES).assign(urban=0)
    with pytest.raises(ta.TempavgError, match="a column 'town'"):
        ta.read(table, attribute=["urban", "town"])
    grown = pd.concat([table, table.assign(time="2000-02", urban=1)])
    with pytest.raises(ta.TempavgError, match="cannot change"):
        ta.read(grown, attribute="urban")
