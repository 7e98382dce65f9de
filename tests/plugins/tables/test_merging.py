"""Several sources as one: order, duplicates, positions, units, cadence and years."""

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.archives import entries, said, write

HEADER = "station,lat,lon,time,value"


def records(source, times, values, *, station="a", lat=0.0, units="", cadence="month"):
    return ta.Records(
        source=source,
        stations=np.array([station]),
        station_index=np.zeros(len(times), int),
        times=np.array(times, "datetime64"),
        values=np.array(values, float),
        cadence=cadence,
        variable=ta.Variable(units=units),
        sites=ta.Sites(lat=lat, lon=0),
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_rows_and_inputs_does_not_matter(tmp_path, seed):
    rng = np.random.default_rng(seed)
    months = np.arange("1999-01", "2001-01", dtype="M8[M]").astype(str)
    truth = {(f"s{k}", t): k + rng.integers(9) / 8 for k in range(12) for t in months.tolist()}
    truth = {key: value for key, value in truth.items() if rng.random() < 0.7}
    rows = [f"{s},{s[1:]},{s[1:]},{t},{value}" for (s, t), value in truth.items()]
    whole = ta.read(write(tmp_path, "whole.csv", HEADER, *rows))
    parts = np.array_split(rng.permutation(rows + rows[:5]), 3)
    paths = [write(tmp_path, f"{k}.csv", HEADER, *part) for k, part in enumerate(parts)]
    pieced = ta.read([paths[k] for k in rng.permutation(3)])
    assert entries(pieced) == truth
    assert list(entries(pieced)) == list(entries(whole))
    assert "5 values (identical repeats" in said(pieced)


def test_wide_rows_equal_single_values():
    wide = records("wide", ["2000-01", "2001-01"], [[np.nan, 2, 3], [4, np.nan, np.nan]])
    data = ta.read(wide)
    assert entries(data) == {("a", "2000-02"): 2, ("a", "2000-03"): 3, ("a", "2001-01"): 4}
    assert (data.labels[0], data.labels[-1]) == ("2000-02", "2001-01")


@pytest.fixture
def conflicting(tmp_path):
    rows = ["a,0,0,2000-01,4", "a,0,0,2000-02,7", "a,0,0,2000-01,1", "a,0,0,2000-01,1"]
    return write(tmp_path, "t.csv", HEADER, *rows)


def test_conflicting_values_are_an_error_that_names_both_lines(conflicting):
    with pytest.raises(ta.TempavgError, match=r"2000-01: 4 \(t.csv, line 2\) and 1 \(.*line 4"):
        ta.read(conflicting)


@pytest.mark.parametrize(("policy", "value"), [("drop", None), ("mean", 2.5), ("first", 4)])
def test_conflicting_values_are_settled_only_on_request(conflicting, policy, value):
    data = ta.read(conflicting, duplicates=policy)
    assert entries(data).get(("a", "2000-01")) == value
    assert entries(data)["a", "2000-02"] == 7
    assert f'conflicting duplicates, duplicates="{policy}"' in said(data)


@pytest.mark.parametrize(("policy", "lats"), [("drop", [5]), ("mean", [20, 5]), ("first", [30, 5])])
def test_one_id_at_two_positions(policy, lats):
    inputs = [
        records("x", ["2000-01"], [1], lat=30),
        records("x", ["2000-02"], [2], lat=10),
        records("x", ["2000-02"], [3], lat=5, station="b"),
    ]
    with pytest.raises(ta.TempavgError, match=r"station a is at two positions, \(10, 0\) and \(30"):
        ta.read(inputs)
    data = ta.read(inputs, duplicates=policy)
    assert data.sites.lat.tolist() == pytest.approx(lats)
    assert "two positions" in said(data)


def test_one_id_in_two_sources_is_one_station_only_at_one_place():
    first = records("x", ["2000-01"], [1])
    near = ta.read([first, records("y", ["2000-02"], [2], lat=0.004)])
    assert entries(near) == {("a", "2000-01"): 1, ("a", "2000-02"): 2}
    apart = ta.read([first, records("y", ["2000-01"], [2], lat=40)])
    assert entries(apart) == {("x:a", "2000-01"): 1, ("y:a", "2000-01"): 2}
    assert "different positions in different inputs" in said(apart)


def test_positions_come_from_an_inventory_or_another_file(tmp_path):
    values = write(tmp_path / "v", "v.csv", "station,time,value", "a,2000-01,1")
    with pytest.raises(ta.TempavgError, match="Add the inventory"):
        ta.read(values)
    listed = ta.read([values, ta.Sites(lat=[3, 4], lon=[5, 6], ids=["z", "a"], elevation=[1, 2])])
    assert (listed.sites.lat.tolist(), listed.sites.elevation.tolist()) == ([4], [2])
    borrowed = ta.read([values, write(tmp_path, "w.csv", HEADER, "a,7,8,2000-02,2")])
    assert (borrowed.sites.lat.tolist(), borrowed.values.tolist()) == ([7], [1, 2])


def test_observations_merge_and_keep_silent_sites_and_uncertainty():
    sea = ta.Sites(lat=[80, 0], lon=[0, 0], ids=["ice", "open"], is_sea=True)
    given = ta.Observations.from_entries(sea, [1], ["2000-01"], [25.0], uncertainty=[0.3])
    data = ta.read([given, records("land", ["2000-01"], [1], station="z")])
    assert data.sites.ids.tolist() == ["z", "open", "ice"]
    np.testing.assert_array_equal([data.values, data.uncertainty], [[1, 25], [np.nan, 0.3]])


def test_observations_pass_through_without_notes():
    with ta.collect_notes() as first:
        data = ta.read(records("x", ["2000-01"], [1]))
    with ta.collect_notes() as second:
        assert ta.read(data) is ta.read([data]) is data
    assert (len(first), len(second)) == (1, 0)


@pytest.mark.parametrize(
    ("units", "given", "expected", "canonical"),
    [
        ("K", 283.15, 10, "degC"),
        ("degrees_Fahrenheit", 50, 10, "degC"),
        ("°C", 10, 10, "degC"),
        ("inches", 2, 50.8, "mm"),
        ("mm/day", 2, 58, "mm"),
        ("kg m-2 s-1", 1e-5, 25.056, "mm"),
        ("hPa", 1000, 1000, "hPa"),
    ],
)
def test_units(units, given, expected, canonical):
    stated = ta.read(records("x", ["2000-02"], [given], units=units), units="F")
    declared = ta.read(records("x", ["2000-02"], [given]), units=units)
    for data in (stated, declared):
        assert data.values == pytest.approx([expected])
        assert (data.variable.units, data.variable.accumulates) == (canonical, canonical == "mm")


def test_sources_that_disagree_are_refused():
    celsius = records("sea", ["2000-01"], [15], units="degC", station="s")
    with pytest.raises(ta.TempavgError, match="land looks like Kelvin"):
        ta.read([celsius, records("land", ["2000-01"], [288])])
    with pytest.raises(ta.TempavgError, match="land looks like Fahrenheit"):
        ta.read([celsius, records("land", ["2000-01", "2000-07"], [35, 80])])
    with pytest.raises(ta.TempavgError, match="different things"):
        ta.read([celsius, records("land", ["2000-01"], [20], units="mm")])


def test_implausible_values_are_flagged():
    months = np.arange("2000-01", "2002-01", dtype="M8[M]")
    assert "Warning" not in said(ta.read(records("x", months, np.arange(24))))
    assert "such as 150 at" in said(ta.read(records("x", months, [*range(23), 150], units="C")))
    assert "12 values are implausible" in said(ta.read(records("x", months, [10, 283] * 12)))
    assert 'units="K"' in said(ta.read(records("x", months, [283] * 24)))
    with pytest.raises(ta.TempavgError, match="infinite"):
        ta.read(records("x", ["2000-01"], [np.inf]))


def test_days_join_months_and_yield_to_them():
    days = np.arange("2001-02-01", "2001-04-10", dtype="M8[D]")
    daily = records("x", days, np.arange(len(days)) / 2, cadence="day")
    data = ta.read(
        [daily, records("x", ["2001-03"], [-1]), records("y", ["2001"], [5], cadence="year")]
    )
    assert entries(data) == {("a", "2001-02"): 6.75, ("a", "2001-03"): -1}
    assert "by year, which cannot join" in said(data)


def test_a_mistyped_year_is_refused_before_memory_is_taken():
    with pytest.raises(ta.TempavgError, match=r"x: .*mistyped"):
        ta.read(records("x", ["2000-01-01", "9000-01-01"], [1, 2], cadence="day"))


@pytest.fixture
def record_with_a_gap(tmp_path):
    years = [*range(1940, 1950), *range(1955, 1976), *range(1990, 2000)]
    places = [(0, 0), (0, 120), (0, -120), (80, 0), (-80, 0)]
    rows = [f"{k},{a},{o},{y}-01,{y % 7 + k}" for y in years for k, (a, o) in enumerate(places)]
    return write(tmp_path, "t.csv", HEADER, *rows)


@pytest.mark.parametrize("base", [None, "1951-1980"])
def test_reading_only_the_needed_years_changes_nothing(record_with_a_gap, base):
    options = {"method": "grid", "years": "1960-1970", "base": base}
    hinted = ta.average(record_with_a_gap, **options)
    whole = ta.average(ta.read(record_with_a_gap), **options)
    pd.testing.assert_frame_equal(hinted.table, whole.table)
    assert hinted.provenance["base"] == whole.provenance["base"] == [1951, 1980]


@pytest.mark.parametrize(
    "request_",
    [
        "--years 2005-2010",
        "--years 1800-1810 --base 1800-1810",
        "--years 1960-1970 --base 1971-2010",
    ],
)
def test_errors_name_the_real_span(record_with_a_gap, tempavg, request_):
    result = tempavg("average", record_with_a_gap, "--method", "grid", *request_.split())
    assert result.exit_code == 2
    assert "1940-1999" in result.stderr.splitlines()[-1]


def test_a_base_that_was_not_read_is_not_covered(record_with_a_gap):
    with pytest.raises(ta.TempavgError, match=r"\(1960-1970\) do not cover"):
        ta.average(ta.read(record_with_a_gap, years=(1960, 1970)), "grid", base="1951-1980")


def test_mistaken_options_are_named():
    with pytest.raises(ta.TempavgError, match="'varaible'"):
        ta.read("anything", varaible="x")
    with pytest.raises(ta.TempavgError, match="No reader takes a dict"):
        ta.read({})
