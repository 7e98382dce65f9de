import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import linalg, special, stats

import tempavg_core as ta
from tempavg_core import sphere
from tempavg_gmrf.reconstruct import (
    Evolving,
    PowerTail,
    Seasonal,
    fit_model,
    mean_and_range,
)
from tempavg_reconstruct._breaks import read_breaks
from tempavg_reconstruct._domain import choose_domain
from tempavg_reconstruct._field_fit import Snapshot, fit_field

MATERN = "matern(range_km=8000, sd=2)"


@pytest.mark.parametrize("separable", [True, False])
def test_each_pattern_of_an_evolving_field_is_an_ornstein_uhlenbeck_process(separable):
    basis, knots = ta.build("basis", "hats(h=1)"), np.linspace(0, 1, 81)
    field = Evolving("slow", basis, MATERN, knots=knots, time_scale_years=2, separable=separable)
    covariance = linalg.inv(sum(np.kron(t, s.toarray()) for t, s in field.precision()))
    marginal = linalg.inv(ta.build("regulariser", MATERN).matrix(basis).toarray())
    kappa_squared = 8 * (sphere.EARTH_RADIUS_KM / 8000) ** 2
    laplacian = basis.stiffness().toarray() / basis.mass()[:, None]
    rate = np.eye(12) + (0 if separable else laplacian / kappa_squared)
    blocks = covariance.reshape(81, 12, 81, 12)
    for first, second in (0, 0), (40, 40), (10, 50), (0, 80):
        expected = linalg.expm(-rate * (knots[second] - knots[first]) / 2) @ marginal
        np.testing.assert_allclose(blocks[first, :, second], expected, atol=1e-3)


def test_the_heat_equation_needs_a_matern_prior():
    with pytest.raises(ta.TempavgError, match="needs matern"):
        Evolving("slow", "hats", "ridge", knots=[0, 1], time_scale_years=1, separable=False)


def test_power_tail_special_cases_and_slope():
    scores = np.linspace(-3.5, 3.5, 15)
    p = special.ndtr(scores)
    np.testing.assert_allclose(PowerTail(3, 8, 0, 0, 0)(scores), stats.logistic.ppf(p, 3, 2))
    np.testing.assert_allclose(PowerTail(3, 8, 0, -1, -1)(scores), stats.uniform.ppf(p, -1, 8))
    link, wide = PowerTail(10, 6, 0.4, -0.3, 0.2), np.linspace(-9, 9, 40)
    pareto = [stats.genpareto.ppf(1 - 2 * np.minimum(p, 0.5), theta) for theta in (-0.3, 0.2)]
    upper_part = -special.boxcox(1 / (2 * (1 - p[:7])), 0.2)
    np.testing.assert_allclose(
        link(scores[:7]), 10 - 1.5 * (0.6 * pareto[0][:7] + 1.4 * upper_part)
    )
    differences = (link(wide + 1e-6) - link(wide - 1e-6)) / 2e-6
    np.testing.assert_allclose(link.slope(wide), differences, rtol=1e-5)


def test_power_tail_fit_recovers_the_five_parameters():
    truth = PowerTail(12, 9, -0.3, -0.3, 0.1)
    found = PowerTail.fit(truth(np.random.default_rng(0).normal(size=300_000)))
    np.testing.assert_allclose(attrs.astuple(found), attrs.astuple(truth), rtol=0.02, atol=0.04)


def test_the_likelihood_recovers_range_sd_and_noises():
    rng, basis = np.random.default_rng(0), ta.build("basis", "hats(h=6)")
    sites = ta.Sites.from_xyz(rng.normal(size=(700, 3)))
    prior = ta.build("regulariser", "matern(range_km=4000, sd=2)").matrix(basis).toarray()
    fields = linalg.solve_triangular(linalg.cholesky(prior), rng.normal(size=(basis.size, 20)))
    design, group = basis.evaluate(sites), np.arange(700) % 2
    noise = np.array([0.3, 1.0])[group, None] * rng.normal(size=(700, 20))
    covariates = 50 * rng.normal(size=(700, 1))
    snapshots = [Snapshot(np.arange(700), design @ fields + noise + covariates)]
    fit = fit_field(basis, 1200, design, covariates, group, snapshots, 1e-3)
    np.testing.assert_allclose([fit.range_km, fit.sd, *fit.noise_sds], [4000, 2, 0.3, 1], rtol=0.1)


