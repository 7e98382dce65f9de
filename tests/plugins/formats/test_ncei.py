"""NCEI's tables: GHCN-Daily, GSOM, GSOD and GHCN-Monthly precipitation."""

import re

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.archives import entries, said, write

A, B = "USW00000001", "ZZ000000002"
PLACE = {"LATITUDE": "40.7", "LONGITUDE": "-73.9", "ELEVATION": "42.7", "NAME": "HERE, NY US"}
BULK, ONLINE = ["STATION", "DATE", *PLACE], ["STATION", "NAME", *list(PLACE)[:3], "DATE"]
DAYS = np.arange("2001-01-01", "2001-02-01", dtype="M8[D]")
MONTHS = np.arange("2001-01", "2003-08", dtype="M8[M]")


def table(order, dates, **columns):
    frame = pd.DataFrame({"STATION": A, "DATE": list(map(str, dates)), **PLACE, **columns})
    return frame[[*order, *(name for name in columns if name not in order)]]


def saved(folder, frame, name="x.csv"):
    frame.to_csv(folder / name, index=False, quoting=1)
    return folder / name


def fahrenheit(celsius):
    return 1.8 * celsius + 32


# The columns' order, the dates, the flags, and how a temperature and an amount are written.
LAYOUTS = {
    "daily bulk": (BULK, DAYS, ",,7,0700", lambda c: f"{10 * c:5.0f}", lambda p: f"{10 * p:5.0f}"),
    "daily metric": (ONLINE, DAYS, ",,7", "{:.1f}".format, "{:.1f}".format),
    "daily standard": (
        ONLINE,
        DAYS,
        None,
        lambda c: f"{fahrenheit(c):.0f}",
        lambda p: f"{p / 25.4:.2f}",
    ),
    "monthly bulk": (BULK, MONTHS, ",,,7", "{:.2f}".format, "{:.1f}".format),
    "monthly metric": (ONLINE, MONTHS, None, "{:.1f}".format, "{:.1f}".format),
    "monthly standard": (
        ONLINE,
        MONTHS,
        ",,,7",
        lambda c: f"{fahrenheit(c):.1f}",
        lambda p: f"{p / 25.4:.2f}",
    ),
    "GSOD": (BULK, DAYS, "G", lambda c: f"{fahrenheit(c):6.1f}", lambda p: f"{p / 25.4:5.2f}"),
}


