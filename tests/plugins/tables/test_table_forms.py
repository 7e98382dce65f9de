"""One small table, saved in many ways, always gives the same rows."""

import datetime
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tempavg_core as ta
from support.tables import read_text, report_of, rows_of

ROWS = [
    ("007", 47.38, 8.57, "1985-01", -4.5),
    ("007", 47.38, 8.57, "1985-02", 1.25),
    ("Tromsø", -23.5, -46.6, "1985-01", 22.0),
]
HEAD = "station,lat,lon,time,value\n"
ONE, TWO, THREE = (",".join(map(str, row)) + "\n" for row in ROWS)
PLAIN = HEAD + ONE + TWO + THREE
FRAME = pd.DataFrame(ROWS, columns=HEAD.strip().split(","))


def each_line(change):
    return "".join(change(line) + "\n" for line in PLAIN.splitlines())


FORMS = {
    "plain": PLAIN,
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": PLAIN.encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": each_line(lambda line: "  " + line.replace(",", "   ")),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": each_line(
        lambda line: ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(","))
    ),
    "padded": PLAIN.replace(",", " , "),
    "trailing separators": each_line(lambda line: line + ",,"),
    "trailing separator in rows only": HEAD + (ONE + TWO + THREE).replace("\n", ",\n"),
    "markdown": each_line(lambda line: f"| {line.replace(',', ' | ')} |").replace(
        "value |\n", "value |\n|---|---|---|---|---|\n"
    ),
    "title": "Monthly station temperature by year and month,,,,\n,,,,\nsep=,\n" + PLAIN,
    "long comment": "# station, lat, lon, time and value are below\n" * 300 + PLAIN,
    "commented header": "# " + PLAIN,
    "commented header and spaces": "# " + PLAIN.replace(",", " "),
    "comments and gaps": HEAD + "\n" + ONE + '# a 5" gauge, moved\n   \n' + TWO + ",,,,\n" + THREE,
    "footer": PLAIN + "\nSource: the national service\n",
    "padded footer": PLAIN + "Source: the national service,,,,\n",
    "totals": PLAIN + "Total,71.26,-29.46,,18.75\n",
    "fence": f"```csv\n{PLAIN}```\n",
    "joined": f"\ufeffTitle\n{HEAD}{ONE}\ufeffTitle\n{HEAD.upper()}{TWO}{THREE}",
    "units row": HEAD + ",°N,°E,YYYY-MM,°C\n" + ONE + TWO + THREE,
    "pandas index": FRAME.to_csv(),
    "pandas to_string": FRAME.to_string(),
    "R write.csv": FRAME.to_csv(quoting=2),
    "R write.table": FRAME.to_csv(quoting=2, sep=" ").removeprefix('"" '),
    "reversed": FRAME.iloc[:, ::-1].to_csv(index=False),
    "other names": PLAIN.replace(HEAD, "Station ID,LATITUDE,Long (°E),Date,Mean Temp (°C)\n"),
    "typographic minus": PLAIN.replace(",-", ",−"),
    "letters": PLAIN.replace("47.38,8.57", "47.38N,E 8.57").replace("-23.5,-46.6", "23.5°S,46.6 w"),
    "minutes": PLAIN.replace("47.38", "47°22'48\"N").replace("-23.5,-46.6", "-23 30,46°36′W"),
    "west is positive": PLAIN.replace("lon", "lon (°W)").replace("8.", "-8.").replace("-46", "46"),
    "hemisphere columns": "id,lat,NS,lon,EW,time,value\n007,47.38,N,8.57,E,1985-01,-4.5\n"
    "007,47.38,N,8.57,E,1985-02,1.25\nTromsø,23.5,S,46.6,W,1985-01,22\n",
    "position once": PLAIN.replace("47.38,8.57,1985-01", ",,1985-01"),
    "id kept from Excel": PLAIN.replace("007", '="007"'),
    "year and month": PLAIN.replace("time", "year,month").replace("1985-0", "1985,"),
    "month names": PLAIN.replace("time", "Yr,Mon").replace("-01", ",Jan").replace("-02", ",FEB"),
    "wide": "station,lat,lon,year,Jan,Feb,Mar,Annual\n007,47.38,8.57,1985,-4.5,1.25,,3\n"
    "Tromsø,-23.5,-46.6,1985,22,-99.9,***,4\n",
    "wide by number": "station,lat,lon,year,1,2\n007,47.38,8.57,1985,-4.5,1.25\n"
    "Tromsø,-23.5,-46.6,1985,22\n",
    "wide by initial": "station,lat,lon,year,J,F,M,A,M,J,J,A,S,O,N,D\n"
    "007,47.38,8.57,1985,-4.5,1.25\nTromsø,-23.5,-46.6,1985,22\n",
    "wide by date": "station,lat,lon,1985-01,1985-02\n007,47.38,8.57,-4.5,1.25\n"
    "Tromsø,-23.5,-46.6,22,NA\n",
    "wide from R": "station,lat,lon,X1985.01,X1985.02\n007,47.38,8.57,-4.5,1.25\n"
    "Tromsø,-23.5,-46.6,22,NA\n",
    "line break in a cell": each_line(lambda line: line + ',"a ""b"",\nc"').replace(
        'value,"a ""b"",\nc"', "value,remark"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, form):
    assert rows_of(read_text(tmp_path, FORMS[form])) == ROWS


