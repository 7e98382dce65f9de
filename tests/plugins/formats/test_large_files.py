"""Large inputs come in parts, which are freed in turn. That must change no value and no message."""

import weakref

import numpy as np
import pytest
import xarray as xr

import tempavg_core as ta
from support.archives import entries, field, ghcn_line, inventory_line, said, write
from tempavg_core import _resources
from tempavg_formats import _ghcn_daily
from tempavg_formats._netcdf import matrix
from tempavg_tables._joining import assembly


@pytest.fixture
def in_parts(monkeypatch):
    def shrink(values):
        monkeypatch.setattr(matrix, "_SLAB_VALUES", values)
        monkeypatch.setattr(_ghcn_daily, "_LEAST_VALUES_IN_PERIOD", values)
        monkeypatch.setattr(assembly, "_SMALL_ROWS", 1)

    return shrink


@pytest.mark.parametrize("years", [None, (2001, 2001)])
@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_a_field_in_slabs(in_parts, calendar, years):
    days = xr.date_range("2000-11-01", periods=500, calendar=calendar, use_cftime=True)
    rain = abs(field(days, "pr", units="mm"))
    # The value that shows 999 to be no mark lies in another slab.
    rain[70, 0, 0], rain[400, 0, 0], rain[100:200, 1], rain[300, 2, 2] = 999, 990, np.nan, -9999
    whole = ta.read(rain, years=years)
    assert "999 is kept as a value" in said(whole)
    in_parts(9)
    parts = ta.read(rain, years=years)
    assert (entries(parts), said(parts)) == (entries(whole), said(whole))


@pytest.fixture
def stations(tmp_path):
    rng, ids = np.random.default_rng(0), [f"XX00000000{k}" for k in range(4)]
    write(tmp_path, "x.inv", *(inventory_line(one, k, k) for k, one in enumerate(ids)))
    for k, one in enumerate(ids):
        lines = [
            ghcn_line(one, 100 * year + month, element, rng.integers(-300, 400, 28))
            for year in range(2000 + k, 2005)
            for month in (1, 7)
            for element in (("TMAX", "TMIN", "TAVG") if k else ("TAVG",))
        ]
        write(tmp_path, f"{one}.dly", *lines)
    return tmp_path


def test_daily_files_in_periods(in_parts, stations):
    whole = ta.read(stations)
    in_parts(100)
    parts = ta.read(stations)
    assert (entries(parts), said(parts)) == (entries(whole), said(whole))
    lines = (ghcn_line("XX000000001", 200407, name, [401]) for name in ("TMAX", "TMIN"))
    write(stations, "again.dly", *lines)
    with pytest.raises(ta.TempavgError, match=r"values for 2004-07-01: .*line 22.*line 1\)"):
        ta.read(stations)


def test_each_part_is_freed_before_the_last_is_sorted_in(in_parts, stations, monkeypatch):
    seen, held, entries_of = {}, [], assembly._entries

    def watching(run, is_stated):
        seen.setdefault(id(run.piece), weakref.ref(run.piece.values))
        held.append(sum(values() is not None for values in seen.values()))
        return entries_of(run, is_stated)

    monkeypatch.setattr(assembly, "_entries", watching)
    in_parts(100)
    ta.read(stations)
    assert (len(seen) >= 4, held[-1]) == (True, 1)


def test_large_tenths_are_exact(tmp_path):
    write(tmp_path, "x.inv", inventory_line("XX000000001", 0, 0))
    for tenths in (2047, 2049, 18251):
        write(tmp_path, "x.dly", ghcn_line("XX000000001", 200001, "PRCP", [3, tenths]))
        assert ta.read(tmp_path, variable="prcp").values.tolist() == [0.3, tenths / 10]


def test_a_file_that_will_not_fit_is_refused_and_fewer_years_are_read(in_parts, monkeypatch):
    daily = field(xr.date_range("2000-01-01", "2003-12-31"))
    in_parts(9 * 100)
    monkeypatch.setattr(ta.limits, "_CHECKED_BYTES", 0)
    monkeypatch.setattr(_resources, "free_bytes", lambda: 12 * daily.size / 2)
    with pytest.raises(ta.TempavgError, match=r"The rest of .* needs about .* fewer"):
        ta.read(daily)
    assert len(ta.read(daily, years=(2001, 2001)).values) == 9 * 365
