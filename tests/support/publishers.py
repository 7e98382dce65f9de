"""Synthetic files in the shipped layouts, and what they hold."""

from typing import NamedTuple


class Sample(NamedTuple):
    """`holds` has each variable's values, and `at` any latitude of the first site."""

    layout: str
    text: str
    holds: dict[str, list[float]]
    at: float | None = None
    name: str = "sample.csv"
    encoding: str = "utf-8"

    def write(self, folder):
        path = folder / self.name
        path.write_bytes(self.text.encode(self.encoding))
        return path


def rows(*lines):
    return "".join(f"{line}\n" for line in lines)


def isd(time, cell, lat="55.0"):
    return f'"00000199999","2001-01-01T{time}:00","4","{lat}","12.0","ALDER, XX","FM-12","{cell}"'


def ushcn(year, *cells):
    return f"USH00010001 {year}" + "".join([*cells, *[" -9999   "] * 12][:12])


HOURS = range(1, 25)
POWER = [
    "-BEGIN HEADER-",
    "NASA/POWER synthetic values",
    "Location: Latitude  20.5   Longitude 80.25 ",
    "T2M             Temperature at 2 Meters (C) ",
    "PRECTOTCORR     Precipitation Corrected (mm/day) ",
    "-END HEADER-",
]
SMHI = [
    "Stationsnamn;Stationsnummer;Stationsnät",
    "Alby;1;Påhittat",
    "",
    "Parameternamn;Beskrivning;Enhet",
    "Lufttemperatur;min, 1 gång per dygn;celsius",
    "",
    "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd;Latitud (decimalgrader);Longitud (decimalgrader)",
    "1990-01-01 00:00:00;1999-12-31 23:59:59;20.0;59.4000;17.7000",
    "2000-01-01 00:00:00;2003-12-31 23:59:59;23.0;59.5000;17.8000",
    "",
    "Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Lufttemperatur;Kvalitet;;Tid:",
    "2000-12-31 18:00:01;2001-01-01 18:00:00;2001-01-01;-1.5;G;;en anteckning",
    "2001-01-01 18:00:01;2001-01-02 18:00:00;2001-01-02;-2.5;Y",
    "2001-01-02 18:00:01;2001-01-03 18:00:00;2001-01-03;40;R",
]
SAMPLES = [
    Sample(
        "isd",
        rows(
            '"STATION","DATE","SOURCE","LATITUDE","LONGITUDE","NAME","REPORT_TYPE","TMP"',
            isd("00:00", "+9999,9", "54.0"),
            isd("00:00", "-0030,1"),
            isd("00:00", "+0100,1"),
            isd("06:00", "+0030,5"),
            isd("12:00", "+0120,1"),
            isd("18:00", "+0550,3"),
        ),
        {"tavg": [4]},
        55,
    ),
    Sample(
        "nasa_power",
        rows(*POWER, "YEAR,DOY,T2M,PRECTOTCORR", "2001,1,25.5,2.0", "2001,2,-999,3.0"),
        {"tavg": [25.5], "prcp": [2, 3]},
        20.5,
    ),
    Sample(
        "nasa_power_monthly",
        rows(*POWER, "PARAMETER,YEAR,JAN,FEB,ANN", "T2M,2001,25,26,9", "PRECTOTCORR,2001,2,1,9"),
        {"tavg": [25, 26], "prcp": [62, 28]},
        20.5,
    ),
    Sample(
        "open_meteo",
        rows(
            "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
            "50.0,8.0,100.0,0,GMT,GMT",
            "",
            "time,temperature_2m (°F),apparent_temperature (°F),precipitation (inch)",
            *(f"2001-01-01T{hour:02}:00,41,30,0.1" for hour in range(24)),
            "2001-01-02T00:00,41,30,1",
        ),
        {"tavg": [5], "prcp": [3.3 * 25.4]},
        50,
    ),
    Sample(
        "open_meteo",
        rows(
            "location_id,latitude,longitude,elevation,utc_offset_seconds,timezone",
            "0,-50.0,8.0,100.0,0,GMT",
            "1,52.0,9.0,NaN,0,GMT",
            "",
            "location_id,time,temperature_2m_max (°C),temperature_2m_min (°C)",
            *(f"{place},2001-01-0{day},{8 + place},2" for place in (1, 0) for day in (1, 2)),
        ),
        {"tavg": [5, 5.5, 5, 5.5]},
        -50,
    ),
    Sample(
        "meteostat",
        rows(
            "time,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun,latitude,longitude",
            *(f"2001-01-0{day},3.5,1,7,0.5,,,,,,,10,20" for day in (1, 2)),
        ),
        {"tavg": [3.5, 3.5], "prcp": [0.5, 0.5]},
        10,
    ),
    Sample(
        "meteostat_bulk",
        rows("2001-01-01,3.5,1,7,0.5,,,,,,", "2001-01-02,,1,8,0,,,,,,"),
        {"tavg": [3.5], "tmax": [7, 8]},
    ),
    Sample(
        "environment_canada",
        rows(
            '"Longitude (x)","Latitude (y)","Station Name","Climate ID","Date/Time","Year",'
            '"Mean Max Temp (°C)","Mean Temp (°C)","Extr Max Temp (°C)","Total Rain (mm)",'
            '"Total Precip (mm)"',
            '"-100","48","ALDER","5000001","2001-01","2001","-2","-7","5","1","21"',
            '"-101","49","ALDER","5000002","2001-01","2001","-3","-8","5","1","22"',
        ),
        {"tavg": [-7, -8], "tmax": [-2, -3], "prcp": [21, 22]},
        48,
    ),
    Sample(
        "meteo_france",
        rows(
            "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR;TN;QTN;TX;QTX;TM;QTM",
            "01000001;AULNE;46.25;5.5;534;20010101;0.4;1;1.5;1;8.5;1;4.5;1",
            "01000001;AULNE;46.25;5.5;534;20010102;9.0;2;2.5;9;;;5.5;0",
        ),
        {"tavg": [4.5, 5.5], "tmin": [1.5, 2.5], "prcp": [0.4]},
        46.25,
    ),
    Sample(
        "dwd",
        rows(
            "STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;eor",
            *(f"   44;200101{1 + h // 24:02}{h % 24:02};  3;  0.5;  1;eor" for h in HOURS),
        ),
        {"prcp": [12]},
    ),
    Sample(
        "knmi",
        rows(
            "# STN         LON(east)   LAT(north)  ALT(m)      NAME",
            "# 260         5.180       52.100      1.90        Den Els",
            "# STN,YYYYMMDD,   HH,    T,   RH",
            *(f"  260,20010101,{hour:5},   25,{2 if hour > 12 else -1:5}" for hour in HOURS),
        ),
        {"tavg": [2.5], "prcp": [2.4]},
        52.1,
    ),
    Sample("smhi", rows(*SMHI), {"tmin": [-1.5, -2.5]}, 59.5, encoding="utf-8-sig"),
    Sample(
        "meteoswiss",
        rows(
            "station_abbr;reference_timestamp;tre200m0;rre150m0",
            "ERL;01.01.2001 00:00;-1.5;50",
            "ERL;01.02.2001 00:00;2.5;60",
        ),
        {"tavg": [-1.5, 2.5], "prcp": [50, 60]},
    ),
    Sample(
        "meteoswiss_homogenised",
        rows(
            "Synthetic values in the layout of MeteoSwiss",
            "Station:                  Erlen / See",
            "Altitude [m asl]:         500 m",
            "Coordinates:              47° 30.0' N / 8° 15.0' E",
            "",
            "Year  Month        Temperature      Precipitation  ",
            "2001      1               -6.5                 NA  ",
            "2001      2               -1.5               32.5  ",
        ),
        {"tavg": [-6.5, -1.5], "prcp": [32.5]},
        47.5,
    ),
    Sample(
        "aemet",
        rows(
            "fecha,indicativo,nombre,altitud,tmed,prec",
            '2001-01-01,0001X,ALISO,172,"17,5",Ip',
            '2001-01-02,0001X,ALISO,172,"16,5",Acum',
            '2001-01-03,0001X,ALISO,172,,"1,5"',
        ),
        {"tavg": [17.5, 16.5], "prcp": [0, 1.5]},
    ),
    Sample(
        "inmet",
        rows(
            "ESTACAO:;AMIEIRO",
            "CODIGO (WMO):;X001",
            "LATITUDE:;-20,5",
            "LONGITUDE:;-45,5",
            "DATA DE FUNDACAO:;07/05/00",
            "Data;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);"
            "TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);TEMPERATURA DO PONTO DE ORVALHO (°C);",
            *(f"2001/01/0{1 + h // 24};{h % 24:02}00 UTC;,5;21,5;-9999;" for h in range(25)),
        ),
        {"tavg": [21.5], "prcp": [12]},
        -20.5,
        encoding="cp1252",
    ),
    Sample(
        "jma",
        rows(
            "ダウンロードした時刻:2020/01/01 00:00:00",
            "",
            ",甲,甲,甲,乙,乙,乙",
            "年月" + ",平均気温(℃)" * 6,
            ",,,,,,",
            ",,品質情報,均質番号,,品質情報,均質番号",
            "2001/1,6.5,8,1,7.5,4,1",
            "2001/2,1.5,2,1,8.5,5,1",
        ),
        {"tavg": [6.5, 8.5]},
        encoding="cp932",
    ),
    Sample(
        "bom",
        rows(
            "Product code,Bureau of Meteorology station number,Year,Month,Day,"
            "Rainfall amount (millimetres),Period over which rainfall was measured (days),Quality",
            "IDCJAC0009,000001,2001,01,30,0.0,,Y",
            "IDCJAC0009,000001,2001,01,31,,,",
            "IDCJAC0009,000001,2001,02,02,6.0,3,Y",
            "IDCJAC0009,000001,2001,02,03,5.0,2,N",
        ),
        {"prcp": [0, 2, 2, 2, 5]},
    ),
    Sample(
        "bom_by_year",
        rows("Product code,Station Number,Year,Jan,Feb,Annual", "IDCJAC0002,1,2001,25,null,null"),
        {"tmax": [25]},
    ),
    Sample(
        "acorn_sat",
        rows(
            "date,maximum temperature (degC),site number,site name",
            ',,000001,"ALDER FLAT"',
            "2001-01-01,25,,",
            "2001-01-02,26,,",
        ),
        {"tmax": [25, 26]},
    ),
    Sample(
        "ushcn",
        rows(ushcn(2001, "  1250  3", "  -105a  ", "  2000E  ", "  2100 S3", "  2200 A ")),
        {"tmin": [12.5, -1.05, 22]},
        name="USH00010001.raw.tmin",
    ),
    Sample(
        "climat",
        rows(
            "year;month;IIiii;G1;sn;T;st;G1;sn;Tx;sn;Tn;G1;R1;G2;sn;T",
            "2001;01;00001;3;1;062;012;4;0;008;1;110;6;0012;3;0;099",
            "2001;01;00002;3;0;057;011;4;;;0;042;6;9999;3;1;099",
        ),
        {"tavg": [-6.2, 5.7], "tmax": [0.8], "tmin": [-11, 4.2], "prcp": [12, 0]},
    ),
    Sample(
        "eca",
        rows("STAID, SOUID,    DATE,   TG, Q_TG", "1,9,20010101,25,0", "1,9,20010102,30,1")
        + "1,9,20010103,35,0\n",
        {"tavg": [2.5, 3.5]},
    ),
    Sample(
        "met_office",
        rows(
            "Location: 123400E 567800N, Lat 55.125 Lon -2.500, 25 metres amsl",
            "Estimated data is marked with a * after the value.",
            "   yyyy  mm   tmax    tmin      af    rain     sun",
            "              degC    degC    days      mm   hours",
            "   2001   1    9.0*    3.0*      2     ---    52.0#",
            "   2001   2   10.0     4.0       0    14.0*   90.5#  Provisional",
        ),
        {"tavg": [6, 7], "prcp": [14]},
        55.125,
    ),
]
#: Lists of stations, each with one at 40.4 N.
LISTS = {
    "aemet_stations": rows("latitud,altitud,indicativo,longitud", "402400N,600,0001X,034200W"),
    "climat_stations": rows(
        "WMO-Station ID; StationName; Latitude; Longitude; Height", "00001; Erle; 40.40; -03.70; 9"
    ),
    "dwd_positions": rows(
        "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum",
        "44;40;40.1;-3.1;19710301",
        "44;40;40.4;-3.7;19990102",
    ),
    "dwd_stations": rows(
        "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname",
        "00044 19710301 20201031 44 40.4000 -3.7000 Bad Klein am See",
    ),
    "meteoswiss_stations": rows(
        "station_abbr;station_coordinates_wgs84_lat;station_coordinates_wgs84_lon", "ERL;40.4;-3.7"
    ),
}
