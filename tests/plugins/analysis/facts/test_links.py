"""What ties each record, and each source, to the base."""

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.networks import months

BASE = "1961-1970"
BOX = "box(south=-30, north=-20, west=130, east=140)"


def renamed_region():
    """Two far regions. The southern warms by 0.1 a decade, and its stations get new ids in 1976."""
    rng = np.random.default_rng(0)
    times = months("1961-01", 12 * 20)
    is_late = times >= np.datetime64("1976-01")
    tables = []
    for number in range(16):
        is_south = number < 8
        lat, lon = rng.uniform(-4, 4, 2) + ((-25, 135) if is_south else (50, 10))
        values = (
            rng.normal(15, 3)
            + is_south * np.arange(len(times)) / 1200
            + rng.normal(0, 0.05, len(times))
        )
        ids = np.where(is_south & is_late, f"new{number}", f"old{number}")
        columns = {"station": ids, "lat": lat, "lon": lon, "time": times.astype(str)}
        tables.append(pd.DataFrame(columns).assign(tavg=values, units="degC"))
    return pd.concat(tables)


def test_new_ids_are_named_and_counted_in_sigma_and_the_advice_gives_the_right_value():
    options = {"qoi": BOX, "base": BASE, "period": "year"}
    apart = ta.average(renamed_region(), "mesh", uncertainty="matern(budget=true)", **options)
    (warning,) = [note for note in apart.notes if "overlapping records" in note]
    assert "new0" in warning
    assert "join_km=1" in warning
    link = apart.budget["link"]
    assert link["1965"] == 0
    true = 0.01 * (1980 - 1965.5)
    last = apart.table.iloc[-1]
    assert 4 * apart.table["sigma"][0] < abs(last["value"] - true) < 2 * last["sigma"]

    joined = ta.average(renamed_region(), "mesh", join_km=1, **options)
    assert joined.table["value"].iloc[-1] == pytest.approx(true, abs=0.02)
    assert "overlapping records" not in " ".join(joined.notes)


def test_records_that_overlap_are_not_joined():
    table = renamed_region()
    twin = table[table["station"] == "old9"].assign(station="twin")
    assert len(ta.read(pd.concat([table, twin]), join_km=1).sites) == 17


def two_sources(last_of_second):
    rng = np.random.default_rng(1)
    tables = []
    for name, last in (("a", "1980-12"), ("b", last_of_second)):
        times = np.arange("1961-01", np.datetime64(last) + 1, dtype="M8[M]").astype(str)
        for number in range(12):
            columns = {"lat": rng.uniform(-60, 60), "lon": rng.uniform(-180, 180), "time": times}
            table = pd.DataFrame(columns).assign(station=f"{name}{number}")
            tables.append(table.assign(tavg=rng.normal(10, 1, len(times))))
    return pd.concat(tables[:12]), pd.concat(tables[12:])


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / "long.csv", tmp_path / "short.csv"]
    for path, table in zip(paths, two_sources("1976-12"), strict=True):
        table.to_csv(path, index=False)
    return paths


def test_a_source_that_lacks_part_of_the_base_is_named(files):
    def warnings(base):
        notes = ta.average(files, "mesh", base=base, years="1961-1976").notes
        return [note for note in notes if "short.csv" in note and "base" in note]

    assert len(warnings("1971-1980")) == 1
    assert warnings(BASE) == []


def test_rows_without_a_whole_source_are_marked_in_the_table_and_the_plot(files):
    from tempavg_study import plot_series

    series = ta.average(files, "mesh", base=BASE, period="year")
    assert series.table["sources_missing"].tolist() == [0] * 16 + [1] * 4
    (band,) = plot_series(series).axes[0].patches
    assert (band.get_x(), band.get_width()) == pytest.approx((1976.5, 4))
    assert "sources_missing" not in ta.average(files, "mesh", base=BASE, years=BASE).table


@pytest.mark.parametrize("mode", ["local", "fit"])
def test_a_base_that_shrinks_is_warned_of(mode):
    table = two_sources("1976-12")[0]
    table["station"] += np.where(table["time"] < "1964", "early", "")
    series = ta.average(table, "mesh", base=BASE, anomalies=mode)
    assert [note for note in series.notes if note.startswith("Warning") and BASE in note]


def test_a_base_that_is_not_covered_is_refused_before_the_filters(files):
    class Slow(ta.Filter):
        def apply(self, observations, execution):
            raise AssertionError("The filter ran.")

    with pytest.raises(ta.TempavgError, match="1991-2020"):
        ta.average(files, base="1991-2020", clean=Slow())
