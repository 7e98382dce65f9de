"""What the values are, and which of them are gaps."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.archives import crutem_lines, entries, field, said, write

JANUARY = pd.date_range("2001-01-01", "2001-01-31").strftime("%Y-%m-%d")


def table(column, values, times=None, station="a", **more):
    times = [f"2001-{k + 1:02}" for k in range(len(values))] if times is None else times
    return pd.DataFrame({"id": station, "lat": 1, "lon": 2, "time": times, column: values, **more})


@pytest.mark.parametrize(
    ("column", "given", "expected", "kind"),
    [
        ("anomaly (°F)", 1.8, 1, "temperature"),
        ("tmax_departure_f", 1.8, 1, "temperature"),
        ("dtr (°F)", 18, 10, "temperature"),
        ("tavg (degC*10)", 25, 2.5, "temperature"),
        ("Temp [1/10 °C]", 25, 2.5, "temperature"),
        ("Maximum temperature (Degree C)", 25, 25, "temperature"),
        ("temp (2m)", 25, 25, "temperature"),
        ("precipitation_sum", 2, 2, "precipitation"),
        ("Rainfall amount (millimetres)", 2, 2, "precipitation"),
        ("rain (mm/hr)", 0.1, 74.4, "precipitation"),
        ("rain_mm_hr", 0.1, 74.4, "precipitation"),
        ("precip_mm_per_day", 2, 62, "precipitation"),
        ("rain (mm/mon)", 5, 5, "precipitation"),
        ("rain (mm/yr)", 365, 31, "precipitation"),
        ("rain (mm/3h)", 1, 248, "precipitation"),
        ("rain (l/m²)", 5, 5, "precipitation"),
        ("prcp (0.01 in)", 100, 25.4, "precipitation"),
        ("prcp (in/day)", 1, 787.4, "precipitation"),
        ("prcp (m)", 0.05, 50, "precipitation"),
        ("value (cm/day)", 1, 310, "precipitation"),
        ("rain_days", 7, 7, "other"),
        ("snow depth (cm)", 7, 7, "other"),
        ("soil (10 cm)", 7, 7, "other"),
        ("rain (in day-1)", 1, 787.4, "precipitation"),
        ("wind (m/s)", 7, 7, "other"),
    ],
)
def test_the_name_and_the_units_say_what_it_is(column, given, expected, kind):
    data = ta.read(table(column, [given]))
    assert data.values == pytest.approx([expected])
    is_total = kind == "precipitation" or data.variable.name == "rain_days"
    assert (data.variable.kind, data.variable.accumulates) == (kind, is_total)


def test_a_variable_derives_what_it_is_not_told():
    assert ta.Variable("t", "degC").kind == "temperature"
    assert ta.Variable("t", "hPa").kind == "other"
    assert ta.Variable("x", kind="precipitation", is_anomaly=True).is_anomaly


def test_one_line_describes_the_values():
    line = ta.read(table("tmax (0.1 °C)", [25, 30], JANUARY[:2])).report.lines()[0]
    assert "absolute values of maximum temperature, in 0.1 °C; days, standard calendar" in line


def test_options_override_what_a_file_states():
    wrong = table("tmin (°C)", [18.0])
    assert ta.read(wrong, units="F", values="anomaly").values == pytest.approx([10])
    assert ta.read(wrong, quantity="tmax").variable.statistic == "maximum"
    assert ta.read(wrong, quantity="sst").sites.is_sea.all()
    assert ta.read(table("sunshine", [5]), quantity="total").variable.accumulates
    assert not ta.read(table("soil (mm)", [5]), quantity="other").variable.accumulates
    with pytest.raises(ta.TempavgError, match="not units of precipitation"):
        ta.read(wrong, quantity="prcp")
    with pytest.raises(ta.TempavgError, match=r"No input or variable is called 'tmni'"):
        ta.read(wrong, units="tmni=F")


def test_an_archive_keeps_its_own_units_unless_it_is_named(tmp_path):
    path = write(tmp_path, "000001", *crutem_lines("000001", 50, 0, {2001: [50] * 12}))
    assert ta.read(path, units="F").values[0] == 50
    assert 'give units="CRUTEM=F"' in said(ta.read(path, units="F"))
    assert ta.read(path, units="CRUTEM=F").values[0] == pytest.approx(10)


def test_units_leave_the_other_inputs_alone():
    data = ta.read([table("temp", [283.15]), field(["2001-01-15"])], units="K")
    assert entries(data)["a", "2001-01"] == pytest.approx(10)
    assert entries(data)["cell_30N_0E", "2001-01"] == 30


@pytest.mark.parametrize(
    ("column", "mark", "is_gap"),
    [
        ("prcp (in)", 99.99, True),
        ("prcp (mm)", 99.9, False),
        ("prcp (mm)", 999.9, True),
        ("prcp (0.1 mm)", 999, False),
        ("prcp (mm)", -9, True),
        ("tmin (0.1 °C)", -99, False),
        ("tmin (°C)", -99, True),
        ("tmax (°C)", 99.9, True),
        ("tmax (°F)", 99.9, False),
    ],
)
def test_a_mark_is_a_gap_only_where_weather_would_not_bring_it(column, mark, is_gap):
    data = ta.read(table(column, [1, 2, mark], JANUARY[:3]))
    assert len(data.values) == 3 - is_gap
    assert sum(data.report.left_out.values()) == is_gap


def test_limits_suit_the_step():
    assert "Warning" not in said(ta.read(table("rain (mm)", [1, 2500])))
    assert "implausible" in said(ta.read(table("rain (mm)", [1, 2500], JANUARY[:2])))


def test_a_trace_is_zero_unless_it_is_named_as_a_gap():
    traces = table("prcp_mm", ["1", "T", "trace"])
    assert ta.read(traces).values.tolist() == [1, 0, 0]
    assert "2 traces" in said(ta.read(traces))
    assert ta.read(traces, missing="T").values.tolist() == [1, 0]


def test_flags_and_a_valid_range_are_applied_and_counted():
    flagged = table("temp", [1, 2, 30], flag=["", "X", "A"])
    assert "quality=" in said(ta.read(flagged))
    data = ta.read(flagged, quality={"flag": ["", "A"]}, valid_range=(0, 20))
    assert (data.values.tolist(), sum(data.report.left_out.values())) == ([1], 2)
    with pytest.raises(ta.TempavgError, match="'falg'"):
        ta.read(flagged, quality={"falg": "A"})


@pytest.mark.parametrize("layout", ["columns", "rows", "tables", "dataset"])
def test_the_mean_is_made_where_both_extremes_are_known(layout):
    highs, lows = [10, 12, 14], [2, -999, 4]
    inputs = {
        "columns": table("tmax", highs, tmin=lows),
        "rows": pd.concat(
            [table("value", highs, element="TX"), table("value", lows, element="TN")]
        ),
        "tables": [table("Max temp (°C)", highs), table("tmin_c", lows)],
        "dataset": table(
            "tasmax", highs, tasmin=lows, time=pd.date_range("2001", periods=3, freq="MS")
        )
        .rename(columns={"id": "station"})
        .to_xarray(),
    }[layout]
    data = ta.read(inputs, variable="tavg")
    assert entries(data) == {("a", "2001-01"): 6, ("a", "2001-03"): 9}
    assert (data.variable.name, data.variable.statistic) == ("tavg", "mean")
    assert "1 values (tmax or tmin without the other)" in said(data)


def test_a_minimum_above_the_maximum_gives_no_mean_unless_many_are():
    data = ta.read(table("tmax", [10, 12, 14], tmin=[2, 13, 14]), variable="tavg")
    assert data.values.tolist() == [6, 14]
    assert "2 values (tmin is above tmax)" in said(data)
    swapped = ta.read(table("tmin", [10, 12, 14], tmax=[2, 4, 6]), variable="tavg")
    assert swapped.values.tolist() == [6, 8, 10]
    assert "tmin is above tmax in 3 of 3 pairs" in said(swapped)


def test_one_extreme_is_not_a_mean_and_a_given_mean_stands():
    with pytest.raises(ta.TempavgError, match="only tmax"):
        ta.read(table("tmax", [10]), variable="tavg")
    inputs = [table("tmax", [10, 12], tmin=[2, 4]), table("tavg", [5])]
    assert ta.read(inputs, variable="tavg").values.tolist() == [5, 8]


def test_cold_anomalies_are_no_ice_in_a_table_or_a_field():
    cold, icy = np.linspace(-2.1, 0, 12), np.array([-1.8] * 4 + [0.5] * 8)
    months = list(pd.date_range("2001", periods=12, freq="MS").strftime("%Y-%m-%d"))
    for values, count in ((cold, 12), (icy, 8)):
        gridded = field(months, "sst")[:, :1, :1].copy(data=values[:, None, None])
        for data in (ta.read(table("sst", values)), ta.read(gridded)):
            assert (len(data.values), data.variable.is_anomaly) == (count, count == 12)
            assert data.sites.is_sea.all()


def test_naming_sst_for_a_field_puts_no_station_to_sea():
    data = ta.read([table("value", [-5]), field(["2001-01-15"], "sst") * 0 + 20], variable="sst")
    assert (data.values[0], data.sites.is_sea[0]) == (-5, False)


def test_usual_units_do_not_load_the_units_library(tmp_path):
    path = write(tmp_path, "t.csv", "id,lat,lon,time,temp (°F),rain", "a,1,2,2001-01,50,1")
    code = "import sys, tempavg_core as ta; ta.read(sys.argv[1], variable='temp')"
    run = subprocess.run([sys.executable, "-c", f"{code}; sys.exit('pint' in sys.modules)", path])
    assert run.returncode == 0
