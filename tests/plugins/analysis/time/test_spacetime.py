import numpy as np
import pytest

import tempavg_core as ta

SITES = ta.Sites.from_xyz(np.random.default_rng(0).normal(size=(40, 3)))
SMOOTH = "spacetime(basis=sh(degree=1), regulariser=none, solver=cholesky)"
OPTIMAL = "spacetime(basis=sh(degree=1), solver=l1)"


def observe(first, end, field, cadence="day", gaps=0.0, sites=SITES, **details):
    """`field` takes a column of days since 1970 and a row of heights z."""
    length = 7 if cadence == "week" else 1
    times = np.arange(first, end, length, dtype="datetime64[D]")
    values = field(times.astype(int)[:, None] + length / 2, sites.xyz[:, 2]) + np.zeros(len(sites))
    values[np.random.default_rng(1).random(values.shape) < gaps] = np.nan
    return ta.Observations.from_matrix(sites, times, values, cadence=cadence, **details)


def middle(first, end):
    return np.array([first, end], "datetime64[D]").astype(int).mean()


def bilinear(day, z):
    return (day - 11_000) / 100 * (1 + z) + 5 * z


@pytest.mark.parametrize("method", [SMOOTH, OPTIMAL])
@pytest.mark.parametrize("cadence", ["day", "week"])
def test_exact_on_its_space_despite_gaps(method, cadence):
    data = observe("2001-01-01", "2001-07-01", bilinear, cadence, gaps=0.3)
    series = ta.average(data, method, qoi="band(south=0)", anomalies="none", period="season")
    assert series.table["time"].tolist() == ["2001-MAM"]
    assert series.table["value"][0] == pytest.approx(bilinear(middle("2001-03", "2001-06"), 0.5))
    assert series.residual[0] < 1e-9


def test_a_station_with_a_missing_week_still_counts():
    data = observe("2001-01-01", "2001-02-01", bilinear)
    day = np.repeat(np.arange(31), data.counts)
    data = data.where((data.site_index > 0) | (day < 10) | (day >= 17))
    changed = data.with_values(data.values + (data.site_index == 0))

    def influence(method):
        with ta.collect_notes():
            before, after = (ta.average(d, method, anomalies="none").table for d in (data, changed))
        return before["sites"][0], after["value"][0] - before["value"][0]

    assert influence("sh(degree=1)") == (39, 0)
    sites, weight = influence(SMOOTH)
    assert sites == 40
    with_every_day = ta.weights(SITES, "sh(degree=1, kernel=uniform)").table["weight"][0]
    assert weight == pytest.approx(24 / 31 * with_every_day, rel=0.05)


@pytest.mark.parametrize(
    "parts", ["basis=hats(h=2), regulariser=laplace", "basis=mesh", "basis=fem(h=1, p=2)"]
)
def test_a_full_network_gives_the_mean_of_the_days(parts):
    rng = np.random.default_rng(2)
    sites = ta.Sites.from_xyz(rng.normal(size=(150, 3)))
    data = observe("2001-02-01", "2001-03-01", lambda *_: rng.normal(size=(28, 150)), sites=sites)
    if "fem" in parts:
        parts += ", kernel=area_over_count, regulariser=laplace"
    in_time = f"spacetime({parts}{', regulariser=none' * ('mesh' in parts)}, solver=cholesky)"
    pooled, by_day = (
        ta.average(data, method, anomalies="none", period=period).table["value"].mean()
        for method, period in ((in_time, "month"), (f"compose({parts})", "day"))
    )
    assert pooled == pytest.approx(by_day, abs=2e-3)


@pytest.mark.parametrize("cadence", ["day", "week"])
@pytest.mark.parametrize("mode", ["fit", "baseline"])
def test_anomalies_lose_the_seasonal_cycle_and_the_sites_levels(cadence, mode):
    def climate(day, z):
        return 20 * z + 15 * (1 + z) * np.sin(2 * np.pi * day / 365.25) + day / 3652.5

    sites = SITES.take(slice(12))
    data = observe("2000-12-25", "2008-01-08", climate, cadence, sites=sites)
    day = np.repeat(data.times, data.counts)
    data = data.where((data.site_index > 2) | (day >= np.datetime64("2002-01-01")))
    request = {"anomalies": mode, "years": "2005-2007", "base": "2001-2005", "period": "season"}
    table = ta.average(data, SMOOTH, **request).to_pandas()["value"]
    springs = table[[f"{year}-MAM" for year in (2005, 2006, 2007)]]
    # A day's shift in spring is worth 0.1, so this also shows that weeks are aligned by date.
    np.testing.assert_allclose(springs, [0.2, 0.3, 0.4], atol=0.06)


