"""The tables of changes, breaks and errors read a time as a table of values does."""

import pandas as pd
import pytest

import tempavg_core as ta
from tempavg_reconstruct._breaks import parse_breaks
from tempavg_tables import time_labels


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (
            {"time": ["1951.0", "1985-07", "1985/7/14", "1985-07-14T06:00"]},
            "1951 1985-07 1985-07-14 1985-07-14",
        ),
        ({"time": ["1985.042", "1985.542", "Jul 1990"]}, "1985-01 1985-07 1990-07"),
        ({"date": ["01.02.1985", "13.02.1985", "14.03.1985"]}, "1985-02-01 1985-02-13 1985-03-14"),
        ({"year": [1951.0, 1952.0], "month": ["7.0", ""]}, "1951-07 1952"),
        ({"year": [1951], "month": [7], "day": [4]}, "1951-07-04"),
        ({"time": pd.to_datetime(["1985-07-14"])}, "1985-07-14"),
    ],
)
def test_spellings(columns, expected):
    assert time_labels(pd.DataFrame(columns), "t").tolist() == expected.split()


@pytest.mark.parametrize("text", ["01/02/1985", "1985.5", "1985-13", "1985-JJA", "85", ""])
def test_what_is_unclear_is_refused_with_its_line(text):
    table = pd.DataFrame({"time": ["1985", text]}, pd.Index([2, 7], name="line"))
    with pytest.raises(ta.TempavgError, match=r"t\.csv, line 7: .* is not a time"):
        time_labels(table, "t.csv")


def test_the_three_tables_take_a_year_as_pandas_writes_it(tmp_path):
    observations = ta.synthetic_world(years=3, stations=60).observations
    station = observations.sites.ids[observations.site_index[0]]
    results = []
    for time in ("1952", "1952.0"):
        (path := tmp_path / f"{time}.csv").write_text(
            f"station,time,kind,size,sd\n{station},{time},step,1,0.1\n"
        )
        table = f"table(path={path}, source=all, years=9)"
        model = f"matern(h=2, range_km=4000, sd=1, noise=1, systematic={table})"
        series = ta.average(observations, "mesh", clean=f"changes(path={path})", uncertainty=model)
        results.append((series.table.to_numpy().tolist(), parse_breaks(path)[2].tolist()))
    assert results[0] == results[1]
