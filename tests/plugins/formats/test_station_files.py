"""CRUTEM, SCAR READER, USCRN, Berkeley Earth and GPCP."""

import re

import numpy as np
import pytest

import tempavg_core as ta
from support.archives import crutem_lines, entries, said, write


def test_crutem_counts_longitude_westward_and_reports_what_it_lacks(tmp_path):
    year = {1990: [-0.5, *[-99.0] * 10, 12.3]}
    write(tmp_path, "01/010010", *crutem_lines("010010", 70.9, 8.7, year))
    write(tmp_path, "02/020020", *crutem_lines("020020", -99.9, -199.9, year))
    write(tmp_path, "03/030030", *crutem_lines("030030", 1, 2, {})[:-1])
    data = ta.read(tmp_path)
    assert entries(data) == {("010010", "1990-01"): -0.5, ("010010", "1990-12"): 12.3}
    assert (data.sites.lat[0], data.sites.lon[0], data.sites.elevation[0]) == (70.9, -8.7, 10)
    assert "1 stations (no position)" in said(data)
    assert "1 stations (no values)" in said(data)


@pytest.mark.parametrize("seed", range(4))
def test_random_crutem_files_are_read_back(tmp_path, seed):
    rng = np.random.default_rng(seed)
    years = {year: rng.integers(-700, 400, 12) / 10 for year in range(1950, 1954)}
    lines = crutem_lines("000001", 1, 2, years)
    if seed % 2:  # later versions add a source code for each value
        lines[6:] = [line + " 501" * 12 for line in lines[6:]]
    data = ta.read(write(tmp_path, "station", *lines))
    np.testing.assert_array_equal(data.values, np.concatenate(list(years.values())))


def test_a_crutem_file_cut_anywhere_in_a_row_names_the_line(tmp_path):
    write(tmp_path, "first", *crutem_lines("000001", 1, 2, {1950: [1] * 12}))
    *lines, last = crutem_lines("000002", 1, 2, {1950: [1] * 12, 1951: [-99] * 12})
    for length in [*range(1, len(last) - 7, 5), *range(len(last) - 7, len(last) - 1)]:
        write(tmp_path, "second", *lines, last[:length])
        with pytest.raises(ta.TempavgError, match="second, line 8:"):
            ta.read(tmp_path)


def test_crutem_headers_are_an_inventory_in_tenths_of_degrees_west(tmp_path):
    header = f"  10010 709   87 -999 {'Somewhere':20} {'NOWHERE':13} 19212011  541921    1  287"
    sites, _ = ta.read_any(write(tmp_path, "headers", header))
    assert (sites.ids[0], sites.lat[0], sites.lon[0]) == ("010010", 70.9, -8.7)
    with pytest.raises(ta.TempavgError, match="line 2: the values of CRUTEM's single-file"):
        ta.read(write(tmp_path, "all", header, "1921" + "  -44" * 12))


def test_reader_tables_find_their_stations_by_name_and_kind(tmp_path):
    for tag, kind, lat, value in ((1, "surface", -80, -20.5), (3, "aws", -81, -30.5)):
        listed = f"7008912500{tag} {'Byrd':30} {lat:6.2f} -119.40 1515 antarc{tag}"
        write(tmp_path, f"{tag}.list", listed)
        page = f"Get page http://example.org/READER/{kind}/Byrd.All.temperature.txt"
        write(tmp_path, f"{tag}.txt", page, "Byrd temperature", f"1980  -  {value}" + "  -" * 10)
    data = ta.read([tmp_path / "1.txt", tmp_path / "3.txt"])
    assert entries(data) == {("Byrd", "1980-02"): -20.5, ("Byrd_AWS", "1980-02"): -30.5}
    assert data.sites.lat.tolist() == [-80, -81]
    with pytest.raises(ta.TempavgError, match="cut, line 2"):
        ta.read(write(tmp_path, "cut", "Byrd temperature", "1980  -  -20.5"))


@pytest.mark.parametrize(
    ("date", "time", "rest"), [(200704, "2007-04", 3), (20070402, "2007-04-02", 16)]
)
def test_uscrn_has_longitude_first_and_the_mean_of_the_extremes(tmp_path, date, time, rest):
    line = f"01234 {date} 1.302 -79.09 35.97 20.0 8.0 14.0 14.4 112.4 22.2 R" + " 1.0" * rest
    gap = line.replace(str(date), str(date + 1)).replace("14.0", "-9999.0")
    path = write(tmp_path, "crn.txt", line, gap)
    data = ta.read(path)
    assert entries(data) == {("01234", time): 14}
    assert (data.sites.lat[0], data.sites.lon[0]) == (35.97, -79.09)
    assert ta.read(path, variable="prcp").values.tolist() == [112.4, 112.4]
    with pytest.raises(ta.TempavgError, match="line 2"):
        ta.read(write(tmp_path, "cut.txt", line, gap[:-8]))


def test_berkeley_gives_adjusted_values_unless_asked(tmp_path):
    header = ["%  Berkeley ID#:  7", "%  Latitude:  32.5 +/- 0.1", "%  Longitude: -106.5 +/- 0.1"]
    rows = ["1914 1 6.6 2.3 0 0 6.4 2.2 6.5 2.5", "1914 2 55.0 9.9 1 0 NaN NaN 5.8 -0.2"]
    path = write(tmp_path, "7-TAVG-Data.txt", *header, *rows)
    assert entries(ta.read(path)) == {("7", "1914-01"): 6.4}
    assert entries(ta.read(path, variable="raw")) == {("7", "1914-01"): 6.6}


def test_gpcp_starts_in_the_north_and_gives_monthly_totals(tmp_path):
    grids = np.full((12, 72, 144), -99999, ">f4")
    grids[1, 0, 143] = 2
    header = b"size=(char*576) header + (real*4)x144x72x12) variable=precip year=1988".ljust(576)
    (tmp_path / "gpcp").write_bytes(header + grids.tobytes())
    assert entries(ta.read(tmp_path / "gpcp")) == {("cell_88.75N_1.25W", "1988-02"): 58}
    (tmp_path / "gpcp").write_bytes(header + grids.tobytes()[:-4])
    with pytest.raises(ta.TempavgError, match="gpcp is truncated"):
        ta.read(tmp_path / "gpcp")


def test_crutem_leaves_out_what_precedes_the_first_good_year(tmp_path):
    years = {1959: [25.0] * 11 + [-99.0], 1960: [10.0] * 12}
    lines = crutem_lines("000001", 1, 2, years)
    write(tmp_path, "a", *lines[:5], "First Good year= 1960", *lines[5:])
    write(tmp_path, "b", *crutem_lines("000002", 1, 3, {1959: [3.0] * 12}))
    data = ta.read(tmp_path)
    assert data.values.tolist() == [3] * 12 + [10] * 12
    assert re.search(r"11 values \(before .* good year; quality=.CRUTEM=suspect", said(data))
    assert (ta.read(tmp_path, quality={"CRUTEM": "suspect"}).values == 25).sum() == 11
