import attrs
import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.special import cosdg, sindg

import tempavg_core as ta
from tempavg_study import evaluate
from tempavg_study._evaluating import blocked
from tempavg_study._evaluating.truth import Grid

SITES = ta.Sites.from_xyz(np.random.default_rng(0).normal(size=(150, 3)))


def year_by_year(month, lat, lon):
    """The same everywhere but for a climatology; the anomalies of three years are -1, 0 and 1."""
    return month // 12 + 20 * cosdg(lat) * np.sin(month * np.pi / 6) + lon / 36


def scored(data, truth, methods="mesh", **options):
    return evaluate(data, methods, truth=truth, **{"noise": 0, "uncertainty": False} | options)


def test_sampling_is_scipys_bilinear_interpolation_round_the_globe():
    rng = np.random.default_rng(1)
    lat, lon = np.sort(rng.uniform(-88, 88, 30)), np.arange(5.0, 360, 10)
    field = rng.normal(size=(30, 36))
    sites = ta.Sites(lat=[*SITES.lat, 90, -90, 0, 0], lon=[*SITES.lon, 0, 0, 180, 1])
    wrapped = RegularGridInterpolator((lat, np.r_[lon, 365]), np.c_[field, field[:, 0]])
    expected = wrapped((sites.lat.clip(lat[0], lat[-1]), (sites.lon - 5) % 360 + 5))
    assert Grid(lat, lon).bilinear(sites) @ field.ravel() == pytest.approx(expected)


def test_rows_at_the_poles_get_half_cells():
    areas = Grid(np.array([-90.0, 0, 90]), np.array([0.0, 180])).functional(ta.choose_qoi())
    cap = (1 - sindg(45)) / 2
    assert areas == pytest.approx(np.repeat([cap, 1 - 2 * cap, cap], 2) / 2)


