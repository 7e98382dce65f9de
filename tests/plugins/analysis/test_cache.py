import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.networks import gappy_record, months
from support.station_networks import observations_of, sound_network

METHOD = "compose(basis=hats(h=2), regulariser=laplace)"


@pytest.fixture
def solves(monkeypatch):
    """Counts the networks that are solved."""
    calls, solve = [], ta.Composed.solve
    monkeypatch.setattr(ta.Composed, "solve", lambda *args: calls.append(1) or solve(*args))

    def count(*arguments, **options):
        calls.clear()
        return ta.average(*arguments, **options).table, len(calls)

    return count


def test_equal_networks_are_solved_once(solves):
    assert solves(gappy_record(gaps=0), METHOD)[1] == 1


def test_one_new_month_and_one_new_site_solve_one_month(solves, tmp_path):
    record = gappy_record(steps=25)
    values = record.to_matrix()
    values[:24, 0] = np.nan
    sites = ta.Sites(lat=record.sites.lat[1:], lon=record.sites.lon[1:], ids=record.sites.ids[1:])
    before = ta.Observations.from_matrix(sites, months("2000-01", 24), values[:24, 1:])
    after = ta.Observations.from_matrix(record.sites, months("2000-01", 25), values)
    assert solves(before, METHOD, cache=tmp_path)[1] == 24
    table, solved = solves(after, METHOD, cache=tmp_path)
    assert solved == 1
    pd.testing.assert_frame_equal(table, solves(after, METHOD)[0], check_exact=True)


def test_damaged_entries_are_computed_again(solves, tmp_path):
    record = gappy_record(steps=24)
    first, _ = solves(record, METHOD, cache=tmp_path)
    cut, flipped, swapped, whole = sorted(tmp_path.iterdir())[:4]
    cut.write_bytes(cut.read_bytes()[:100])
    flipped.write_bytes(flipped.read_bytes()[:-1] + b"\x7f")
    swapped.write_bytes(whole.read_bytes())
    again, solved = solves(record, METHOD, cache=tmp_path)
    assert solved == 3
    pd.testing.assert_frame_equal(again, first, check_exact=True)
    assert solves(record, METHOD, cache=tmp_path)[1] == 0


def test_another_spec_qoi_or_version_is_not_served(solves, tmp_path, monkeypatch):
    record = gappy_record(steps=3)
    solves(record, METHOD, cache=tmp_path)
    assert solves(record, METHOD.replace("h=2", "h=3"), cache=tmp_path)[1] == 3
    assert solves(record, METHOD, qoi="band(south=0)", cache=tmp_path)[1] == 3
    monkeypatch.setattr("tempavg_analysis._pipeline.store.plugin_versions", lambda: {"core": "9"})
    assert solves(record, METHOD, cache=tmp_path)[1] == 3


def test_a_class_of_this_program_is_never_cached(tmp_path):
    class Flat(ta.Basis):
        def evaluate(self, sites):
            return np.ones((len(sites), 1))

    series = ta.average(gappy_record(), ta.compose(Flat()), cache=tmp_path)
    assert any("cache is not used" in note for note in series.notes)
    assert not any(tmp_path.iterdir())


def test_filters_come_from_the_cache_until_the_values_change(tmp_path):
    def clean(values):
        with ta.collect_notes() as notes:
            data = observations_of(sites, times, values)
            cleaned = ta.clean(data, ["screen", "homogenise"], cache=tmp_path)
        return cleaned, sum("is reused" in note for note in notes)

    sites, times, values = sound_network(years=20)
    values[100:, 0] += 2
    values[30, 1] += 25
    first, reused = clean(values)
    assert (reused, first.changes["kind"].nunique()) == (0, 2)
    again, reused = clean(values)
    assert reused == 2
    assert again.changes.equals(first.changes)
    assert again.observations.to_pandas().equals(first.observations.to_pandas())
    assert clean(values + 0.01)[1] == 0