@pytest.mark.parametrize(
    ("lat", "lon", "widest"),
    [
        ([26, 36, 31], [-106, -94, -99], 14),
        ([-20, -15, -18], [177, -178, 179], 6),
        ([51.50, 51.52, 51.45], [-0.1, 0.05, 0], 0.2),
        ([-90, -70, -66, -75], [0, 10, 140, -110], 360),
        ([90], [0], 360),
        ([40], [180], 0.1),
    ],
)
def test_a_regional_mesh_and_grid_enclose_the_sites(lat, lon, widest):
    sites = ta.Sites(lat=lat, lon=lon)
    domain = choose_domain(sites, None, None)
    grid, mesh = domain.grid, domain.fine
    assert 0 < np.ptp(grid.lon_edges) <= widest
    assert grid.area_mean.contains(sites).all()
    assert mesh.size < 3000
    # Linear interpolation of the nodes' positions gives back each place, to second order.
    places = ta.Sites.concatenate([sites, grid.sites])
    error = np.abs(mesh.evaluate(places) @ mesh.nodes().xyz - places.xyz).max()
    assert error < np.radians(domain.resolution) ** 2


def test_a_matern_field_on_a_regional_mesh_has_the_planar_covariance():
    sites = ta.Sites(lat=[25, 35, 30, 30], lon=[-105, -95, -100, -98])
    mesh = choose_domain(sites, 0.4, None).fine
    prior = ta.build("regulariser", "matern(range_km=500, sd=2)").matrix(mesh).toarray()
    design = mesh.evaluate(sites).toarray()[2:]
    scaled = np.sqrt(8) / 500 * sphere.distance_km(*sites.xyz[2:])
    expected = [4, 4 * scaled * special.k1(scaled)]
    np.testing.assert_allclose(design[0] @ linalg.solve(prior, design.T), expected, rtol=0.06)


@pytest.fixture(scope="module")
def table():
    sites = ta.Sites(lat=[0, 1, 2], lon=[0, 1, 0], ids=["007", "B", "C"])
    values = np.random.default_rng(0).normal(size=(6, 3))
    values[2:4, 1] = np.nan
    return ta.Observations.from_matrix(sites, np.datetime64("2000-01") + np.arange(6), values)


def test_breaks_that_cannot_be_used_are_counted(table):
    rows = [
        ("C", "2000-05-20"), ("007", "2000-03"), ("B", "2000-03"), ("B", "2000-05"),
        ("C", "2000"), ("C", "1990-01"), ("C", "2000-07"), ("D", "2000-03"),
    ]  # fmt: skip
    with ta.collect_notes() as notes:
        breaks = read_breaks(pd.DataFrame(rows, columns=["station", "time"]), table)
    assert list(breaks.stations) == ["007", "B", "C"]
    assert list(breaks.times) == ["2000-03", "2000-03", "2000-05"]
    text = " ".join(notes.values())
    assert "1 breaks of stations that are not in the input (D)" in text
    assert "3 breaks without values both before and after them (C)" in text
    assert "1 breaks with no value since the station's previous break (B)" in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,time\n007,2000-03\nB,2000-13\n", "line 3: '2000-13' is not a time"),
        ("station,time\nB,\n", "is not a time"),
        ("station,size\nB,1\n", "needs the columns station and time"),
        ("station,time\nX,2000-03\n", "No station of .* is in the input: X"),
    ],
)
def test_a_bad_breaks_file_is_refused(table, tmp_path, text, message):
    (tmp_path / "breaks.csv").write_text(text)
    with pytest.raises(ta.TempavgError, match=message):
        read_breaks(tmp_path / "breaks.csv", table)


def test_a_bad_component_is_named(table):
    model = fit_model(table, resolution=1)
    for component, message in (
        (Seasonal("flat", "hats(h=1)", ["none"]), "flat is not positive definite"),
        (Seasonal("a b", "hats(h=1)", ["ridge"]), "letters, digits"),
        (Evolving("late", "hats(h=1)", "ridge", knots=[0, 1], time_scale_years=1), "must span"),
    ):
        with pytest.raises(ta.TempavgError, match=message):
            model.with_component(component).solve()


def test_maxima_and_minima_are_paired_by_station_and_time():
    days = np.datetime64("2000-01-01") + np.arange(3)
    sites = ta.Sites(lat=[0, 1], lon=[0, 1], ids=["A", "B"])
    maxima = ta.Observations.from_matrix(sites, days, [[9, 8], [7, 6], [5, 4]], cadence="day")
    others = ta.Sites(lat=[1, 0, 5], lon=[1, 0, 5], ids=["B", "A", "C"])
    minima = ta.Observations.from_matrix(others, days[1:], [[2, 1, 0], [5, 3, 0]], cadence="day")
    with ta.collect_notes() as notes:
        mean, ranges = mean_and_range(maxima, minima)
    np.testing.assert_array_equal(mean.to_matrix()[1:], [[4, 4], [4, np.nan]])
    np.testing.assert_array_equal(ranges.to_matrix()[1:], [[6, 4], [2, np.nan]])
    assert [note.split()[2] for note in notes.values()] == ["4", "1"]
