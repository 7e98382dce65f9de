"""The terms of the error budget, against dense algebra and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse

import tempavg_core as ta
from support.networks import OCTAHEDRON
from support.random_fields import monthly
from tempavg_uncertainty._errors.offsets import _contrasts
from tempavg_uncertainty._errors.terms import Base, Term, decay, draws, row_variances

QUIET = "h=2, range_km=4000, sd=1e-9, noise=1e-9, budget=true"


def average(observations, model, **options):
    with ta.collect_notes():
        return ta.average(observations, "mesh", uncertainty=f"matern({model})", **options)


def test_variances_and_draws_follow_from_the_definition_of_a_term():
    rng, steps = np.random.default_rng(0), np.arange(300)
    base = Base(steps % 3, (steps >= 30) & (steps < 60))
    sd, of_step, of_base = rng.random((3, 300))
    term = Term("", base, rng.normal(size=(300, 4)), decay(300, 7), sd, of_step, of_base)
    means = (base.slots[:, None] == base.slots) * base.is_inside / 10
    linear = (np.diag(of_step) - of_base[:, None] * means) * sd
    dense = (linear @ linalg.toeplitz(term.by_lag) @ linear.T) * (term.loadings @ term.loadings.T)
    periods = sparse.csr_array(np.kron(np.eye(30), rng.random(10)))
    expected = periods @ dense @ periods.T
    assert_allclose(row_variances(term, periods), expected.diagonal())
    drawn = draws([term, term], periods, 20_000, seed=0)
    assert_allclose(np.cov(drawn.T) / 2, expected, atol=0.04 * expected.max())
    assert_allclose(draws([term, term], periods, 3, seed=0), drawn[:3])


def test_a_smoothed_base_follows_from_the_definition_too():
    rng, steps = np.random.default_rng(0), np.arange(120)
    waves = rng.normal(size=(20, 3))
    base = Base(steps % 20, steps < 60, waves)
    sd, of_step, of_base = rng.random((3, 120))
    term = Term("", base, np.ones((120, 1)), decay(120, 7), sd, of_step, of_base)
    normals = waves[base.slots] @ np.linalg.pinv(waves) @ base.means.toarray()
    linear = (np.diag(of_step) - of_base[:, None] * normals) * sd
    expected = linear @ linalg.toeplitz(term.by_lag) @ linear.T
    assert_allclose(term.in_time()(steps[:, None], steps), expected, atol=1e-12)


def test_the_error_of_smoothed_normals_is_that_of_their_harmonics():
    """One harmonic has 3 coefficients, so normals keep 3/365 of a single date's variance."""
    days = np.arange("1953", "1958", dtype="datetime64[D]")
    cycle = 10 * np.cos(2 * np.pi * np.arange(len(days)) / 365.25)
    values = cycle[:, None] + np.random.default_rng(0).normal(0, 0.6, (len(days), 6))
    values[:365, 0] = np.nan
    daily = ta.Observations.from_matrix(OCTAHEDRON, days, values, cadence="day")
    model = "h=2, range_km=4000, sd=1e-9, noise=0.6, budget=true"
    last = average(daily, model, base="1953-1955", anomalies="baseline", period="day").budget[-365:]
    assert_allclose(last["base"] ** 2, 0.36 / 6 / 3 * 3 / 365, rtol=1e-6)
    assert_allclose(last["offsets"] ** 2, 0.36 / 36 * (1 / 2 - 1 / 3) * 3 / 365, rtol=1e-6)


def test_noise_in_a_base_of_five_years():
    values = monthly(OCTAHEDRON, np.zeros((120, 6)))
    model = "h=2, range_km=4000, sd=1e-9, noise=0.6, budget=true"
    series = average(values, model, base="1951-1955", period="year")
    expected = 0.36 / 6 / 12 * np.repeat([1 - 1 / 5, 1 + 1 / 5], 5)
    assert_allclose(series.table["sigma"] ** 2, expected, rtol=1e-6)
    assert_allclose(series.budget["base"] ** 2, np.repeat([0, 0.36 / 6 / 12 / 5], 5), atol=1e-12)
    assert_allclose((series.budget**2).sum(axis=1), expected, rtol=1e-6)


@pytest.mark.parametrize("mode", ["baseline", "local", "fit"])
def test_an_offset_is_the_stated_contrast_of_the_sites_departures(mode):
    """The other sites stay at zero, so the reference does, and the offset is the contrast."""
    rng, in_base = np.random.default_rng(0), np.arange(10) < 6
    sites = ta.Sites(lat=rng.uniform(40, 41, 300), lon=rng.uniform(0, 1, 300))
    values, own = np.zeros((10, 300)), rng.normal(size=10) + np.arange(10) / 3
    values[:, 0] = np.where(np.arange(10) < 2, np.nan, own)
    times = np.datetime64("1951") + np.arange(10)
    data = ta.Observations.from_matrix(sites, times, values, cadence="year")
    offset = own[-1] - ta.anomalies(data, mode, base="1951-1956").to_matrix()[-1, 0]
    contrast = _contrasts(~np.isnan(values), in_base, mode)[:, 0]
    assert contrast @ own == pytest.approx(offset - own[in_base].mean(), abs=0.02)
    assert abs(contrast @ own) > 0.05