def test_fitted_anomalies_average_zero_over_the_base():
    rng = np.random.default_rng(3)
    data = observe("2001-01-01", "2004-01-01", lambda d, z: rng.normal(size=(len(d), 40)), gaps=0.2)
    values = ta.average(data, SMOOTH, anomalies="fit", base="2001-2003").table["value"].to_numpy()
    np.testing.assert_allclose(values.reshape(3, 12).mean(axis=0), 0, atol=1e-12)


@pytest.mark.parametrize(("cadence", "amount"), [("day", 2.0), ("week", 14.0)])
@pytest.mark.parametrize("method", [SMOOTH, "sh(degree=1)"])
def test_precipitation_adds_up_to_annual_totals(cadence, amount, method):
    rain = ta.Variable("precipitation", "mm", accumulates=True)
    data = observe("1999-12-27", "2001-01-08", lambda d, z: amount + 0 * d, cadence, variable=rain)
    series = ta.average(data, method, anomalies="none", period="year")
    assert series.to_pandas()["value"].dropna().to_dict() == {"2000": pytest.approx(2 * 366)}
    assert series.provenance["units"] == "mm"


def test_any_run_of_days():
    data = observe("2001-01-01", "2001-04-01", bilinear, gaps=0.2)
    qoi = "during(first=2001-01-20, last=2001-02, qoi=band(north=0))"
    table = ta.average(data, OPTIMAL, qoi=qoi, anomalies="none").table
    assert table["time"].tolist() == ["2001-01-20/2001-02-28"]
    assert table["value"][0] == pytest.approx(bilinear(middle("2001-01-20", "2001-03"), -0.5))


def test_the_quadrature_in_time_agrees_with_the_exact_integrals():
    days = middle("2001-01-01", "2001-01-02") + np.arange(20)
    sites = ta.Sites(lat=np.zeros(20), lon=np.zeros(20), day=days)
    basis = ta.build("basis", "spacetime(basis=sh(degree=2))").for_network(sites)
    qoi = ta.build("qoi", "during(first=2001-01-03, last=2001-01-12, qoi=point(lat=40, lon=10))")
    points, weights = qoi.quadrature(100)
    np.testing.assert_allclose(basis.evaluate(points).T @ weights, basis.integrals(qoi), atol=1e-14)


def test_a_long_gap_empties_only_its_period():
    data = observe("2001-01-01", "2001-03-20", bilinear)
    day = np.repeat(np.arange(len(data.times)), data.counts)
    series = ta.average(data.where((day < 5) | (day > 25)), SMOOTH, anomalies="none")
    assert series.table["value"].notna().tolist() == [False, True, False]
    assert "step_days bridges the gap. [2001-01 and 1 more" in series.notes[0]


def test_monthly_values_are_solved_in_space():
    monthly = ta.to_cadence(observe("2001-01-01", "2001-03-01", bilinear), "month")
    series = ta.average(monthly, SMOOTH, anomalies="none")
    expected = [bilinear(middle(*m), 0) for m in (("2001-01", "2001-02"), ("2001-02", "2001-03"))]
    np.testing.assert_allclose(series.table["value"], expected)
    assert "in space alone" in series.notes[0]


def test_what_cannot_work_is_refused():
    data = observe("2001-01-01", "2001-03-01", bilinear)
    with pytest.raises(ta.TempavgError, match="no table of weights"):
        ta.weights(data, SMOOTH, time="2001-01")
    with pytest.raises(ta.TempavgError, match="needs daily or weekly values and a space-time"):
        ta.average(data, "mesh", qoi="during(first=2001, last=2001)")
    with pytest.raises(ta.TempavgError, match="not a date"):
        ta.build("qoi", "during(first=2001-02-30, last=2002)")
    with pytest.raises(ta.TempavgError, match="needs a basis with nodes"):
        ta.build("method", "spacetime(solver=local_regression)")


def test_incomplete_seasons_and_years_are_named():
    monthly = ta.to_cadence(observe("2000-12-01", "2003-01-01", bilinear), "month")
    monthly = monthly.where(np.repeat(np.array(monthly.labels) != "2002-06", monthly.counts))
    series = ta.average(monthly, "sh(degree=1)", anomalies="none", period="year")
    assert series.to_pandas()["value"].notna().to_dict() == {"2001": True, "2002": False}
    assert any(note.startswith("Left out: 2000 (not a whole year") for note in series.notes)
    assert any(note.startswith("No value for 2002: a year needs") for note in series.notes)


def test_a_pooled_field_has_the_level_of_its_series():
    data = observe("2001-01-01", "2004-01-01", lambda day, z: bilinear(day, z) + 9 * z**2, gaps=0.3)
    prepared = ta.prepare(data, anomalies="fit", base="2001-2002")
    run = ta.Run(prepared, SMOOTH, qois=["point(lat=50, lon=0)"], period="year")
    field = [layer.values[0] for layer in run.fields(ta.Sites(lat=50, lon=0))]
    assert field == pytest.approx(run.series().table["value"].tolist(), abs=1e-9)
    assert field[0] + field[1] == pytest.approx(0, abs=1e-9)
