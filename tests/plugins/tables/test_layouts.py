"""Layout files: the shipped ones, a user's own, and those that `inspect` writes."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.archives import entries, field, said, write
from support.publishers import LISTS, SAMPLES
from tempavg_core.checks import CheckFailed, checks_for
from tempavg_tables import layout_text, read_inputs, read_options

BY_NAME = {sample.layout: sample for sample in SAMPLES}
ANYWHERE = [
    "000001",
    "00001",
    "00002",
    "0001X",
    "1",
    "44",
    "ERL",
    "USH00010001",
    "sample",
    "乙",
    "甲",
]
PLACES = ta.Sites(lat=np.arange(len(ANYWHERE)), lon=np.zeros(len(ANYWHERE)), ids=ANYWHERE)
OWN = """version = 1
[columns]
station = "Nr"
time = "Wann"
[[values]]
column = "LT"
quantity = "tavg"
units = "0.1 degC"
keep = { Gut = ["j"] }
"""
OWN_ROWS = ["A title", "Nr;Wann;LT;Gut", "1;2001-01;25;j", "1;2001-02;30;n"]


def read(sample, folder, **options):
    if sample.layout == "meteostat_bulk":
        options["format"] = sample.layout
    return ta.read([sample.write(folder), *([] if sample.at else [PLACES])], **options)


def read_own(folder, layout=OWN, rows=OWN_ROWS, **options):
    path = write(folder, "own.toml", layout)
    return ta.read([write(folder, "t.csv", *rows), PLACES], format=path, **options)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.layout)
def test_a_shipped_layout_reads_its_files(tmp_path, sample):
    for variable, expected in sample.holds.items():
        data = read(sample, tmp_path, variable=variable)
        assert data.values == pytest.approx(expected)
        assert data.variable.units == ("mm" if variable == "prcp" else "degC")
        assert f"with the layout {sample.layout}." in said(data)
        assert "Warning" not in said(data)
        assert sample.at in (None, data.sites.lat[0])


@pytest.mark.parametrize("name", LISTS)
def test_a_shipped_layout_reads_its_list(tmp_path, name):
    path = write(tmp_path, "list.txt", LISTS[name])
    sites, _ = read_inputs([path], read_options({"format": name}))
    assert [*sites.lat, *sites.lon] == pytest.approx([40.4, -3.7])


def test_every_shipped_layout_is_well_formed_and_has_a_sample():
    names = {entry.name for entry in ta.installed("layout")}
    assert names - {*BY_NAME, *LISTS} == {"dwd_metadata", "eca_sources"}
    for name in names:
        checks_for(name)[0]()


def test_the_default_is_the_mean_temperature_and_other_columns_answer_to_their_names(tmp_path):
    assert read(SAMPLES[3], tmp_path).values == pytest.approx([5])
    other = read(SAMPLES[3], tmp_path, variable="apparent_temperature")
    assert other.values == pytest.approx([-10 / 9])


def test_flags_can_be_chosen(tmp_path):
    data = read(BY_NAME["ushcn"], tmp_path, quality={"estimate": ["", "E"]})
    assert data.values.tolist() == [12.5, -1.05, 20, 22]
    assert "1 values (quality is not ,A)" in said(data)


def test_a_total_of_several_days_keeps_its_sum_and_an_extreme_is_left_out(tmp_path):
    rain = BY_NAME["bom"]
    assert entries(read(rain, tmp_path))["000001", "2001-01-31"] == 2
    text = re.sub("Rainfall.*days\\)", "Maximum temperature (C),Days of accumulation", rain.text)
    assert read(rain._replace(text=text), tmp_path).values.tolist() == [0]


def test_a_layout_holds_for_a_frame_and_for_a_sheet(tmp_path):
    frame = pd.read_csv(io.StringIO(BY_NAME["climat"].text), sep=";", dtype=str)
    frame.to_excel(tmp_path / "t.xlsx", index=False)
    for data in (frame, tmp_path / "t.xlsx"):
        assert ta.read([data, PLACES], format="climat").values.tolist() == [-6.2, 5.7]


def test_the_files_of_a_publisher_are_one_data_set(tmp_path):
    first = BY_NAME["inmet"]
    text = first.text.replace("2001/", "2002/").replace("-20,5", "-20,9")
    paths = [first._replace(text=text, name="later.csv").write(tmp_path), first.write(tmp_path)]
    data = ta.read(paths)
    assert (data.sites.lat.tolist(), data.sites.source.tolist()) == ([-20.9], ["INMET"])
    assert len(data.values) == 2


@pytest.mark.parametrize("name", ["inmet", "knmi", "eca", "smhi", "meteo_france"])
def test_a_file_that_was_saved_again_reads_the_same(tmp_path, name):
    sample = BY_NAME[name]
    separator = ";" if ";" in sample.text else ","
    quoted = re.sub(f"[^{separator}\n]+", r'"\g<0>"', sample.text)
    variable = next(iter(sample.holds))
    expected = read(sample, tmp_path, variable=variable)
    for text in (quoted, sample.text.lower().replace("_", " ").rstrip()):
        data = read(sample._replace(text=text, encoding="utf-16"), tmp_path, variable=variable)
        assert (*data.values, *data.sites.lat) == (*expected.values, *expected.sites.lat)


def test_many_empty_lines_do_not_keep_a_pattern_busy(tmp_path):
    text = "id,lat,lon,time,data,value\na,1,2,2001-01,(x),3\n" + "\n" * 30_000
    assert ta.read(write(tmp_path, "t.csv", text)).values.tolist() == [3]


def test_a_converted_file_is_not_scaled_again(tmp_path):
    converted = BY_NAME["eca"]._replace(text=BY_NAME["eca"].text.replace(",25,", ",2.5,"))
    with pytest.raises(ta.TempavgError, match=r"line 2.*has decimals.*units"):
        read(converted, tmp_path)
    assert read(converted, tmp_path, units="degC").values[0] == 2.5
    assert read(converted, tmp_path, format="table").values[0] == 2.5


def test_a_table_that_only_shares_names_with_a_layout_is_read_without(tmp_path):
    path = write(tmp_path, "t.csv", "stn,yyyymmdd,value", "1,20010101,7", "1,20010102,8")
    assert ta.read([path, PLACES]).values.tolist() == [7, 8]


def test_a_cut_row_of_fixed_columns_is_refused(tmp_path):
    sample = BY_NAME["ushcn"]
    with pytest.raises(ta.TempavgError, match=r"line 1.*cut short"):
        read(sample._replace(text=sample.text[:-6]), tmp_path)


def test_a_users_layout_is_applied_and_recorded(tmp_path):
    data = read_own(tmp_path)
    assert entries(data) == {("1", "2001-01"): 2.5}
    assert any(one.name.endswith("own.toml") for one in data.report.inputs)
    both = [tmp_path / "t.csv", PLACES, field(["2001-01-15"])]
    assert len(ta.read(both, format=tmp_path / "own.toml").values) == 10


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "", "version = 1"),
        ("version = 1", "version = 2", "newer tempavg"),
        ("units =", "unit =", "Did you mean units"),
        ("time =", "date =", "no key 'date'"),
        ('"tavg"', '"warm"', "quantity must be one of"),
        ("0.1 degC", "0.1 degrC", "not known"),
        ('"0.1 degC"', "0.1", "text in quotes"),
        ("[[values]]", "[values]", "double brackets"),
        ('"LT"', "LT", "not valid TOML.*line 6"),
        ('"LT"', '"TL"', "none of the values"),
        ('"Wann"', '"Wan"', "needs a line with the columns 'Nr', 'Wan'"),
        ('time = "Wann"', "", "no time column"),
        ("keep", "cell = '(\\d+)'\nkeep", "group"),
        ("keep", "cell = '(?P<value>2.)'\nkeep", "line 4.*does not match"),
    ],
)
def test_a_fault_in_a_layout_is_named(tmp_path, old, new, words):
    with pytest.raises(ta.TempavgError, match=words):
        read_own(tmp_path, OWN.replace(old, new))


@pytest.mark.parametrize(
    "rows",
    [
        ["id,lat,lon,time,Temp (°F),rain", "a,1,2,2001-01,50,3", "b,3,4,2001-01,59,4"],
        ["id;lat;lon;year;Jan;Feb", "a;1;2;2001;1,5;2,5"],
        ["id,lat,lon,2001-01,2001-02", "a,1,2,1,2"],
        ["id,lat,lon,time,temp", ",°N,°W,,°F", "a,1,2,2001-01,50"],
        ["time,1,44", "2001-01,1,2", "2001-02,3,4"],
        ["Lat 51.5 Lon 0.5 W", "missing: -88", "date,temp", "2001-01,1", "2001-02,-88"],
        ["id,lat,lon,time,element,value", "a,1,2,2001-01,TX,9", "a,1,2,2001-01,TG,5"],
    ],
)
def test_the_written_layout_reads_as_the_guesses_did(tmp_path, rows):
    path = write(tmp_path, "t.csv", *rows)
    options = {"variable": "tavg"} if "rain" in rows[0] or "element" in rows[0] else {}
    layout = write(tmp_path, "found.toml", layout_text(path, read_options({})))
    guessed, stated = (ta.read([path, PLACES], **options, format=one) for one in (None, layout))
    assert entries(stated) == entries(guessed)
    assert stated.sites.lon.tolist() == guessed.sites.lon.tolist()
    assert "with the layout" in said(stated)


def test_a_refusal_leads_to_a_layout_in_which_one_line_is_corrected(tmp_path, tempavg):
    path = write(tmp_path, "t.csv", "Wann;Temp (°C);N", "2001-01;2,5;3", "2001-02;3,5;3")
    layout = tmp_path / "my.toml"
    refusal = tempavg("inspect", path, "--format-out", layout)
    assert re.search("no time column.*--format-out", refusal.stderr, re.DOTALL)
    assert 'units = "°C"  # guess' in layout.read_text()
    layout.write_text(layout.read_text().replace('# time = ""', 'time = "Wann"'))
    assert ta.read(path, format=layout, position="1,2").values.tolist() == [2.5, 3.5]
    assert "may hold corrections" in tempavg("inspect", path, "--format-out", layout).stderr
    assert tempavg("check", layout, "--sample", path).exit_code == 0


def test_the_check_finds_wrong_units(tmp_path):
    sample = write(tmp_path, "t.csv", *(row.replace(";25;", ";250;") for row in OWN_ROWS))
    layout = write(tmp_path, "own.toml", OWN.replace("0.1 degC", "degC"))
    checks = {check.name: check for check in checks_for(str(layout), sample=sample)}
    checks["reads"]()
    with pytest.raises(CheckFailed, match="Warning"):
        checks["no_doubts"]()


def test_real_climat_reports_agree_with_an_independent_decoding(real_data):
    folder = real_data / "stations/climat"
    path = folder / "climat_monthly_200303-202107.csv.gz"
    table = pd.read_csv(path, dtype={"station": str}, low_memory=False)
    expected = table.query("year == 2010 and month == 7").set_index("station")["tavg_c"]
    found = ta.read(folder / "CLIMAT_RAW_201007.txt").to_pandas().set_index("station")["value"]
    assert found.to_dict() == pytest.approx(expected.to_dict())
