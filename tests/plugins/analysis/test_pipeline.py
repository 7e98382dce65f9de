"""All commands take one way through, and nesting loses nothing on it."""

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta
import tempavg_study as study
from support.networks import gappy_record, months, scattered

METHOD = "compose(basis=hats(h=1), regulariser=laplace)"
RECORD = gappy_record(steps=48)
HERE = ta.Sites(lat=20, lon=30)


@attrs.frozen
class Scale(ta.Filter):
    by: float = 1.0
    plus: float = 0.0

    def apply(self, observations, execution):
        changes = pd.DataFrame(
            [["0", "2000-01", "scaled", self.by, "asked for"]],
            columns=["station", "time", "kind", "size", "evidence"],
        )
        changed = observations.with_values(self.by * observations.values + self.plus)
        return ta.Filtered(changed, changes)


@attrs.frozen
class SpreadRidge(ta.Regulariser):
    """A penalty that learns its strength."""

    strength: float = 1.0

    def learn(self, anomalies):
        return SpreadRidge(round(float(anomalies.values.std()), 3))

    def matrix(self, basis):
        return self.strength * np.eye(basis.size)


def values_of(data=RECORD, method=METHOD, **options):
    return ta.average(data, method, **options).to_pandas()["value"]


@pytest.mark.parametrize("mode", ["local", "fit", "baseline", "none"])
@pytest.mark.parametrize(("period", "time"), [("month", "2001-07"), ("season", "2002-DJF")])
def test_the_field_is_the_one_behind_the_series(mode, period, time):
    prepared = ta.prepare(RECORD, anomalies=mode)
    run = ta.Run(prepared, METHOD, qois=["point(lat=20, lon=30)"], period=period)
    assert run.field(time, HERE)[0] == pytest.approx(run.series().to_pandas()["value"][time])


def test_a_map_of_a_gappy_network_has_the_mean_of_the_series():
    drawn = study.make_map(RECORD, "sh(degree=2)", time="2001-07", anomalies="fit", resolution=2)
    mean = np.average(drawn.values.mean(axis=1), weights=np.cos(np.radians(drawn.lat)))
    series = values_of(method="sh(degree=2)", anomalies="fit")
    assert mean == pytest.approx(series["2001-07"], abs=1e-4)


def test_cleaned_data_bring_their_changes_along():
    first, second = Scale(plus=1), Scale(by=2)
    cleaned = ta.clean(RECORD, first)
    for result in ta.clean(cleaned, second), ta.prepare(iter([cleaned]), clean=second):
        assert result.filters == (first.spec, second.spec)
        assert result.changes["size"].tolist() == [1, 2]
    assert ta.average(cleaned, METHOD).provenance["filters"] == [first.spec]


def test_filters_run_in_order_in_every_command():
    filters, plain = [Scale(plus=1), Scale(by=2)], {"anomalies": "none"}
    expected = 2 * (values_of(**plain) + 1)
    series = ta.average(RECORD, METHOD, clean=filters, **plain)
    np.testing.assert_allclose(series.table["value"], expected)
    assert series.provenance["filters"] == [one.spec for one in filters]
    assert ta.clean(RECORD, filters).changes["size"].tolist() == [1, 2]
    compared = study.compare(RECORD, [METHOD], clean=filters, **plain)
    np.testing.assert_allclose(compared.values[METHOD], expected)
    maps = [study.make_map(RECORD, METHOD, time="2001-07", clean=c, **plain) for c in (filters, ())]
    np.testing.assert_allclose(maps[0].values, 2 * (maps[1].values + 1))
    scores = [study.evaluate(RECORD, [METHOD], steps=2, clean=c, **plain) for c in (filters, ())]
    np.testing.assert_allclose(scores[0].summary["rms"], 2 * scores[1].summary["rms"])
    whole = gappy_record(gaps=0)
    rule = ta.weights(whole.sites, METHOD)
    cleaned, raw = (rule.apply(whole, clean=c).table["value"] for c in (filters, ()))
    np.testing.assert_allclose(cleaned, 2 * (raw + 1))


def test_weights_are_of_the_sites_that_a_filter_leaves():
    class Northern(ta.Filter):
        def apply(self, observations, execution):
            north = observations.sites.lat[observations.site_index] > 0
            return ta.Filtered(observations.where(north))

    table = ta.weights(RECORD, METHOD, time="2001-07", clean=Northern()).table
    assert table["lat"].min() > 0
    assert table["weight"].sum() == pytest.approx(1)


def test_a_part_learns_however_deeply_it_is_wrapped():
    def wrapped(penalty):
        inner = ta.compose("hats(h=1)", regulariser=penalty)
        return ta.build("method", ta.Spec("sh", {"degree": 1, "kernel": inner}))

    series = ta.average(RECORD, wrapped(SpreadRidge(50.0)), anomalies="none")
    by_hand = wrapped(SpreadRidge(round(RECORD.values.std(), 3)))
    assert series.provenance["method"] == by_hand.spec
    assert by_hand.spec.startswith("sh(degree=1")
    first = by_hand.solve(RECORD.network(0)).weights(ta.choose_qoi())
    assert series.table["value"][0] == pytest.approx(first @ RECORD.values[RECORD.entries(0)])


