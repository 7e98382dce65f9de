"""A small model with every kind of component, against its dense joint posterior."""

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, sparse

import tempavg_core as ta
from tempavg_gmrf.reconstruct import Component, Local, PowerTail, _blocks, _pcg, _steps, fit_model

MONTHS, MEMBERS = 26, 600
YEARS = 1951 + (np.arange(MONTHS) + 0.5) / 12
BREAKS = pd.DataFrame(
    {"station": ["SYN00002", "SYN00002", "SYN00008"], "time": ["1951-09", "1952-05", "1952-01"]}
)
PLACES = ta.Sites(lat=[10, -50, 80, 35], lon=[20, -100, 5, 170], elevation=[0, 500, 90, 2000])


@attrs.frozen
class Eruption(Component):
    """An expert's addition: a pattern with a given course in time."""

    name: str = "eruption"

    def space(self, sites):
        return np.column_stack([np.ones(len(sites)), sites.xyz[:, 2]])

    def time(self, years):
        return np.exp(-np.abs(years - 1952))[:, None]

    def precision(self):
        return [(np.ones((1, 1)), np.diag([1.0, 4.0]))]


@pytest.fixture(scope="module")
def model():
    rng = np.random.default_rng(0)
    sites = ta.synthetic_world(years=1, stations=40).observations.sites
    values = 15 + rng.normal(size=(MONTHS, 40)) + 2 * rng.normal(size=40)
    values[rng.random(values.shape) < 0.2] = np.nan
    values[7] = np.nan
    times = np.datetime64("1951-01") + np.arange(MONTHS)
    stated = rng.uniform(0, 0.5, values.size)
    observations = ta.Observations.from_matrix(sites, times, values, uncertainty=stated)
    fitted = fit_model(
        observations,
        resolution=35,
        breaks=BREAKS,
        reference=["synthetic stations"],
        source_errors={"synthetic buoys": (0.5, 5000)},
    )
    weather = Local("local", "hats(h=2)", "matern(range_km=6000, sd=0.6)")
    return fitted.with_component(Eruption()).with_component(weather)


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)


class Joint:
    """Every coefficient of every step in one vector, with no elimination."""

    def __init__(self, model):
        self.model, observations = model, model.observations
        self.step = np.repeat(np.arange(MONTHS), observations.counts)
        sites = observations.sites.take(observations.site_index)
        blocks, priors = [], []
        for one in model.components:
            repeats = np.eye(MONTHS if one.time(YEARS) is None else 1)
            priors.append(np.kron(repeats, sum(np.kron(t, dense(s)) for t, s in one.precision())))
            if one.name == "station_step":
                labels = np.array(observations.labels)[self.step]
                after = [(sites.ids == s) & (labels >= t) for s, t in BREAKS.to_numpy()]
                blocks.append(np.column_stack(after))
            elif one.name == "station_offset":
                blocks.append(self.rows(one, np.eye(40)[observations.site_index], self.step))
            else:
                blocks.append(self.rows(one, one.space(sites), self.step))
        ends = np.cumsum([len(prior) for prior in priors])
        self.columns = {
            one.name: slice(end - len(prior), end)
            for one, prior, end in zip(model.components, priors, ends, strict=True)
        }
        self.design, self.prior = np.hstack(blocks), linalg.block_diag(*priors)
        self.weights = 1 / (model.noise_sd(sites) ** 2 + observations.uncertainty**2)
        self.covariance = linalg.inv(self.prior + self.design.T * self.weights @ self.design)
        self.mean = self.covariance @ (self.design.T @ (self.weights * observations.values))

    @staticmethod
    def rows(component, space, step):
        time = component.time(YEARS)
        time = np.eye(MONTHS) if time is None else dense(time)
        return (time[step, :, None] * dense(space)[:, None]).reshape(len(step), -1)

    def field(self, sites):
        """The design of the field, with a row for each step and site."""
        step = np.repeat(np.arange(MONTHS), len(sites))
        every = sites.take(np.tile(np.arange(len(sites)), MONTHS))
        design = np.zeros((len(step), len(self.mean)))
        for one in self.model.components:
            if not one.is_bias:
                design[:, self.columns[one.name]] = self.rows(one, one.space(every), step)
        return design


@pytest.fixture(scope="module")
def joint(model):
    return Joint(model)


@pytest.fixture(scope="module")
def posterior(model):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_pcg, "_VECTORS_IN_BATCH", 150)
        return model.solve(members=MEMBERS, tolerance=1e-6, jobs=1)


def test_the_mean_is_that_of_the_joint_posterior(posterior, joint):
    expected = joint.field(PLACES) @ joint.mean
    np.testing.assert_allclose(posterior.field(PLACES).mean.ravel(), expected, atol=1e-5)


