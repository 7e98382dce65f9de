"""Tables without a column of stations, and those of the weather services. All are synthetic."""

import zipfile

import pandas as pd
import pytest

import tempavg_core as ta
from support.archives import entries, said, write

LIST = ["station,lat,lon", "Oslo,60,11", "Bergen N,60.4,5.3", "10381,52,13", "10384,53,14"]


@pytest.mark.parametrize("ids", [("Oslo", "Bergen N"), ("10381", "10384")])
@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("date", ("2001-01", "2001-02")),
        ("year,month", ("2001,1", "2001,2")),
        ("", ("2001-01", "2001-02")),
    ],
)
def test_a_column_for_each_station(tmp_path, heading, times, ids):
    write(tmp_path, "sites.csv", *LIST)
    rows = [f"{heading},{','.join(ids)}", f"{times[0]},1,2", f"{times[1]},3,NA"]
    data = ta.read(write(tmp_path, "wide.csv", *rows), variable="prcp", units="cm")
    assert entries(data) == {
        (ids[0], "2001-01"): 10,
        (ids[1], "2001-01"): 20,
        (ids[0], "2001-02"): 30,
    }


def test_station_columns_may_hold_their_positions(tmp_path):
    rows = ["time,A (°F),B (°F)", "lat,10,20 S", "lon,30,40", "2001-01,50,32", "2001-02,41,32"]
    data = ta.read(write(tmp_path, "wide.csv", *rows))
    assert (data.sites.ids.tolist(), data.sites.lat.tolist()) == (["A", "B"], [10, -20])
    assert data.to_matrix().tolist() == [[10, 0], [5, 0]]


def test_a_frame_with_an_index_of_times():
    frame = pd.DataFrame({"T": [1, 2], "X": [3, 4], "N": [5, 6], "B": [7, 8]})
    frame.index = pd.date_range("2001", periods=2, freq="MS")
    data = ta.read([frame, ta.Sites(lat=[1, 2, 3, 4], lon=[0] * 4, ids=list("TXNB"))])
    assert data.to_matrix().tolist() == [[7, 5, 1, 3], [8, 6, 2, 4]]


def test_one_station_is_placed_by_options_or_by_a_list(tmp_path):
    path = write(tmp_path / "data", "oslo.csv", "date,temp", "2001-01,1", "2001-02,2")
    data = ta.read(path, station="007", position=(60, 11))
    assert (data.sites.ids.tolist(), data.sites.lat.tolist()) == (["007"], [60])
    by_file = write(tmp_path, "files.csv", "id,lat,lon,file", "1,61,11,data/oslo.csv")
    assert ta.read([path, by_file]).sites.lat.tolist() == [61]
    assert ta.read([path, write(tmp_path, "l.csv", *LIST)], station="10381").sites.lat.tolist() == [
        52
    ]
    write(tmp_path / "data", "sites.csv", *LIST)
    assert ta.read(path).sites.lat.tolist() == [60]
    other = write(tmp_path / "data", "other.csv", "date,temp", "2001-01,1")
    with pytest.raises(ta.TempavgError, match="`position` is for one station"):
        ta.read([path, other], position="1,2")


def test_a_near_id_serves_only_where_none_is_exact(tmp_path):
    values = write(tmp_path, "v.csv", "id,time,value", "1,2001-01,1", "02,2001-01,2")
    data = ta.read([values, ta.Sites(lat=[1, 2], lon=[0, 0], ids=["1", "2"])])
    assert (data.sites.ids.tolist(), "no position" in said(data)) == (["1"], True)