@pytest.mark.parametrize(
    ("qoi", "mean"), [("global", 1 / 3), ("band(south=30)", 7 / 12), ("point(lat=45, lon=7)", 0.5)]
)
def test_true_means_have_their_closed_forms(make_field, qoi, mean):
    rows = np.arange(89.0, -90, -2)
    truth = make_field(lambda month, lat, lon: month // 12 * sindg(lat) ** 2, lat=rows)
    errors = scored(SITES, truth, qoi=qoi).errors
    assert errors["truth"].to_numpy() == pytest.approx(np.repeat([-mean, 0, mean], 12), abs=3e-4)


def test_real_gaps_are_kept_and_the_truths_years_come_round_again(world, make_field):
    result = scored(world.observations, make_field(year_by_year, first="1952-01"))
    assert result.errors["sites"].tolist() == world.observations.counts.tolist()
    assert result.errors["truth"].to_numpy() == pytest.approx(np.repeat([1, -1, 0, 1], 12))
    assert result.summary.loc["mesh", "rms"] < 1e-10
    assert any("for 12 months outside it" in note for note in result.notes)


@pytest.mark.parametrize("options", [{"period": "season"}, {"anomalies": "fit", "base": "1951"}])
def test_the_truth_follows_the_period_and_the_base(world, make_field, options):
    summary = scored(world.observations, make_field(year_by_year), **options).summary
    assert (summary.loc["mesh", "rms"] < 1e-8, summary.loc["mesh", "empty"]) == (True, 0)


def test_annual_records_sample_annual_means(world, make_field):
    annual = ta.to_cadence(world.observations, "year")
    errors = scored(annual, make_field(year_by_year), period="year").errors
    assert errors["value"].to_numpy() == pytest.approx([-1, 0, 1, -1])


def test_noise_is_seeded_and_intervals_are_scored(make_field):
    @attrs.frozen
    class NoiseOnly(ta.ErrorModel):
        def standard_deviations(self, estimates):
            squares = (estimates.weights**2).reshape(len(estimates.anomalies.times), -1)
            return 0.5 * np.sqrt(squares.sum(axis=1))

    truth = make_field(year_by_year, months=600)
    result = scored(SITES, truth, noise=0.5, uncertainty=NoiseOnly())
    summary, errors = result.summary.loc["mesh"], result.errors.set_index("time")["error"]
    expected = 0.5 * np.linalg.norm(ta.weights(SITES, "mesh").table["weight"])
    assert summary["rms"] == pytest.approx(expected, rel=0.1)
    assert summary["bias"] == pytest.approx(errors.mean())
    assert summary["interval_coverage"] == pytest.approx(0.95, abs=0.025)
    sixties = np.sqrt((errors["1960-01":"1969-12"] ** 2).mean())
    assert result.decades.loc[("mesh", 1960), "rms"] == pytest.approx(sixties)
    again, other = (scored(SITES, truth, noise=0.5, seed=seed).errors["error"] for seed in (0, 1))
    assert np.array_equal(again, errors)
    assert abs(np.corrcoef(other, errors)[0, 1]) < 0.2


def test_a_regional_truth_across_the_date_line(make_field):
    truth = make_field(year_by_year, lat=np.arange(-40.0, 41, 5), lon=np.arange(130.0, 231, 5))
    result = scored(SITES, truth, qoi="box(south=-10, north=10, west=170, east=-170)")
    inside = (np.abs(SITES.lat) <= 42.5) & (np.abs(SITES.lon) >= 127.5)
    assert set(result.errors["sites"]) == {inside.sum()}
    assert result.summary.loc["mesh", "rms"] < 1e-10
    with pytest.raises(ta.TempavgError, match="not all of the QoI"):
        scored(SITES, truth)


def test_truths_with_gaps_are_refused_and_a_single_year_is_not_zeroed(make_field):
    truth = make_field(year_by_year)
    with pytest.raises(ta.TempavgError, match="missing values"):
        scored(SITES, truth.where(truth["lat"] < 80))
    result = scored(SITES, truth[:12])
    assert result.errors["truth"].abs().max() > 1
    assert any("no climatology" in note for note in result.notes)


def test_cross_validation_never_sees_the_block_that_it_predicts(world):
    @attrs.frozen
    class Recall(ta.Fit):
        """Gives 1 in any block that holds a site that it was fitted to."""

        seen: np.ndarray

        def weights(self, qoi):
            raise NotImplementedError

        def field(self, values):
            return lambda places: np.isin(blocked.blocks_of(places, 2000), self.seen).astype(float)

    class Recalling(ta.Method):
        def solve(self, sites, warm_start=None):
            return Recall(blocked.blocks_of(sites, 2000))

    errors = evaluate(world.observations, Recalling(), block_km=2000, steps=4).errors
    assert set(errors["value"]) == {0}
    for time, count in errors.groupby("time")["sites"].sum().items():
        assert count == world.observations.counts[world.observations.step_at(time)]
    assert errors["time"].str[:4].unique().tolist() == ["1951", "1952", "1953", "1954"]


def test_blocks_are_of_nearly_equal_area():
    sites = ta.Sites.from_xyz(np.random.default_rng(2).normal(size=(200_000, 3)))
    counts = np.unique(blocked.blocks_of(sites, 2000), return_counts=True)[1]
    assert counts / 200_000 * 510e6 == pytest.approx(2000**2, rel=0.15)


def test_cross_validation_ranks_methods_within_a_region(broken_method):
    values = np.outer([1, 2], SITES.xyz[:, 0])
    smooth = ta.Observations.from_matrix(SITES, ["2001-01", "2001-02"], values)
    methods = {"grid": "grid", "mesh": "mesh", "bug": broken_method}
    result = evaluate(smooth, methods, qoi="band(south=0)", anomalies="none")
    assert result.summary.loc["mesh", "rms"] < result.summary.loc["grid", "rms"] / 5
    assert result.summary.loc["grid", "filled"] > 0.9
    assert result.errors["lat"].min() >= 0
    assert list(result.failures) == ["bug"]


def test_the_command_takes_a_table_of_sites(tempavg, stations, make_field, tmp_path):
    SITES.to_pandas().to_csv(tmp_path / "sites.csv", index=False)
    make_field(year_by_year).to_netcdf(tmp_path / "truth.nc")
    words = ["evaluate", tmp_path / "sites.csv", "--method", "mesh", "--out", tmp_path]
    run = tempavg(*words)
    assert (run.exit_code, "--truth" in run.stderr) == (2, True)
    assert tempavg(*words, "--truth", tmp_path / "truth.nc", "--no-uncertainty").exit_code == 0
    assert pd.read_csv(tmp_path / "summary.csv")["scored"].tolist() == [36]
    assert "RMS error by decade" in (tmp_path / "report.html").read_text(encoding="utf-8")
    words[1] = stations
    assert tempavg(*words, "--steps", "2").exit_code == 0
    assert "cross-validation" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert tempavg(*words, "--folds", "1").exit_code == 2