def test_variances_and_members_have_the_joint_covariance(posterior, joint):
    design, estimate = joint.field(PLACES), posterior.field(PLACES)
    covariance = design @ joint.covariance @ design.T
    sd, standard_error = np.sqrt(np.diag(covariance)), (2 * MEMBERS) ** -0.5
    np.testing.assert_allclose(estimate.sd.ravel(), sd, rtol=3 * standard_error)
    errors = (estimate.members - estimate.mean).reshape(MEMBERS, -1)
    np.testing.assert_allclose(errors.std(axis=0), sd, rtol=4 * standard_error)
    # Whitened by the true covariance between places and steps, the members are independent.
    white = linalg.solve_triangular(linalg.cholesky(covariance, lower=True), errors.T, lower=True)
    assert np.mean(white**2) == pytest.approx(1, abs=4 * np.sqrt(2 / white.size))
    assert np.abs(white @ white.T / MEMBERS - np.eye(len(white))).max() < 5.5 / np.sqrt(MEMBERS)


def test_the_constraint_is_exact_and_zero_in_an_empty_step(posterior, joint):
    local = np.r_[joint.columns["local"], joint.columns["error_synthetic_buoys"]]
    at_places, at_data = joint.field(PLACES)[:, local], joint.design[:, local]
    prior = joint.prior[np.ix_(local, local)]
    before, after = (
        np.diag(at_places @ linalg.solve(precision, at_places.T))
        for precision in (prior, prior + at_data.T * joint.weights @ at_data)
    )
    constraint = posterior.field(PLACES).constraint
    np.testing.assert_allclose(constraint.ravel(), 1 - after / before, atol=1e-9)
    assert constraint[7].max() < 1e-12


@pytest.mark.parametrize("name", ["station_step", "source_bias", "lapse_rate", "eruption"])
def test_coefficients(posterior, joint, name):
    table = posterior.coefficients(name)
    rows = joint.columns[name].start + np.arange(len(table))
    np.testing.assert_allclose(table["value"], joint.mean[rows], atol=1e-5)
    np.testing.assert_allclose(table["sd"], np.sqrt(joint.covariance[rows, rows]), rtol=0.1)


def test_a_qoi_is_taken_from_the_same_members(posterior):
    series = posterior.average("point(lat=10, lon=20)")
    field = posterior.field(ta.Sites(lat=10, lon=20))
    np.testing.assert_allclose(series.members, field.members[..., 0], atol=1e-9)


def test_the_sd_of_a_wide_qoi(posterior, joint):
    class Contrast(ta.QoI):
        def quadrature(self, spacing_km):
            return ta.Quadrature(PLACES, np.array([1.0, -1, 0.5, 0.5]))

    design = np.kron(np.eye(MONTHS), [1, -1, 0.5, 0.5]) @ joint.field(PLACES)
    expected = np.sqrt(np.diag(design @ joint.covariance @ design.T))
    np.testing.assert_allclose(posterior.average(Contrast()).sd, expected, rtol=0.09)


def test_the_routes_for_large_problems_give_the_same_mean(model, joint, monkeypatch):
    monkeypatch.setattr(_blocks, "_LARGEST_JOINT_BLOCK", 0)
    monkeypatch.setattr(_steps, "KEPT_FACTOR_BYTES", 0)
    monkeypatch.setattr(_steps, "_MOST_STEPS_IN_CHUNK", 5)
    mean = model.solve(members=0, tolerance=1e-6).field(PLACES).mean
    np.testing.assert_allclose(mean.ravel(), joint.field(PLACES) @ joint.mean, atol=1e-4)


def test_gauss_newton_finds_the_mode(model, joint):
    link = PowerTail(median=10, scale=8, skew=0.5, left=-0.4, right=0.2)
    values = link((model.observations.values - 15) / 2.5)
    curved = attrs.evolve(model, observations=model.observations.with_values(values), link=link)
    lines = []
    found = curved.solve(members=0, tolerance=1e-5, jobs=1, report=lines.append)

    # A general optimiser, in coordinates scaled by the linear posterior so that it ends soon.
    whitening = linalg.cholesky(joint.covariance, lower=True) / 3

    def cost(white):
        x = whitening @ white
        latent, pull = joint.design @ x, joint.prior @ x
        left = values - link(latent)
        slope = (link(latent + 1e-6) - link(latent - 1e-6)) / 2e-6
        gradient = pull - joint.design.T @ (joint.weights * left * slope)
        return (joint.weights @ left**2 + x @ pull) / 2, whitening.T @ gradient

    options = {"ftol": 0, "gtol": 1e-5}
    best = optimize.minimize(cost, 0 * joint.mean, jac=True, method="L-BFGS-B", options=options)
    table = found.coefficients("climatology")
    expected = (whitening @ best.x)[joint.columns["climatology"]][: len(table)]
    np.testing.assert_allclose(table["value"], expected, atol=1e-3)
    assert sum("Gauss-Newton" in line for line in lines) > 3