@pytest.mark.parametrize(
    ("january", "february"),
    [
        ("1985/1", "1985/2"),
        ("198501", "198502"),
        ("1985M01", "1985M02"),
        ("01/1985", "02/1985"),
        ("Jan 1985", "February 1985"),
        ("1985.01", "1985.02"),
        ("1985.042", "1985.125"),
        ("1985", "1985.083"),
        ("19850101", "19850201"),
        ("1985-01-31", "1985-02-28"),
        ("1985-01-16T12:00:00Z", "1985-02-15 00:00:00+01:00"),
        ("15.01.1985", "15.02.1985"),
        ("1/31/1985 12:00 AM", "2/28/1985 12:00 AM"),
        ("1-Jan-1985", '"Feb 1st, 1985"'),
    ],
)
def test_dates(tmp_path, january, february):
    text = PLAIN.replace("1985-02", "?").replace("1985-01", january).replace("?", february)
    assert rows_of(read_text(tmp_path, text)) == ROWS


@pytest.mark.parametrize(
    "mark", ["", "NA", "n/a", "NaN", "-", "#N/A", "M", "-9999", "-99.90", "1e20"]
)
def test_gaps_are_left_out_and_counted(tmp_path, mark):
    observations = read_text(tmp_path, PLAIN + f"007,47.38,8.57,1985-03,{mark}\n")
    assert rows_of(observations) == ROWS
    assert ": 1 values (" in report_of(observations)


def test_a_sentinel_among_like_values_is_a_value(tmp_path):
    observations = read_text(tmp_path, PLAIN.replace("-4.5", "-99").replace("1.25", "-101"))
    assert sorted(observations.values) == [-101, -99, 22]
    assert 'missing="-99"' in report_of(observations)


def test_a_wet_month_is_not_a_sentinel(tmp_path):
    text = PLAIN.replace("value", "prcp_mm").replace("-4.5", "999.9")
    observations = read_text(tmp_path, text)
    assert 999.9 in observations.values
    assert observations.variable == ta.Variable("prcp_mm", "mm", accumulates=True)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index(["station", "time"]),
        FRAME.assign(time=pd.to_datetime(FRAME["time"])),
        FRAME.assign(time=pd.PeriodIndex(FRAME["time"], freq="M")),
        FRAME.astype("category"),
        FRAME.convert_dtypes(),
        FRAME.pivot(index=["station", "lat", "lon"], columns="time", values="value"),
    ],
)
def test_frames(frame):
    assert rows_of(ta.read(frame)) == ROWS


def test_parquet(tmp_path):
    FRAME.to_parquet(tmp_path / "t.parquet")
    assert rows_of(ta.read(tmp_path / "t.parquet")) == ROWS


