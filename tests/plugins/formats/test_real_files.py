"""The real archives, against their published counts and against plain parsers."""

import gzip

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.archives import entries


def left_out(data, what, reason):
    return sum(n for (_, w, r), n in data.report.left_out.items() if w == what and reason in r)


def stations_in(data, year):
    return len(np.unique(data.between(year, year).site_index))


def test_crutem(real_data):
    # The published counts include the years that are marked as suspect.
    data = ta.read(real_data / "stations/crutem3_station_files.zip", quality={"CRUTEM": "suspect"})
    unplaced, empty = (left_out(data, "stations", r) for r in ("no position", "no values"))
    assert (len(data.sites) + unplaced + empty, unplaced, empty) == (5113, 16, 1)
    assert (data.labels[0], data.labels[-1]) == ("1701-01", "2011-05")
    assert round(len(data.between(1850, 2011).values), -4) in (4_050_000, 4_060_000)
    published = {1850: 158, 1880: 478, 1900: 1563, 1950: 3290, 1970: 4419, 1990: 3607, 2010: 1616}
    for year, count in published.items():
        assert 0 <= count - stations_in(data, year) <= unplaced
    assert data.sites.lon[data.sites.ids == "010010"].tolist() == [-8.7]  # Jan Mayen


def test_ersst_and_its_two_native_layouts(real_data):
    joined = ta.read(real_data / "sst/ersst.v5.190001-202212.nc")
    assert (len(joined.times), len(joined.sites), joined.sites.is_sea.all()) == (1476, 10_988, True)
    assert len(joined.values) + left_out(joined, "values", "sea ice") == 1476 * 10_988
    native = ta.read(real_data / "sst/native")
    assert native.sites.ids.tolist() == joined.sites.ids.tolist()
    for year in (2007, 2022):
        exact, rounded = (data.between(year, year).to_matrix() for data in (native, joined))
        assert np.nanmax(np.abs(exact - rounded)) < 0.00501
        assert np.all(rounded[np.isnan(exact) & ~np.isnan(rounded)] < -1.769)


@pytest.mark.parametrize(
    ("name", "stations"),
    [
        ("ghcnm_v4/ghcnm.tavg.v4.0.1.20210218.qcf.1901-1920.dat.gz", 6545),
        ("ghcnm_v3_texas/Texas.dat", 100),
    ],
)
def test_ghcn_monthly(real_data, name, stations):
    path = real_data / "stations" / name
    with (gzip.open if name.endswith("gz") else open)(path, "rt") as stream:
        rows = stream.read().splitlines()
    expected = {
        (row[:11], f"{row[11:15]}-{month:02d}"): int(row[at : at + 5]) / 100
        for row in rows
        for month, at in enumerate(range(19, 115, 8), 1)
        if row[at : at + 5] != "-9999" and row[at + 6] in " A"
    }
    data = ta.read(path)
    assert len(data.sites) == stations
    assert entries(data) == expected


def test_ghcn_daily_totals_equal_the_derived_monthly_table(real_data):
    daily = ta.read(
        real_data / "regional/ghcnd_texas_dly.tar.xz", variable="prcp", years="2000-2016"
    )
    assert (len(daily.sites), daily.cadence) == (49, "day")
    table = pd.read_csv(real_data / "regional/conus_hcn_monthly_1950-2018.csv.gz")
    table = table[table.station.isin(daily.sites.ids) & table.year.between(2000, 2016)]
    rows = table.dropna(subset="prcp_mm").itertuples()
    expected = {(row.station, f"{row.year}-{row.month:02d}"): row.prcp_mm for row in rows}
    assert entries(ta.to_cadence(daily, "month")) == pytest.approx(expected)


def test_ghcn_daily_by_year(real_data):
    sites = ta.Sites(lat=[45, 50], lon=[9, 14], ids=["ITE00100554", "EZE00100082"])
    data = ta.read([real_data / "samples/ghcnd_by_year/1800.csv", sites])
    unused = left_out(data, "lines", "") + left_out(data, "values", "")
    assert 2 * len(data.values) + unused == 1825
    assert entries(data)["ITE00100554", "1800-01-01"] == -11.15


def test_uscrn_days_give_its_published_months(real_data):
    folder = real_data / "samples/uscrn"
    monthly = entries(ta.read(folder / "CRNM0102-NC_Durham_11_W.txt"))
    gathered = entries(ta.to_cadence(ta.read(sorted(folder.glob("CRND*"))), "month"))
    assert len(gathered) >= 36
    assert gathered == pytest.approx({key: monthly[key] for key in gathered}, abs=0.11)


@pytest.mark.parametrize(
    ("name", "sites"),
    [
        ("stations/ghcnm_v4/ghcnm.tavg.v4.0.1.20210218.qcf.inv", 27_585),
        ("stations/ghcnm_v4/ghcnm_v4_inventory_years.csv", 27_908),
        ("stations/scar_reader/antarc1.list", 47),
        ("stations/scar_reader/antarc3.list", 67),
        ("regional/ghcnd-stations.rebuilt.txt", 1202),
        ("samples/ghcnm_v2/v2.inv", 7364),
        ("samples/crutem4/header.txt", 4837),
    ],
)
def test_inventories(real_data, tempavg, name, sites):
    assert f"Read {sites:,} sites, without values." in tempavg("inspect", real_data / name).stdout


@pytest.mark.parametrize(
    ("name", "sites", "first", "last"),
    [
        ("stations/scar_reader/antarc1.txt", 44, "1903", "2009"),
        ("stations/scar_reader/antarc3.txt", 66, "1980", "2009"),
        ("samples/berkeley/27938-TAVG-Data.txt", 1, "1913", "2013"),
        ("precip/gpcp_v2.2_psg.2011", 72 * 144, "2011-01", "2011-06"),
        ("truth/tas_MPI-ESM-LR_hindcast_5deg_196101-200512.nc", 36 * 72, "1961-01", "2005-12"),
        ("truth/tas_MPI-ESM-LR_historical_2005_T63.nc", 96 * 192, "2005-01", "2005-12"),
        (
            "truth/tas_Amon_ACCESS-ESM1-5_historical_r1i1p1f1_gn_200001-201412.nc",
            19 * 36,
            "2000-01",
            "2014-12",
        ),
    ],
)
def test_other_files(real_data, name, sites, first, last):
    data = ta.read(real_data / name)
    assert len(data.sites) == sites
    assert (data.labels[0][: len(first)], data.labels[-1][: len(last)]) == (first, last)
    assert not any(line.startswith("Warning") for line in data.report.lines())
    if name.startswith(("truth", "precip")):
        assert len(data.values) == sites * len(data.times)