def test_only_a_site_that_lacks_base_years_has_an_error_of_its_offset():
    values, model = np.zeros((120, 6)), "h=2, range_km=4000, sd=1e-9, noise=0.6, budget=true"
    options = {"base": "1951-1954", "anomalies": "baseline"}
    assert not average(monthly(OCTAHEDRON, values), model, **options).budget["offsets"].any()
    values[:24, 0] = np.nan
    budget = average(monthly(OCTAHEDRON, values), model, **options).budget
    assert_allclose(budget["offsets"].iloc[-1], 0.6 / 6 * np.sqrt(1 / 2 - 1 / 4))


@pytest.fixture
def half_sea(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sites = ta.Sites(lat=OCTAHEDRON.lat, lon=OCTAHEDRON.lon, is_sea=np.arange(6) < 3)
    return monthly(sites, np.zeros((48, 6)))


def write(name, text):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)


@pytest.mark.parametrize(("years", "in_a_year"), [(0, 12**-0.5), (1e9, 1)])
def test_a_systematic_error_counts_by_its_weight_and_persistence(half_sea, years, in_a_year):
    write("sd.csv", "time,sd\n1960,0.2\n1950,0.2\n")
    model = f"{QUIET}, systematic=table(path=sd.csv, source=land, years={years})"
    series = average(half_sea, model, anomalies="none", period="year")
    assert_allclose(series.table["sigma"], 0.1 * in_a_year, rtol=1e-6)
    assert series.provenance["spec_files"][0]["name"] == "sd.csv"


def test_anomalies_keep_only_the_change_of_a_lasting_error_since_the_base(half_sea):
    write("sd.csv", "Year;SD\n1951;0,1\n1952;0,1\n1953;0,5\n1954;0,5\n")
    model = f"{QUIET}, members=3, systematic=[table(path=sd.csv, source=all, years=1e12)]"
    series = average(half_sea, model, base="1951-1951")
    assert_allclose(series.table["sigma"].iloc[[0, 15, 40]], [0, 0, 0.4], atol=1e-5)
    assert_allclose(series.members.iloc[40], series.members.iloc[47], atol=1e-3)


def test_hadsst_gives_the_sea_its_bias_and_its_correlated_error(half_sea):
    rows = "".join(f"1951,{month},0,0.3,0.4\n" for month in range(1, 13))
    write("had.csv", f"year,month,anomaly,bias_uncertainty,correlated_uncertainty\n{rows}")
    series = average(half_sea, f"{QUIET}, systematic=had.csv", anomalies="none")
    assert_allclose(series.budget["systematic"], 0.25)
    assert any("The 36 steps beyond it" in note for note in series.notes)


def test_the_published_table_is_read(real_data, half_sea):
    path = real_data / "uncertainty/HadSST.4.0.1.0_monthly_GLOBE.csv"
    early = ta.Observations.from_matrix(half_sea.sites, [np.datetime64("1941-07")], np.ones((1, 6)))
    series = average(early, f'{QUIET}, systematic="{path}"', anomalies="none")
    assert_allclose(series.table["sigma"], np.hypot(0.13760, 0.03758) / 2)


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        ("time,sd\n1951,1\n", "sd.csv", "Say whose error"),
        ("time,sd\n1951,1\n", "table(path=sd.csv, source=ships, years=1)", "It has: all, land"),
        ("time,sd\n1951,1\n", "table(path=sd.csv, source=sea, years=-1)", "zero or more"),
        ("time,sd\n1951,1\n", "table(path=sd.csv, year=1)", "table has no year"),
        ("time,sd\n1951,1\n", "true", "must be a file or table"),
        ("time,sd\n1951,1\n1952,-99\n", "sd.csv", "line 3: sd must be"),
        ("time,sd\n1951,1\n1952,\n", "sd.csv", "line 3: sd must be"),
        ("time,sd\n1951,1\n1951,2\n", "sd.csv", "line 3: this time is listed twice"),
        ("time,sd\n1951-13,1\n", "sd.csv", "line 2: '1951-13' is not a time"),
        ("time,ci95\n1951,1\n", "sd.csv", "needs one column sd"),
        ("when,sd\n1951,1\n", "sd.csv", "a column time"),
        ("", "absent.csv", "absent.csv"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(half_sea, text, given, message):
    write("sd.csv", text)
    with pytest.raises(ta.TempavgError, match=message):
        average(half_sea, f"{QUIET}, systematic={given}", anomalies="none")