def test_met_office(tmp_path):
    path = write(
        tmp_path,
        "exampledata.txt",
        "Example (Airport)",
        "Location: 123400E 567800N, Lat 55.125 Lon -2.500, 25 metres amsl",
        "Estimated data is marked with a * after the value.",
        "Missing data (more than 2 days missing in month) is marked by  ---.",
        "   yyyy  mm   tmax    tmin      af    rain     sun",
        "              degC    degC    days      mm   hours",
        "   2001   1    8.0     2.0     ---    85.0     ---",
        "   2001   2    9.0*    3.0*      2     ---    52.0#",
        "   2001   3   10.0     4.0       0    14.0*   90.5#  Provisional",
        "Site closed",
    )
    data = ta.read(path, variable="tavg")
    assert (data.values.tolist(), data.variable.units) == ([5, 6, 7], "degC")
    assert (data.sites.lat[0], data.sites.lon[0], data.sites.elevation[0]) == (55.125, -2.5, 25)
    rain = ta.read(path, variable="prcp")
    assert (rain.values.tolist(), rain.variable.units) == ([85, 14], "mm")


def test_units_that_stand_under_no_name_are_refused(tmp_path):
    rows = ["id lat lon year month tmax rain", "degC mm", "a 1 2 2001 1 5.0 6.0"]
    with pytest.raises(ta.TempavgError, match="Write - for each column"):
        ta.read(write(tmp_path, "t.txt", *rows), variable="tmax")
    rows[1] = "- - - - - degC mm"
    assert ta.read(write(tmp_path, "t.txt", *rows), variable="rain").variable.units == "mm"


def test_australian_bureau(tmp_path):
    def product(name, values):
        head = "Product code,Bureau of Meteorology station number,Year,Month,Day"
        rest = f"{name} temperature (Degree C),Days of accumulation of {name} temperature,Quality"
        rows = [f"IDCJAC0010,066000,2001,01,0{k + 1},{v},1,Y" for k, v in enumerate(values)]
        return write(tmp_path, f"{name}.csv", f"{head},{rest}", *rows)

    highs, lows = product("Maximum", [30, 32]), product("Minimum", [20, 18])
    assert ta.read(highs, position="-33.9,151.2").variable.statistic == "maximum"
    data = ta.read([highs, lows, ta.Sites(lat=-34, lon=151, ids=["66000"])], variable="tavg")
    assert entries(data) == {("066000", "2001-01-01"): 25, ("066000", "2001-01-02"): 25}


DWD_DAYS = """STATIONS_ID;MESS_DATUM;QN_3;  FX;QN_4; RSK;RSKF; TMK; TXK; TNK; TGK;eor
         44;20010101;   10;-999;   10;   1.5;   6;   2.0;   5.0;  -2.0;  -4.0;eor
         44;20010102;   10;-999;   10;   0.0;   0;  -999;   6.0;  -1.0;  -3.0;eor
"""
DWD_MONTHS = """STATIONS_ID;MESS_DATUM_BEGINN;MESS_DATUM_ENDE;QN_4;MO_TT;MO_TX;MX_TX;MO_RR;eor
         44;20010101;20010131;   10;   2.00;   5.00;  12.0;  60.5;eor
         44;20010201;20010228;   10;   3.00;   6.00;  13.0;  -999;eor
"""
DWD_LIST = """Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname
----------- --------- --------- ------------- --------- --------- ------------
00044 19710301 20201031             44     52.9000    8.2000 Bad Klein am See
00071 19710301 20201031            759     48.2000    8.9000 Großdorf (Alb)
"""


@pytest.mark.parametrize(
    ("text", "variable", "expected"),
    [
        (DWD_DAYS, "tavg", [2]),
        (DWD_DAYS, "TNK", [-2, -1]),
        (DWD_DAYS, "prcp", [1.5, 0]),
        (DWD_MONTHS, "tmax", [5, 6]),
        (DWD_MONTHS, "prcp", [60.5]),
    ],
)
def test_dwd(tmp_path, text, variable, expected):
    (tmp_path / "list.txt").write_bytes(DWD_LIST.replace("\n", "\r\n").encode("cp1252"))
    data = ta.read(write(tmp_path, "produkt.txt", text), variable=variable)
    assert (data.values.tolist(), data.sites.lat.tolist()) == (expected, [52.9])
    assert data.variable.units == ("mm" if variable == "prcp" else "degC")


