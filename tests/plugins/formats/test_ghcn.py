"""GHCN-Monthly and GHCN-Daily."""

import re
import tarfile

import numpy as np
import pytest

import tempavg_core as ta
from support.archives import entries, ghcn_line, inventory_line, said, write

A, B = "USC00-AB123", "ZZ000000002"
CSV_HEADER = "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME"


@pytest.fixture
def folder(tmp_path):
    lines = inventory_line(A, 31.5, -100.25, 9999.0, "EL PASO"), inventory_line(B, -5, 7)
    write(tmp_path, "stations.inv", *lines)
    return tmp_path


def test_monthly_values_flags_and_positions(folder):
    flags = {0: "a G", 2: " OG", 3: " A1"}
    line = ghcn_line(A, 1990, "TAVG", [-1234, -999, 500, 7], flags)
    others = ghcn_line(A, 1990, "TMAX", [3000]), ghcn_line("NOWHERE0000", 1990, "TAVG", [1, 2])
    path = write(folder, "x.dat", line, *others)
    data = ta.read(path)
    assert entries(data) == {(A, "1990-01"): -12.34, (A, "1990-02"): -9.99, (A, "1990-04"): 0.07}
    assert (data.sites.lat[0], data.sites.lon[0]) == (31.5, -100.25)
    assert np.isnan(data.sites.elevation[0])
    assert data.sites.attribute("name")[0] == "EL PASO"
    assert "1 values (failed quality control)" in said(data)
    assert "2 values (their station has no position)" in said(data)
    assert ta.read(path, variable="TMax").values.tolist() == [30]
    with pytest.raises(ta.TempavgError, match="holds tavg, tmax"):
        ta.read(path, variable="prcp")


def test_the_inventory_is_found_inside_the_archive(folder, tmp_path_factory):
    write(folder, "x.dat", ghcn_line(B, 2001, "TAVG", [100]))
    packed = tmp_path_factory.mktemp("elsewhere") / "ghcnm.tar.gz"
    with tarfile.open(packed, "w:gz") as archive:
        archive.add(folder, "ghcnm.v4.0.1.20010101")
    assert ta.read(packed).sites.lat.tolist() == [-5]


def test_the_inventory_with_the_likest_name_wins_and_outranks_a_table(folder):
    path = write(folder, "x.qcf.dat", ghcn_line(B, 2001, "TAVG", [100]))
    listed = write(folder, "x.qcf.inv", inventory_line(B, 44, 7))
    assert ta.read(path).sites.lat.tolist() == [44]
    data = ta.read([write(folder, "t.csv", "station,lat,lon", f"{B},1,1"), path, listed])
    assert data.sites.lat.tolist() == [44]
    assert "disagree on the positions" in said(data)


def random_lines(rng, daily):
    """Lines of random values and flags, and what they say."""
    lines, truth = [], {}
    for station in (A, B):
        for year in rng.choice(np.arange(1990, 1996), 3, replace=False):
            width = 31 if daily else 12
            values = rng.integers(-9998, 10 ** rng.integers(1, 6, width))
            values[rng.random(width) < 0.2] = -9999
            flags = {k: "".join(rng.choice(list("    A1-X"), 3)) for k in range(width)}
            date, element = (100 * year + 7, "TMIN") if daily else (year, "TAVG")
            lines.append(ghcn_line(station, date, element, values, flags))
            for k, value in enumerate(values):
                if value != -9999 and flags[k][1] in (" " if daily else " A"):
                    time = f"{year}{'-07' * daily}-{k + 1:02d}"
                    truth[station, time] = value / (10 if daily else 100)
    return [lines[k] for k in rng.permutation(len(lines))], truth


