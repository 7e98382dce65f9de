"""What cannot be read for certain is refused, with the place, the value and the remedy."""

import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tempavg_core as ta
from support.tables import read_text, report_of, rows_of

HEAD = "station,lat,lon,time,value\n"
GOOD = HEAD + "a,1.5,2.5,1985-01,3.5\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GOOD + "\n# c\nb,1,2,1985-01,12x\n", ["line 5", "'12x'", "missing"]),
        (GOOD + '"b\nb",1,2,1985-01,1\nc,1,2,1985-01,inf\n', ["line 5", "'inf'"]),
        (GOOD + "b,1,2,1985-01,12,5\n", ["line 3", "6 cells for 5", "decimal comma"]),
        (HEAD + "1,1,2,1985-01,12,5\n2,1,2,1985-01,12,5\n", ["line 2"]),
        (GOOD + "b,1,2\nc,1,2,1985-01,1\n", ["line 3", "3 cells"]),
        (GOOD + "b,1,2,1985-01", ["line 3", "cut short"]),
        (HEAD + "New York,1,2,1985-01,1\nNew Yo", ["line 3", "cut short"]),
        (HEAD + "".join(f"{k},1,2,1985-0{k},1\n" for k in range(1, 7)), ["another id"]),
        (GOOD + '"b,1,2,1985-01,1\n', ["line 3", "never closed"]),
        (GOOD + "station,lon,lat,time,value\nb,1,2,1985-01,1\n", ["line 3", "'lon'"]),
        (GOOD.replace(",", " ") + "b 1 2 4\n", ["line 3", "write NA"]),
        (GOOD.replace(",", " ") + "New York 1 2 1985-01 4\n", ["line 3", "quotes"]),
        ("b,1,2,1985-01,1\n" + GOOD, ["line 1", "above the column names"]),
        (GOOD + ",1,2,1985-01,1\n", ["line 3", "names no station"]),
        (GOOD + "b,1,2,,1\n", ["line 3", "empty cell", "'time'"]),
        (GOOD + "b,95,120,1985-01,1\n", ["line 3", "'95'", "latitude"]),
        (GOOD + "b,120,45,1985-01,1\n", ["line 3", "swapped"]),
        (GOOD + "b,8E,47N,1985-01,1\n", ["line 3", "swapped"]),
        (GOOD + "b,-8S,47,1985-01,1\n", ["line 3", "minus sign and a letter"]),
        (GOOD + "b,8 75 N,47,1985-01,1\n", ["line 3", "minutes"]),
        (GOOD + "b,8,500000,1985-01,1\n", ["line 3", "longitude"]),
        (GOOD + "b,1,2,1985-13,1\n", ["line 3", "'1985-13'"]),
        (GOOD + "b,1,2,1985,1\n", ["line 3", "names a year"]),
        (HEAD + "a,1,2,01/02/1985,1\n", ["line 2", "'01/02/1985'", "date_order="]),
        (HEAD + "a,1,2,13/02/1985,1\na,1,2,02/13/1985,1\n", ["line 3", "month first"]),
        (HEAD + "a,1,2,01/02/1985,1\na,1,2,01/13/1985,1\n", ["line 2", "date_order="]),
        (HEAD + "a,1,2,Jan-85,1\n", ["line 2", "century"]),
        (HEAD + "a,1,2,31048,1\n", ["line 2", "serial number"]),
        (HEAD + "a,1,2,1985.04,1\n", ["line 2", "decimal year"]),
        ("id,lat,lon,year,month,value\na,1,2,85,1,1\n", ["line 2", "century"]),
        ("id,lat,lon,year,month,value\na,1,2,1985,13,1\n", ["line 2", "'13'", "not a month"]),
        ("id,lat,lon,year,month,day,value\na,1,2,1985,2,29,1\n", ["line 2", "'29'", "1985-02"]),
        ("id;lat;lon;time;value\na;1;2;1985-01;1,234\n", ["line 2", "'1,234'", "decimal="]),
        ("id;lat;lon;time;value\na;1,5;2;1985-01;1.234\n", ["line 2", "'1.234'", "decimal="]),
        ("id,lat,lon,time,tmin,tmax\na,1,2,1985-01,1,2\n", ["tmin, tmax", "variable"]),
        ("id,lat,lon,time,value,value\na,1,2,1985-01,1,2\n", ["two columns"]),
        ("id,lat,lon,time,element,value\na,1,2,1985,x,2\na,1,2,1985,y,2\n", ["variable"]),
        ("id,lat,time,value\na,1,1985-01,1\n", ["no lon column", 'columns={"lon": ']),
        ("id,lat,lon,Jan,Feb\na,1,2,3,4\n", ["no year column"]),
        ("id,lat,lon,time,value,surface\na,1,2,1985,1,lake\n", ["line 2", "land or sea"]),
        ("id,lat,lon,time,value,sigma\na,1,2,1985,1,-1\n", ["line 2", "negative"]),
        (GOOD + "a,40,2.5,1985-02,1\n", ["two positions", "duplicates="]),
        (GOOD + "a,1.5,2.5,1985-01,99\n", ["line 2", "line 3", "duplicates="]),
        (HEAD + "a,1,2,1985-01,True\n", ["line 2", "not a number"]),
        (HEAD + "#1,1,2,1985-01,1\n", ["quotes"]),
        ("id,lat_deg,lat_min,lon_deg,lon_min\na,47,30,8,30\n", ["minutes"]),
        (HEAD, ["no rows"]),
        (GOOD.encode("utf-16")[:-1], ["cut short"]),
        (b"\xd0\xcf\x11\xe0" + bytes(600), ["xlsx"]),
    ],
)
def test_refusal(tmp_path, text, words):
    with pytest.raises(ta.TempavgError) as error:
        read_text(tmp_path, text)
    assert [word for word in ["t.csv", *words] if word not in str(error.value)] == []


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (HEAD + "a,1,2,01/02/1985,1\n", {"date_order": "dmy"}, ("1985-02", 1)),
        (HEAD + "a,1,2,01/02/1985,1\n", {"date_order": "mdy"}, ("1985-01", 1)),
        (HEAD + 'a,1,2,1985-01,"1,234"\n', {"decimal": ","}, ("1985-01", 1.234)),
        (HEAD + 'a,1,2,1985-01,"1,234"\n', {"decimal": "."}, ("1985-01", 1234)),
        (HEAD + "a,1,2,1985-01,x\na,1,2,1985-02,1\n", {"missing": "x"}, ("1985-02", 1)),
        (HEAD + "a,1,2,1985-01,-88.0\na,1,2,1985-02,1\n", {"missing": -88}, ("1985-02", 1)),
        ("id,lat,lon,time,tmin,tmax\na,1,2,1985-01,1,2\n", {"variable": "TMAX"}, ("1985-01", 2)),
        (
            "wo;φ;λ;wann;wie\na;1;2;1985-01;3\n",
            {"columns": {"station": "wo", "lat": "φ", "lon": "λ", "time": "wann"}},
            ("1985-01", 3),
        ),
    ],
)
def test_the_option_settles_it(tmp_path, text, options, expected):
    assert rows_of(read_text(tmp_path, text, **options)) == [("a", 1, 2, *expected)]