def test_excel_with_positions_on_another_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    values, places = book.create_sheet("values"), book.create_sheet("places")
    for row in (["Temperatures"], [], ["Station", "Date", "Temp"]):
        values.append(row)
    for station, _, _, time, value in ROWS:
        values.append(
            [7 if station == "007" else station, datetime.date(1985, int(time[5:]), 1), value]
        )
    values["A4"].number_format = values["A5"].number_format = "000"
    for row in (["id", "lat", "lon"], ROWS[0][:3], ROWS[2][:3]):
        places.append(row)
    book.save(tmp_path / "t.xlsx")
    assert rows_of(ta.read(tmp_path / "t.xlsx")) == ROWS


def test_a_missing_library_names_the_extra(tmp_path, monkeypatch):
    FRAME.to_excel(tmp_path / "t.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ta.TempavgError, match=r"openpyxl.*\[tables\]"):
        ta.read(tmp_path / "t.xlsx")


def test_positions_in_another_table(tmp_path):
    FRAME.drop(columns=["lat", "lon"]).to_csv(tmp_path / "values.csv")
    FRAME.iloc[1:, :3].to_csv(tmp_path / "sites.txt", sep="\t")
    assert rows_of(ta.read([tmp_path / "values.csv", tmp_path / "sites.txt"])) == ROWS


@pytest.mark.parametrize(
    ("heading", "celsius"),
    [
        ("station,lat,lon,time,temp_f\n", 10),
        ("station,lat,lon,time,TempF\n", 10),
        ("station,lat,lon,time,Temperature (in °F)\n", 10),
        ("station,lat,lon,time,tavg (0.1 °C)\n", 5),
        ("station,lat,lon,time,value\n,,,,degF\n", 10),
        ("# Units: Fahrenheit\n" + HEAD, 10),
    ],
)
def test_declared_units(tmp_path, heading, celsius):
    assert read_text(tmp_path, heading + "a,1,2,1985-01,50\n").values == pytest.approx([celsius])


@pytest.mark.parametrize(("kelvin", "celsius"), [(283.15, 10), (0.5, 0.5)])
def test_kelvin_is_shifted_unless_it_can_only_be_an_anomaly(tmp_path, kelvin, celsius):
    text = f"station,lat,lon,time,value [K]\na,1,2,1985-01,{kelvin}\n"
    assert read_text(tmp_path, text).values == pytest.approx([celsius])


def test_columns_of_variables_and_units(tmp_path):
    text = "id,lat,lon,time,element,value,unit\na,1,2,1985-01,TAVG,50,F\nb,3,4,1985-01,TAVG,5,C\n"
    text += "a,1,2,1985-01,PRCP,80,mm\n"
    assert read_text(tmp_path, text, variable="tavg").values == pytest.approx([10, 5])


def test_optional_columns(tmp_path):
    observations = read_text(
        tmp_path,
        "id;Name;lat;lon;Elevation (ft);surface;source;time;value;sigma\n"
        "a;Peak;1,5;2,5;1.000;Land;hills;1985-01;3;0,5\nb;;3;4;-999;ocean;buoys;1985-01;4;\n",
    )
    sites = observations.sites
    assert sites.attribute("name").tolist() == ["Peak", ""]
    assert sites.source.tolist() == ["hills", "buoys"]
    assert sites.is_sea.tolist() == [False, True]
    np.testing.assert_allclose(sites.elevation, [304.8, np.nan])
    np.testing.assert_equal(observations.uncertainty, [0.5, np.nan])


@pytest.mark.parametrize(
    ("columns", "times", "cadence", "last"),
    [
        ("time", ["1985", "1986"], "year", "1986"),
        ("year", ["1985", "1986"], "year", "1986"),
        ("time", ["1985-12-31", "1986-12-31", "1987-12-31"], "year", "1987"),
        ("time", ["1985-01", "1986-01", "1987-01"], "month", "1987-01"),
        ("time", ["1985-01-31", "1985-02-01"], "day", "1985-02-01"),
        ("time", ["1985-01-07", "1985-01-14", "1985-01-28"], "week", "1985-01-28"),
        ("time", ["1985-W01", "1985-W02"], "week", "1985-01-07"),
        ("year,week", ["1985,1", "1985,2"], "week", "1985-01-07"),
        ("year,month,day", ["1984,2,28", "1984,2,29"], "day", "1984-02-29"),
        ("year,doy", ["1984,59", "1984,60"], "day", "1984-02-29"),
        ("date,year,month", ["1984-02-28,1984,2", "1984-02-29,1984,2"], "day", "1984-02-29"),
        ("month", ["1701-01", "1701-02"], "month", "1701-02"),
    ],
)
def test_cadence(tmp_path, columns, times, cadence, last):
    text = f"station,lat,lon,{columns},value\n" + "".join(f"a,1,2,{time},3\n" for time in times)
    observations = read_text(tmp_path, text)
    assert (observations.cadence, observations.labels[-1]) == (cadence, last)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    ids=st.lists(
        st.text("=+-@,;|\"'aé07 ", min_size=1, max_size=6).filter(
            lambda text: text == text.strip() and not text.startswith("'")
        ),
        min_size=1,
        max_size=5,
        unique=True,
    ),
    value=st.floats(-90, 90),
)
def test_what_we_write_reads_back_exactly(tmp_path_factory, ids, value):
    rows = [(station, 1.5, 2.5, "1985-01", value / 3) for station in ids]
    text = ta.csv_text(pd.DataFrame(rows, columns=FRAME.columns))
    assert rows_of(read_text(tmp_path_factory.mktemp("t"), text)) == sorted(rows)