def test_a_zip_of_dwd_places_its_station_by_its_latest_position(tmp_path):
    with zipfile.ZipFile(tmp_path / "dwd.zip", "w") as archive:
        archive.writestr("produkt_klima_tag.txt", DWD_DAYS)
        archive.writestr(
            "Metadaten_Geographie.txt",
            "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n"
            "44;40.00;52.8000;8.1000;19710301;19990101;Dorf\n"
            "44;44.00;52.9000;8.2000;19990102; ;Dorf\n",
        )
        archive.writestr(
            "Metadaten_Parameter.txt",
            "Stations_ID;Von_Datum;Bis_Datum;Stationsname;Parameter;Einheit;eor;\n"
            "44;19710301;20201031;Dorf;TMK;°C;eor;\n",
        )
    assert ta.read(tmp_path / "dwd.zip", variable="tavg").sites.lat.tolist() == [52.9]


@pytest.mark.parametrize(
    "text",
    [
        "latitude,longitude,elevation,utc_offset_seconds\n1.5,2.5,38.0,0\n\n"
        "time,temperature_2m_max (°C),precipitation_sum (mm)\n2001-01-01,1,1.2\n2001-01-02,1,0",
        "# RH : precipitation amount (in 0.1 mm) (-1 for <0.05 mm)\n# STN,YYYYMMDD,TG,RH\n"
        "260,20010101,25,12\n260,20010102,30,-1",
        "Product code,Station Number,Year,Jan,Feb,Annual\nIDCJAC0001,066000,2001,1.2,0,null",
    ],
)
def test_rain_from_other_services(tmp_path, text):
    (tmp_path / "t.csv").write_text(text + "\n", "utf-8")
    data = ta.read(tmp_path / "t.csv", variable="prcp", position="1,2")
    assert (data.values.tolist(), data.variable.units) == ([1.2, 0], "mm")


@pytest.fixture
def eca(tmp_path):
    meanings = {
        "TX": "maximum temperature in 0.1 &#176;C",
        "TN": "minimum temperature in 0.1 &#176;C",
        "RR": "precipitation amount in 0.1 mm",
    }
    for (name, meaning), values in zip(
        meanings.items(), ([55, 999], [-99, 1], [999, 5]), strict=True
    ):
        write(
            tmp_path,
            f"{name}_STAID000001.txt",
            "SYNTHETIC VALUES IN THE LAYOUT OF ECA&D, file created on 01-02-2020",
            "Author, A.B. and others, 2002. A title. A journal, 22, 1441-1453.",
            "FILE FORMAT (MISSING VALUE CODE IS -9999):",
            "01-06 STAID: Station identifier",
            "15-22 DATE : Date YYYYMMDD",
            f"24-28 {name}   : {meaning}",
            f"30-34 Q_{name} : quality code for {name} (0='valid'; 1='suspect'; 9='missing')",
            "",
            f"STAID, SOUID,    DATE,   {name}, Q_{name}",
            f"     1,   100,20010101,{values[0]:5},    0",
            f"     1,   100,20010102,{values[1]:5},    1",
            "     1,   100,20010103,-9999,    9",
        )
    place = "1,SOMEWHERE      ,SE,+56:52:00,-000:30:00,  166"
    write(tmp_path, "stations.txt", "STAID,STANAME        ,CN,      LAT,       LON,HGHT", "", place)
    sources = "STAID, SOUID,SOUNAME,CN,LAT,LON,HGHT,ELEI,START,STOP,PARID,PARNAME"
    write(
        tmp_path,
        "sources.txt",
        sources,
        "1,100,THERE,SE,+56:00:00,+001:00:00,1,TX1,19000101,20200101,1,X",
    )
    return tmp_path


@pytest.mark.parametrize(
    ("variable", "expected"), [("TN", -9.9), ("tmax", 5.5), ("tavg", -2.2), ("prcp", 99.9)]
)
def test_eca(eca, variable, expected):
    data = ta.read(eca, variable=variable)
    assert entries(data) == {("1", "2001-01-01"): pytest.approx(expected)}
    assert (data.sites.lon.tolist(), data.sites.elevation.tolist()) == ([-0.5], [166])


def test_suspect_values_of_eca_can_be_kept(eca):
    assert ta.read(eca, variable="RR", quality="Q_RR=0,1").values.tolist() == [99.9, 0.5]