@pytest.mark.parametrize(
    "options", [{"columns": {"value": "tmep"}}, {"variable": "tmep"}, {"encoding": "tmep"}]
)
def test_a_mistyped_option_is_not_passed_over(tmp_path, options):
    with pytest.raises(ta.TempavgError, match="tmep"):
        read_text(tmp_path, GOOD, **options)


def test_what_is_left_out_is_counted(tmp_path):
    text = GOOD + "#b,1,2,1985-01,1\nc,-999,-999,1985-01,1\nEnd of the table\n"
    report = report_of(read_text(tmp_path, text))
    assert all(reason in report for reason in ("commented out", "no position", "notes"))


@pytest.mark.parametrize("write", [pd.DataFrame.to_parquet, pd.DataFrame.to_excel])
def test_a_cut_binary_table_exits_with_2(tmp_path, tempavg, write):
    write(pd.read_csv(io.StringIO(GOOD)), buffer := io.BytesIO())
    (tmp_path / "cut").write_bytes(buffer.getvalue()[:-200])
    result = tempavg("average", tmp_path / "cut")
    assert (result.exit_code, "cut" in result.stderr) == (2, True)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(st.integers(0, 70), st.text(',;"\n\t #-.a0²\0', max_size=3)), max_size=4))
def test_damage_gives_values_or_a_message(tmp_path_factory, edits):
    text = GOOD + "b,4.5,5.5,1985-02,6.5\n"
    for at, inserted in edits:
        text = text[:at] + inserted + text[at + 1 :]
    try:
        outcome = len(read_text(tmp_path_factory.mktemp("t"), text).values) in (1, 2)
    except ta.TempavgError as error:
        outcome = "t.csv" in str(error)
    assert outcome