def test_a_long_table_is_read_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("tempavg_tables._tables.text._CELLS_AT_ONCE", 500)
    original = ta.synthetic_world(years=2, stations=40).observations
    again = read_text(tmp_path, ta.csv_text(original.to_pandas()))
    assert rows_of(again) == rows_of(original)
    assert again.sites.is_sea.sum() == original.sites.is_sea[np.unique(original.site_index)].sum()


def test_many_files_give_a_short_report(tmp_path):
    for number in range(30):
        text = f"id,lat,lon,time,value,flag\n{number},1,{number},1985-01,3,\n{number},,,1985-02,,\n"
        (tmp_path / f"{number}.csv").write_text(text)
    report = ta.read(tmp_path).report
    assert sum(report.left_out.values()) == 30
    assert len(report.left_out) + len(report.remarks) < 8


def test_a_readme_in_the_folder_is_not_a_table(tmp_path):
    (tmp_path / "t.csv").write_text(PLAIN, "utf-8")
    (tmp_path / "README").write_text("Columns:\nstation, lat, lon, time, value\nSaved in 2020.\n")
    assert rows_of(ta.read(tmp_path)) == ROWS


def test_a_list_of_sites_with_a_year_and_a_count_holds_no_values(tmp_path):
    with pytest.raises(ta.TempavgError, match="lists sites but no values"):
        read_text(tmp_path, "station,lat,lon,year,days\na,1,2,2024,167\nb,3,4,2024,12\n")


def test_read_table_gives_text(tmp_path):
    (tmp_path / "breaks.csv").write_bytes("Breaks\n\nID;Date;Why\n007;1985-07;\n".encode("utf-16"))
    table = ta.read_table(tmp_path / "breaks.csv")
    assert table.to_dict("index") == {4: {"station": "007", "time": "1985-07", "Why": ""}}


def test_decode_text_notes_a_guess_and_obeys_an_encoding():
    with ta.collect_notes() as notes:
        assert ta.decode_text("é\n".encode() + "ø".encode("cp1252"), "f") == "é\nø"
    assert "f, line 2" in "".join(notes)
    assert ta.decode_text("Сочи".encode("cp1251"), "f", "cp1251") == "Сочи"


def test_the_real_regional_table(real_data):
    path = real_data / "regional/conus_hcn_monthly_1950-2018.csv.gz"
    observations = ta.read(path, variable="tavg_c")
    assert len(observations.sites) == 1202
    assert len(observations.values) + sum(observations.report.left_out.values()) == 881_623
