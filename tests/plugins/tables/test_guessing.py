"""The general reader takes a meaning only from what states it, and asks where two remain."""

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.archives import entries, said, write
from tempavg_tables import convert_units, describe_variable

WATER_YEAR = "Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep"


@pytest.mark.parametrize(
    ("description", "expected"),
    [
        ("air temperature, mean of 10 min samples", "temperature mean"),
        ("mean temperature of 10 min samples", "temperature mean"),
        ("temperature from the minimum number of readings", "temperature mean"),
        ("temperature, not an anomaly", "temperature mean"),
        ("temperature used for the anomaly", "temperature mean"),
        ("monthly mean of daily maximum temperature", "temperature maximum"),
        ("Temperature at 2 Meters Minimum", "temperature minimum"),
        ("temperature (anomaly)", "temperature mean anomaly"),
        ("ERA5: total precipitation", "precipitation mean total"),
        ("rain at separate gauges", "precipitation mean total"),
        ("accurate rain", "precipitation mean total"),
        ("precipitation rate", "precipitation mean"),
        ("wind speed during rain", "other mean"),
        ("number of rain events", "other mean total"),
    ],
)
def test_a_word_somewhere_in_a_description_is_not_enough(description, expected):
    one = describe_variable("x", "", description)
    found = [one.kind, one.statistic, "anomaly" * one.is_anomaly, "total" * one.accumulates]
    assert " ".join(filter(None, found)) == expected


@pytest.mark.parametrize(
    "units",
    ["10^-3 m", "10-3 m", "10**-2 m", "1e-3 m", "2.5 mm", "10^-6 kg m-2 s-1", "mm.d-1", "g cm-2"],
)
def test_units_agree_with_udunits(units):
    theirs = pytest.importorskip("cf_units").Unit(units)
    target = next(
        one for one in ("mm", "kg m-2", "mm/d", "kg m-2 d-1") if theirs.is_convertible(one)
    )
    ours, _ = convert_units(np.array([7.0]), ta.Variable("pr", units), 1)
    assert ours == pytest.approx([theirs.convert(7.0, target)])


@pytest.mark.parametrize(
    ("rows", "words", "answer", "expected"),
    [
        (
            ["id,lat,lon,time,rain (mm 3h-1)", "a,1,2,2001-02,1"],
            "ambiguous: write mm/3h",
            {"units": "mm/3h"},
            [224],
        ),
        (
            ["id,lat,lon,time,temperature_2m,precipitation", "a,1,2,2001-01,4,70"],
            "several columns",
            {"variable": "tavg"},
            [4],
        ),
        (
            ["id,lat,lon,time,temp", 'a,1,2,2001-01,"+0030,1"'],
            "quality code",
            {"decimal": ","},
            [30.1],
        ),
        (
            ["name,Gauge ID,lat,lon,year,temp", *(f"a,{k // 2},1,2,200{k},{k}" for k in range(4))],
            "'Gauge ID' tells more stations apart",
            {"columns": {"station": "Gauge ID"}},
            [0, 1, 2, 3],
        ),
        (
            ["Wann;temp;N", "2001-01;1;3", "2001-02;2;3"],
            "no time column",
            {"columns": {"time": "Wann"}, "position": "1,2"},
            [1, 2],
        ),
    ],
)
def test_it_asks_and_the_answer_settles_it(tmp_path, rows, words, answer, expected):
    path = write(tmp_path, "t.csv", *rows)
    with pytest.raises(ta.TempavgError, match=words):
        ta.read(path)
    assert ta.read(path, **answer).values == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "role", "october", "january"),
    [
        ("water_year", None, "2000", "2001"),
        ("water_year", "year", "2000", "2001"),
        ("year", "year_ending", "2000", "2001"),
        ("year", "year_starting", "2001", "2002"),
        ("year", "year", "2001", "2001"),
    ],
)
def test_years_that_start_in_october(tmp_path, name, role, october, january):
    cells = ",".join(map(str, range(12)))
    path = write(tmp_path, "t.csv", f"id,lat,lon,{name},{WATER_YEAR}", f"a,1,2,2001,{cells}")
    found = entries(ta.read(path, columns={role: name} if role else None))
    assert (found["a", f"{october}-10"], found["a", f"{january}-01"]) == (0, 3)
    if name == "year":
        with pytest.raises(ta.TempavgError, match="year_starting"):
            ta.read(path)


def test_a_water_year_beside_a_month():
    table = pd.DataFrame({"lat": 1, "lon": 2, "wy": 2001, "month": [10, 9], "rain_mm": [1, 2]})
    data = ta.read(table)
    assert (data.labels[0], data.labels[-1], "October" in said(data)) == (
        "2000-10",
        "2001-09",
        True,
    )


@pytest.mark.parametrize(
    "rows",
    [
        ["site,lat,lon", "a,1.5,2.5", "", "date,tavg", "2001-01,6", "2001-02,7"],
        ["date,tavg,tavg", ",,flag", "2001-01,6,8", "2001-02,7,8"],
        ["date,tavg,site number", ",,007", "2001-01,6,", "2001-02,7,"],
    ],
)
def test_tables_above_labels_below_and_an_id_in_the_first_row(tmp_path, rows):
    assert ta.read(write(tmp_path, "t.csv", *rows), position="1,2").values.tolist() == [6, 7]


def test_a_legend_gives_the_units_of_a_row(tmp_path):
    rows = ["PP   Rainfall (mm/day)", "parameter,year,Jan,Feb", "PP,2001,2,1", "TT,2001,5,6"]
    data = ta.read(write(tmp_path, "t.csv", *rows), variable="prcp", position="1,2")
    assert data.values.tolist() == [62, 28]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"values": [1]}', "JSON"),
        (b"<!DOCTYPE html>", "web page"),
        (b"\0\1\2", "NetCDF"),
        (b"1 2 3\n4 5 6\n", "--format-out"),
    ],
)
def test_an_unknown_format_is_refused_with_the_way_forward(tmp_path, content, words):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(ta.TempavgError, match=words):
        ta.read(tmp_path / "file")
