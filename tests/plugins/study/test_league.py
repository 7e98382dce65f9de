"""Several truths and networks in one table, and real records as a truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gmean

import tempavg_core as ta
from tempavg_study import compare, evaluate, run_study
from tempavg_study._evaluating.intervals import ratios
from tempavg_study._evaluating.networks import Network

METHODS = ["grid", "mesh", "sh(degree=1)"]
TIMES = ["1951-07", "1953-01"]


@pytest.fixture(scope="module")
def truths(make_field):
    def waves(count):
        return lambda month, lat, lon: np.sin(count * np.radians(lon + lat) + month**2) * count

    return {"broad": make_field(waves(1), months=24), "fine": make_field(waves(5), months=24)}


@pytest.fixture(scope="module")
def table(world, truths):
    return evaluate(world.observations, METHODS, truth=truths, time=TIMES, uncertainty=False)


def test_a_case_is_the_evaluation_of_its_truth_and_network(world, truths, table):
    assert len(table.cases) == 12
    alone = evaluate(
        world.observations, METHODS, truth=truths["fine"], time=TIMES[1], uncertainty=False
    )
    case = table.cases.xs(("fine", TIMES[1]), level=["truth", "network"])
    columns = ["rms", "rms_low", "bias", "trend_error"]
    assert case[columns].to_numpy() == pytest.approx(alone.summary[columns].to_numpy())


def test_scores_are_pooled_by_geometric_means_and_matches_are_counted(table):
    rms = table.cases["rms"].unstack("method")[METHODS]
    summary = table.summary
    assert summary["rms"].to_numpy() == pytest.approx(gmean(rms))
    assert summary["ratio"].to_numpy() == pytest.approx(gmean(rms) / gmean(rms).min())
    assert summary["losses"].tolist() == (rms.rank(axis=1) - 1).sum().tolist()
    assert (summary["wins"] + summary["losses"]).tolist() == [8, 8, 8]


def test_cases_that_share_their_weather_do_not_narrow_the_interval():
    rng = np.random.default_rng(0)
    times = (np.datetime64("2000-01") + np.arange(60)).astype(str)

    def case(name):
        errors = rng.normal(size=120) * np.repeat([1, 2], 60)
        columns = {"method": np.repeat(["a", "b"], 60), "time": np.tile(times, 2), "error": errors}
        return pd.DataFrame(columns).assign(case=name)

    def width(cases):
        _, low, high = ratios(pd.concat(cases, ignore_index=True), "a").loc["b"]
        return np.log(high / low)

    one = case("one")
    assert width([one, one.assign(case="two", error=9 * one["error"])]) == pytest.approx(
        width([one])
    )
    assert width([case(str(k)) for k in range(16)]) < width([one]) / 2.5


def test_a_method_cannot_come_first_by_failing_in_the_hard_case(world, truths):
    class Choosy(ta.Method):
        def solve(self, sites, warm_start=None):
            if len(sites) < 50:
                raise RuntimeError("too few")
            return ta.build("method", "mesh").solve(sites)

    sites = ta.Sites(lat=world.observations.sites.lat, lon=world.observations.sites.lon)
    methods = {"choosy": Choosy(), "mesh": "mesh"}
    result = evaluate(sites, methods, truth=truths["broad"], thin=[0.02, 1], uncertainty=False)
    summary = result.summary
    assert summary.loc["choosy", "rms"] < summary.loc["mesh", "rms"]
    assert summary.loc["mesh", "ratio"] == 1
    assert summary["cases"].tolist() == [2, 1]
    assert result.cases.loc["choosy"]["failure"].notna().tolist() == [True, False]
    assert result.failures == {}


def test_thinned_records_are_scored_against_the_whole(world):
    whole = world.observations
    options = {"base": "1951-1953", "period": "year"}
    result = evaluate(
        whole,
        "mesh",
        truth="records",
        truth_method=["mesh", "grid"],
        time="1951-01",
        uncertainty=False,
        **options,
    )
    frame = whole.to_pandas()
    early = frame["station"][frame["time"] == "1951-01"]
    kept = (frame["station"].isin(early) | whole.sites.is_sea[whole.site_index]).to_numpy()
    assert not kept.all()

    def series(data, method):
        return ta.average(data, method, **options).table["value"].to_numpy()

    true_values = (series(whole, "mesh") + series(whole, "grid")) / 2
    assert result.errors["truth"].to_numpy() == pytest.approx(true_values)
    expected = series(whole.where(kept), "mesh")
    assert result.errors["value"].to_numpy() == pytest.approx(expected, abs=1e-4)


def test_a_draw_keeps_its_share_of_the_stations_and_all_the_sea(world):
    whole = world.observations
    first, second = (Network(share=0.25, draw=k).of_records(whole) for k in range(2))
    assert first.sites.is_sea.sum() == whole.sites.is_sea.sum()
    assert np.sum(~first.sites.is_sea) == round(np.sum(~whole.sites.is_sea) / 4)
    assert set(first.sites.ids) != set(second.sites.ids)
    own = whole.to_pandas().query("station in @first.sites.ids")
    assert first.to_pandas().to_numpy().tolist() == own.to_numpy().tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"truth": "records"}, "Choose the part"),
        ({"truth": "records", "thin": 10}, "up to 1, not 10"),
        ({"truth": "records", "thin": 0.5, "warming": 1}, "is for a field"),
        ({"truth": "records", "time": "1951-01", "draws": 2}, "needs a share"),
        ({"truth_method": "mesh"}, "is for truth"),
        ({"thin": 0.5}, "need `truth`"),
    ],
)
def test_options_that_cannot_apply_are_refused(world, options, message):
    with pytest.raises(ta.TempavgError, match=message):
        evaluate(world.observations, "mesh", **options)


def test_a_study_file_takes_lists_and_reports_the_league(stations, truths, tmp_path):
    truths["broad"].to_netcdf(tmp_path / "broad.nc")
    (tmp_path / "study.toml").write_text(
        f"version = 1\ninputs = ['{stations}']\nmethods = ['grid', 'mesh']\n[evaluate]\n"
        "truth = ['broad.nc', 'records']\nthin = 0.5\ndraws = 2\nuncertainty = false\n"
    )
    study = run_study(tmp_path / "study.toml")
    cases = pd.read_csv(study.report.parent / "evaluation" / "cases.csv")
    assert cases["truth"].tolist() == ["broad.nc", "broad.nc", "records", "records"] * 2
    assert cases["network"].tolist() == ["50%, draw 1", "50%, draw 2"] * 4
    assert "League table" in study.report.read_text()


def test_a_report_ranks_many_methods_and_gives_each_a_panel(world, tmp_path):
    methods = {f"step {step}": f"grid(step_deg={step})" for step in (10, 90, 60, 45, 30, 20, 15)}
    result = compare(world.observations, methods, anomalies="none", years="1951")
    page = result.save(tmp_path).read_text()
    ranked = result.summary["rms_difference"].sort_values().index.tolist()
    assert ranked != list(methods)
    assert sorted(methods, key=page.index) == ranked
    drawing = (tmp_path / "figures" / "differences-by-month.svg").read_text()
    assert drawing.count('id="axes_') == 6
    assert sorted(ranked[1:], key=drawing.index) == ranked[1:]