@pytest.mark.parametrize("resaved", ["no", "by pandas", "by a spreadsheet", "as a DataFrame"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_weather_in_any_download_is_read_the_same(tmp_path, layout, resaved):
    order, dates, flags, temperature, amount = LAYOUTS[layout]
    rng = np.random.default_rng(list(f"{layout}{resaved}".encode()))
    # Cold weather, whose tenths and degrees Fahrenheit could pass for °C.
    truth = {"tmin": rng.uniform(-9.9, -2, 31), "tmax": rng.uniform(-2, 5, 31)}
    truth |= {"tavg": (truth["tmin"] + truth["tmax"]) / 2, "prcp": rng.exponential(5, 31)}
    names = {"tmax": "TMAX", "tmin": "TMIN", "prcp": "PRCP"}
    if layout == "GSOD":
        names |= {"tavg": "TEMP", "tmax": "MAX", "tmin": "MIN"}
    columns = {}
    for element, name in names.items():
        columns[name] = list(map(amount if element == "prcp" else temperature, truth[element]))
        columns |= {f"{name}_ATTRIBUTES": flags} if flags else {}
    source = path = saved(tmp_path, table(order, dates, **columns))
    frame = pd.read_csv(path, dtype=dict.fromkeys(names.values(), float))
    if resaved == "by pandas":
        frame.to_csv(path, index=False)
    elif resaved == "by a spreadsheet":
        frame["DATE"] = pd.to_datetime(frame["DATE"]).dt.strftime("%d.%m.%Y")
        frame.columns = [name.replace("_", " ") for name in frame]
        frame.to_csv(path, index=False, sep=";", decimal=",", float_format="%g", encoding="utf-16")
    elif resaved == "as a DataFrame" and flags:
        source = frame
    for element in truth if resaved == "no" else ("tavg", "prcp"):
        data = ta.read(source, variable=None if element == "tavg" else element, date_order="dmy")
        assert list(data.labels) == list(map(str, dates))
        assert data.variable.units == ("mm" if element == "prcp" else "degC")
        assert (data.sites.ids[0], data.sites.lon[0], data.sites.elevation[0]) == (A, -73.9, 42.7)
        rounding = 0.28 if "standard" in layout or layout == "GSOD" else 0.0501
        np.testing.assert_allclose(data.values, truth[element], atol=rounding)


@pytest.mark.parametrize(
    ("dates", "columns", "variable", "kept", "counted"),
    [
        (
            DAYS,
            {"TMAX": ["  -99", "  999", "-9999", ""], "TMAX_ATTRIBUTES": ["H,,S", ",X,0,", "", ""]},
            "TMAX",
            [-9.9],
            ["1 values (failed quality control)", "1 values (-9999 marks a gap)"],
        ),
        (
            MONTHS,
            {"PRCP": ["99.9", "5.0", "7.5"], "PRCP_ATTRIBUTES": [",T,,W", ",,O,W", "2,a,,W"]},
            None,
            [99.9, 7.5],
            ["1 values (failed quality control)", "1 totals lack 1 to 5 days"],
        ),
        (MONTHS, {"TAVG": ["1.25"], "TAVG_ATTRIBUTES": ["2,W"]}, None, [1.25], []),
        (
            DAYS,
            {"TEMP": ["41.0", "9999.9"], "FRSHTT": "000000"},
            "TEMP",
            [5],
            ["1 values (9999.9 marks a gap)"],
        ),
        (
            DAYS,
            {
                "TEMP": "",
                "PRCP": ["1.00", "99.99", "0.00"],
                "PRCP_ATTRIBUTES": list("G I"),
                "FRSHTT": "",
            },
            "prcp",
            [25.4],
            ["1 values (99.99 marks a gap)", "1 values (flag H or I"],
        ),
    ],
)
def test_gaps_and_flagged_values_are_counted(tmp_path, dates, columns, variable, kept, counted):
    count = max(len(cells) for cells in columns.values() if isinstance(cells, list))
    data = ta.read(saved(tmp_path, table(BULK, dates[:count], **columns)), variable=variable)
    assert data.values.tolist() == pytest.approx(kept)
    assert [line for line in counted if line not in said(data)] == []


def test_the_flags_of_gsods_rain_that_pass_can_be_chosen(tmp_path):
    rain = {"PRCP": ["1.00", "2.00", "0.00"], "PRCP_ATTRIBUTES": list("GAI")}
    path = saved(tmp_path, table(BULK, DAYS[:3], TEMP="", FRSHTT="", **rain))
    data = ta.read(path, variable="prcp", quality={"prcp_attributes": "g,I"})
    assert data.values.tolist() == [25.4, 0]


@pytest.mark.parametrize(
    ("dates", "cell", "celsius"), [(DAYS, "41", [5, 41, 4.1]), (MONTHS, "41.9", [5.5, 41.9])]
)
def test_units_that_the_numbers_do_not_show_are_asked_for(tmp_path, dates, cell, celsius):
    path = saved(tmp_path, table(ONLINE, dates[:1], TMAX=cell))
    with pytest.raises(ta.TempavgError, match="do not show their units") as refusal:
        ta.read(path)
    advice = re.findall(r'units="(.*?)"', str(refusal.value))
    followed = [ta.read(path, units=units).values[0] for units in advice]
    assert followed == pytest.approx(celsius)


def test_a_minimum_above_the_maximum_gives_no_mean(tmp_path):
    frame = table(ONLINE, DAYS[:2], TMAX=["10.2", "9.9"], TMIN=["0.2", "12.1"])
    data = ta.read(saved(tmp_path, frame))
    assert data.values.tolist() == pytest.approx([5.2])
    assert "2 values (TMIN is above TMAX)" in said(data)


def test_a_station_keeps_one_definition_of_its_mean(tmp_path):
    columns = {"TAVG": ["7.1", "7.1", "3.1", ""], "TMAX": ["10.0", "9.9", "", "4.0"]}
    columns |= {"TMIN": ["0.0", "", "", "0.0"], "STATION": [A, A, B, "ZZ000000003"]}
    path = saved(tmp_path, table(ONLINE, DAYS[[0, 1, 1, 1]], **columns))
    data = ta.read(path)
    assert list(entries(data).values()) == [5, 3.1, 2]
    assert "2 values (TAVG of stations that have TMAX and TMIN)" in said(data)
    assert "1 values (the day has only one of TMAX and TMIN)" in said(data)
    assert list(entries(ta.read(path, variable="TAVG")).values()) == [7.1, 7.1, 3.1, 2]


def test_a_folder_with_a_move_a_rain_gauge_and_a_station_without_position(tmp_path):
    flagged = {"TMAX": "  100", "TMAX_ATTRIBUTES": ",,7"}
    saved(tmp_path, table(BULK, ["2002-01-01"], **flagged, LATITUDE="41"), "a.csv")
    saved(tmp_path, table(BULK, ["2001-01-01"], **flagged), "b.csv")
    saved(tmp_path, table(BULK, DAYS[:1], PRCP="    1", PRCP_ATTRIBUTES=",,7"), "c.csv")
    saved(tmp_path, table(BULK, DAYS[:1], **flagged, STATION=B, LATITUDE="", LONGITUDE=""), "d.csv")
    data = ta.read(tmp_path, variable="tmax")
    assert (data.sites.lat.tolist(), data.values.tolist()) == ([41], [10, 10])
    for words in ("1 stations have moved", "1 files (no tmax)", "position"):
        assert words in said(data)
    with pytest.raises(ta.TempavgError, match=r"holds prcp, tmax\. Choose one with `variable`"):
        ta.read(tmp_path)


def test_other_columns_and_other_peoples_tables_are_plain_tables(tmp_path):
    path = saved(tmp_path, table(BULK, DAYS[:2], TMAX="1", TMAX_ATTRIBUTES="", AWND="31"))
    assert ta.read(path, variable="AWND").values.tolist() == [31, 31]
    own = table(ONLINE, DAYS[:2], TMAX="12").rename(columns=str.lower)
    assert ta.read(saved(tmp_path, own)).values.tolist() == [12, 12]


@pytest.mark.parametrize(
    ("dates", "cell", "words"),
    [
        (["2001-01-01", "2001-02-30"], "   10", "line 3.*not a date"),
        (["2001-01-01", "2001-02"], "   10", "line 3.*not a date"),
        (["1/1/2001", "1/2/2001"], "   10", "line 3.*date_order="),
        (DAYS[:2], "1,234", "line 2.*over a thousand"),
        (DAYS[:2], "1O", "line 2.*not a number"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, dates, cell, words):
    with pytest.raises(ta.TempavgError, match=rf"x\.csv, {words}"):
        ta.read(saved(tmp_path, table(BULK, dates, TMAX=cell, TMAX_ATTRIBUTES=",,7")))


def rain_line(station, month, tenths, flags=" , ", lat=40.7789):
    place = f'"{"HERE, NY":38}",{lat:9.4f},{-73.9:10.4f},{39.6:8.1f}'
    return f"{station},{place},{month},{tenths:6d},{flags},D,  1234"


def test_monthly_precipitation(tmp_path):
    rows = [(200101, 803), (200102, -1), (200103, 9999, " ,O"), (200104, 9999, "B, ", 40.9)]
    write(tmp_path, "a.csv", *(rain_line(A, *row) for row in rows))
    write(tmp_path, "b.csv", rain_line(B, 189912, 0))
    data = ta.read(tmp_path)
    months = {"2001-01": 80.3, "2001-02": 0, "2001-04": 999.9}
    assert entries(data) == {(B, "1899-12"): 0} | {(A, month): mm for month, mm in months.items()}
    assert (data.variable.accumulates, data.sites.lat.tolist()) == (True, [40.9, 40.7789])
    for words in ("1 values (failed quality control)", "1 totals lack", "1 stations have moved"):
        assert words in said(data)
    assert len(ta.read(tmp_path, years=1899).values) == 1
    write(tmp_path, "b.csv", rain_line(B, 189912, 0), rain_line(B, 190001, 1234)[:95])
    with pytest.raises(ta.TempavgError, match=r"b\.csv, line 2.*truncated"):
        ta.read(tmp_path)