@pytest.mark.parametrize("daily", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_random_lines_are_read_back_however_they_are_saved(folder, seed, daily):
    rng = np.random.default_rng(seed)
    lines, truth = random_lines(rng, daily)
    ending = ["\n", "\r\n", "\r"][seed % 3]
    text = ending.join(line.rstrip() if seed % 2 else line for line in lines) + ending * (seed % 4)
    (folder / "x").write_bytes(text.encode(["ascii", "utf-8-sig", "utf-16"][seed // 2]))
    assert entries(ta.read(folder / "x", variable="tmin" if daily else None)) == truth


@pytest.mark.parametrize("daily", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_random_damage_names_its_line(folder, seed, daily):
    rng = np.random.default_rng(seed)
    lines, _ = random_lines(rng, daily)
    row, first = rng.integers(1, len(lines)), 21 if daily else 19
    line, value = lines[row], first + 8 * rng.integers(11)
    lines[row] = [
        line[: rng.integers(1, len(line) - 3)],
        line[: value + 4] + rng.choice(list("x -.")) + line[value + 5 :],
        line[:value] + "1 " + line[value + 2 :],
        line[:13] + "?" + line[14:],
    ][seed % 4]
    with pytest.raises(ta.TempavgError, match=rf"broken, line {row + 1}:"):
        ta.read(write(folder, "broken", *lines), variable="tmin" if daily else None)


def test_a_damaged_inventory_names_its_line(tmp_path):
    path = write(tmp_path, "x.inv", inventory_line(A, 1, 2), inventory_line(B, 1, 2)[:26])
    with pytest.raises(ta.TempavgError, match=r"x\.inv, line 2"):
        ta.read(path)


@pytest.fixture(params=["dly", "csv", "csv with a header"])
def daily(folder, request):
    values = {"TMAX": [101, 200, 300], "TMIN": [-50, 100, -9999], "PRCP": [25, 0], "SNOW": [7]}
    if request.param == "dly":
        flags = {"TMAX": {1: " I7"}}
        lines = [ghcn_line(A, 200002, name, v, flags.get(name)) for name, v in values.items()]
    else:
        lines = [CSV_HEADER] * ("header" in request.param) + [
            f"{A},2000020{day + 1},{name},{value},,{'I' * (value == 200)},7,0700"
            for name, row in values.items()
            for day, value in enumerate(row)
        ]
    return write(folder, "daily", *lines)


def test_a_minimum_above_the_maximum_gives_no_daily_mean(folder):
    values = {"TMAX": [100, 200], "TMIN": [0, 201]}
    lines = [ghcn_line(A, 200002, name, row) for name, row in values.items()]
    data = ta.read(write(folder, "daily", *lines))
    assert entries(data) == {(A, "2000-02-01"): 5}
    assert "2 values (TMIN is above TMAX)" in said(data)


def test_the_daily_mean_needs_both_extremes(daily):
    data = ta.read(daily)
    assert (data.cadence, entries(data)) == ("day", {(A, "2000-02-01"): 2.55})
    assert "2 values (the day has only one of TMAX and TMIN)" in said(data)
    assert "1 values (failed quality control)" in said(data)


@pytest.mark.parametrize("layout", ["dly", "csv"])
def test_tavg_serves_only_the_stations_that_lack_an_extreme(folder, layout):
    def read(*rows, **options):
        lines = [
            ghcn_line(station, 100 * year + 1, name, [value])
            if layout == "dly"
            else f"{station},{year}0101,{name},{value},,,7,"
            for station, year, name, value in rows
        ]
        return ta.read(write(folder, "x", *lines), **options)

    extremes = (A, 2000, "TMAX", 100), (A, 2000, "TMIN", 0)
    means = (A, 2000, "TAVG", 70), (A, 2001, "TAVG", 70), (B, 2001, "TAVG", -31)
    assert entries(read(means[2])) == {(B, "2001-01-01"): -3.1}
    data = read(*extremes, *means, (B, 2001, "TMAX", 0))
    assert entries(data) == {(A, "2000-01-01"): 5, (B, "2001-01-01"): -3.1}
    assert "2 values (TAVG of stations that have TMAX and TMIN)" in said(data)
    assert "1 stations lack TMAX or TMIN" in said(data)
    assert entries(read(*extremes, *means, years=2001)) == {(B, "2001-01-01"): -3.1}


def test_other_daily_elements(daily):
    assert ta.read(daily, variable="TMAX").values.tolist() == [10.1, 30]
    rain = ta.read(daily, variable="prcp")
    assert (rain.values.tolist(), rain.variable) == ([2.5, 0], ta.Variable("prcp", "mm", True))


def test_years_that_the_days_miss_are_named(daily, tempavg):
    result = tempavg("average", daily, "--method=grid", "--years=1960-1970", "--period=day")
    assert (result.exit_code, "span 2000-2000" in result.stderr) == (2, True)


def test_csv_as_a_spreadsheet_saves_it(folder):
    rows = [
        CSV_HEADER,
        f'"{A}",20000101,TMAX,50,,,7,',
        "",
        CSV_HEADER,
        f"{A}, 20000101, TMIN, 9,,,7,",
    ]
    path = write(folder, "x.csv", "My station", *(row.replace(",", ";") for row in rows), ";;;;;;;")
    assert entries(ta.read(path)) == {(A, "2000-01-01"): 2.95}


def test_a_repeated_extreme_with_another_value_is_a_conflict(folder):
    rows = [("TMAX", 100), ("TMIN", 0), ("TMIN", 20)]
    path = write(folder, "x.dly", *(ghcn_line(A, 200001, name, [v]) for name, v in rows))
    with pytest.raises(ta.TempavgError, match="conflicting values for 2000-01-01"):
        ta.read(path)


@pytest.mark.parametrize(
    "bad", [f"{A},20000230,TMAX,5,,,7,", f"{A},20000102,TMAX,1.5,,,7,", f"{A},20000102,TMAX,1"]
)
def test_a_damaged_csv_names_its_line(folder, bad):
    path = write(folder, "x.csv", f"{A},20000101,TMAX,5,,,7,", bad)
    with pytest.raises(ta.TempavgError, match=re.escape("x.csv, line 2")):
        ta.read(path, variable="tmax")