def test_the_cache_sees_a_change_in_a_wrapped_parts_file(tmp_path):
    def write(seed):
        field = np.random.default_rng(seed).normal(size=(36, 6, 12))
        axes = {
            "time": months("2000-01", 36).astype("datetime64[ns]"),
            "lat": np.linspace(-75, 75, 6),
            "lon": np.arange(0.0, 360, 30),
        }
        xr.DataArray(field, axes, name="tas").to_netcdf(tmp_path / "f.nc")

    method = f'sh(degree=1, kernel=eof(path="{tmp_path / "f.nc"}", modes=4))'
    record, options = gappy_record(steps=2), {"anomalies": "none", "cache": tmp_path / "cache"}
    write(0)
    before = values_of(record, method, **options)
    write(1)
    after = values_of(record, method, **options)
    assert np.abs(after - before).max() > 1e-4
    np.testing.assert_array_equal(after, values_of(record, method, anomalies="none"))


def test_a_blend_keeps_a_members_time():
    sites = ta.Sites.from_xyz(scattered(60).xyz, is_sea=np.arange(60) % 2 == 0)
    days = np.arange("2001-01-01", "2001-02-01", dtype="datetime64[D]")
    values = np.arange(31.0)[:, None] + np.zeros(60)
    values[1:12, 1::4] = values[20:30, 3::4] = np.nan  # No station has a valid month.
    daily = ta.Observations.from_matrix(sites, days, values, cadence="day")
    land = "spacetime(basis=sh(degree=0), regulariser=none, solver=cholesky)"
    table = ta.average(daily, f"blend(land={land}, sea=mesh)", anomalies="none").table
    assert (table["sites"][0], table["value"][0]) == (60, pytest.approx(15))


def test_a_selections_own_attributes_reach_the_basis():
    class Heights(ta.Basis):
        def evaluate(self, sites):
            return np.column_stack([np.ones(len(sites)), sites.elevation])

    inventory, method = ta.Sites(lat=[0, 1, 2], lon=[0, 0, 0], elevation=5), ta.compose(Heights())
    places = inventory.take([0, 1], elevation=[0.0, 10.0])
    fit = method.solve(places).field(np.array([1.0, 2.0]))
    assert fit(ta.Sites(lat=0, lon=0, elevation=20))[0] == pytest.approx(3)


@pytest.mark.parametrize("jobs", [1, 2])
def test_notes_raised_in_tasks_reach_the_caller(jobs):
    with ta.collect_notes() as notes:
        list(ta.map_tasks(lambda _, task: ta.note(f"task {task}"), None, [1, 2, 3], jobs=jobs))
    assert list(notes) == ["task 1", "task 2", "task 3"]


def test_years_never_move_the_base(tmp_path):
    record = gappy_record(steps=96, first="2001-01")
    record.to_pandas().to_csv(tmp_path / "in.csv", index=False)
    for data in (record, tmp_path / "in.csv"):
        series = ta.average(data, METHOD, years="2003-2004")
        assert series.provenance["base"] == [2001, 2008]
        np.testing.assert_allclose(series.table["value"], values_of(record)[24:48])


def test_a_mostly_empty_base_is_warned_of():
    record = gappy_record(steps=120)
    year = np.repeat(record.years, record.counts)
    series = ta.average(record.where((year < 2002) | (year > 2006)), METHOD, base="2000-2008")
    assert any("only 4 of the 9 years of the base" in note for note in series.notes)


@pytest.mark.parametrize(
    ("period", "label", "first", "last"),
    [
        ("jjas", "2001-JJAS", "2001-06", "2001-09"),
        ("NDJFM", "2002-NDJFM", "2001-11", "2002-03"),
        ("water-year", "2002-ONDJFMAMJJAS", "2001-10", "2002-09"),
    ],
)
def test_seasons_of_the_users_choice(period, label, first, last):
    members = values_of(anomalies="none")[first:last]
    days = pd.PeriodIndex(members.index, freq="M").days_in_month
    assert values_of(anomalies="none", period=period)[label] == pytest.approx(members.mean())
    by_length = values_of(anomalies="none", period=period, month_weights="days")
    assert by_length[label] == pytest.approx(np.average(members, weights=days))
    assert ta.calendar.bounds_of(label).astype(str)[0] == first
    options = {"anomalies": "none", "period": period, "month_weights": "days"}
    monthly = ta.average(RECORD, METHOD, anomalies="none")
    compared = study.compare(RECORD, [METHOD], references=monthly, **options)
    assert compared.differences.abs().max().max() < 1e-12
