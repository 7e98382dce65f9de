"""Parameters by marginal likelihood, penalised by their priors."""

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import cKDTree

import tempavg_core as ta
from tempavg_core.linalg import Singular
from tempavg_core.sphere import EARTH_RADIUS_KM

from ._choices import Choices
from ._likelihood import Likelihood
from ._mesh import FocusedHats
from ._model import FieldModel
from ._noise import Noise, stated_uncertainty
from ._precision import Elements
from ._priors import DEFAULT_DETAIL, DEFAULT_NOISE, DEFAULT_SD, departures, prior_means
from ._training import Training

LEARNING_H = 12
_EVALUATIONS = 20
_MOST_SOURCES = 8
# Bounds on the sd, the range and the anisotropy, and on the variances of noise and detail. The sd
# and the noise are in units of the data's scale.
_LEAST = np.log([[1e-2], [1.0], [0.1]])
_MOST = np.log([[1e2], [2e4], [10.0]])
_LOG_VARIANCE_BOUNDS = np.log([1e-4, 1e2])
_LOG_VARIANCE_SD = 3.0
# Sea temperatures with no visible noise are an analysis, whose errors are smooth but not zero.
_NOISE_OF_AN_ANALYSIS = 0.05
_ERROR_OF_AN_ANALYSIS = 0.2


def leave_nothing(choices: Choices) -> bool:
    """Whether the user has settled all that could be learnt."""
    return None not in (choices.range_km, choices.sd, choices.noise)


def _starting_logs(choices: Choices, mesh: FocusedHats, scale: float, *, polar: bool) -> ta.Array:
    """The chosen values or else the prior means, for values in units of `scale`."""
    logs = prior_means(mesh.nodes(), by_latitude=polar and not choices.stationary)
    if choices.sd is not None:
        logs[0] = np.log(choices.sd / scale)
    if choices.range_km is not None:
        logs[1] = np.log(choices.range_km)
    if choices.range_km is not None or choices.stationary:
        logs[2] = 0
    return logs


def _free_logs(choices: Choices) -> list[int]:
    shaped = choices.range_km is None
    is_free = [choices.sd is None, shaped, shaped and not choices.stationary]
    return np.flatnonzero(is_free).tolist()


def default_model(choices: Choices) -> FieldModel:
    """The model of monthly temperature anomalies in °C that is used without data."""
    mesh = FocusedHats(LEARNING_H)
    logs = _starting_logs(choices, mesh, DEFAULT_SD, polar=True)
    logs[0] += np.log(DEFAULT_SD)
    return FieldModel(
        mesh=mesh,
        alpha=choices.alpha,
        logs=logs,
        distances_km=np.zeros(mesh.size),
        detail=DEFAULT_DETAIL if choices.noise is None else 0.0,
        noise=Noise(choices.noise or DEFAULT_NOISE),
    )


def learnt_model(training: Training, choices: Choices, *, polar: bool) -> FieldModel:
    """With `polar`, the sd is expected to grow towards the poles, as that of temperature does."""
    objective = _Objective(training, choices, polar)
    options = {"maxfun": _EVALUATIONS, "maxcor": _EVALUATIONS, "ftol": 1e-7}
    start = np.zeros(objective.size)
    best = minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
    return objective.model(best.x)


class _Objective:
    """The negative log posterior of a vector v that holds all free parameters."""

    def __init__(self, training: Training, choices: Choices, polar: bool) -> None:
        self._training = training
        self._choices = choices
        self._mesh = mesh = FocusedHats(min(choices.h, LEARNING_H), training.focus)
        elements = Elements(mesh, choices.alpha, 10 * choices.h**2 + 2)
        self._likelihood = Likelihood(elements, mesh.evaluate(training.sites), training.values)
        self._start = _starting_logs(choices, mesh, training.scale, polar=polar)
        self._least = np.repeat(_LEAST, mesh.size, axis=1)
        # A range that the mesh cannot resolve is left to the detail.
        self._least[1] = np.log(1.5 * EARTH_RADIUS_KM * np.sqrt(mesh.mass()))
        if choices.stationary:
            self._least[1] = self._least[1].min()
        at_nodes = self._likelihood.design.sum(axis=0)
        self._departures = departures(
            mesh, _free_logs(choices), at_nodes, training.replicates, stationary=choices.stationary
        )
        self._cuts = np.cumsum([0, *(one.size for one in self._departures.values())])

        # The variances are those of each source's noise, then the share of the detail.
        self._sources, self._source = _sources(training.sites)
        counts = np.append(np.bincount(self._source), len(self._source))
        self._variance_steps = (1 + training.replicates * counts / 32) ** -0.5
        self._stated = (stated_uncertainty(training.sites) / training.scale) ** 2
        self.size = self._cuts[-1] + len(counts)

    def __call__(self, v: ta.Array) -> tuple[float, ta.Array]:
        coefficients, logs, is_inside = self._logs(v)
        variances, is_free = self._variances(v)
        design = self._likelihood.design
        is_usual = np.isnan(self._stated)
        detail = variances[-1] * np.exp(2 * (design @ logs[0]))
        usual = variances[self._source]
        noise = np.where(is_usual, usual, np.fmax(self._stated, 1e-6 * usual)) + detail
        try:
            value, by_logs, by_noise = self._likelihood(logs, noise)
        except Singular:
            return np.inf, np.zeros(len(v))
        weight = self._training.replicates / 2
        by_logs[0] += 2 * (by_noise * detail) @ design
        value = weight * value
        gradient = []
        for (which, one), beta in zip(self._departures.items(), coefficients, strict=True):
            by_prior = one.precision @ beta
            value += beta @ by_prior / 2
            by_log = weight * by_logs[which] * is_inside[which]
            gradient.append(one.by_v(by_log @ one.design + by_prior))
        by_sources = np.bincount(self._source, by_noise * usual * is_usual)
        by_variances = weight * np.append(by_sources, by_noise @ detail) * is_free
        shifts = v[self._cuts[-1] :] * self._variance_steps / _LOG_VARIANCE_SD
        gradient.append((by_variances + shifts / _LOG_VARIANCE_SD) * self._variance_steps)
        return value + shifts @ shifts / 2, np.concatenate(gradient)

    def model(self, v: ta.Array) -> FieldModel:
        training = self._training
        mesh = self._mesh
        logs = self._logs(v)[1]
        variances = self._variances(v)[0]
        logs[0] += np.log(training.scale)
        deviations = np.sqrt(variances[:-1])
        if training.sites.is_sea.any() and self._choices.noise is None:
            deviations[deviations < _NOISE_OF_AN_ANALYSIS] = _ERROR_OF_AN_ANALYSIS
        deviations *= training.scale
        distances = EARTH_RADIUS_KM * cKDTree(training.sites.xyz).query(mesh.vertices)[0]
        sources = tuple(zip(self._sources, deviations.tolist(), strict=True))
        return FieldModel(
            mesh=mesh,
            alpha=self._choices.alpha,
            logs=logs,
            distances_km=distances,
            detail=float(variances[-1]),
            noise=Noise(float(deviations[0]), sources),
            steps=training.steps,
            spread=training.spread,
        )

    def _logs(self, v: ta.Array) -> tuple[list[ta.Array], ta.Array, ta.Array]:
        logs = self._start.copy()
        coefficients = []
        is_inside = np.ones(logs.shape, dtype=bool)
        parts = np.split(v, self._cuts[1:])[:-1]
        for (which, one), part in zip(self._departures.items(), parts, strict=True):
            coefficients.append(one.coefficients(part))
            unbounded = logs[which] + one.design @ coefficients[-1]
            logs[which] = np.clip(unbounded, self._least[which], _MOST[which])
            is_inside[which] = logs[which] == unbounded
        return coefficients, logs, is_inside

    def _variances(self, v: ta.Array) -> tuple[ta.Array, ta.Array]:
        count = len(self._variance_steps)
        if self._choices.noise is not None:
            chosen = (self._choices.noise / self._training.scale) ** 2
            return np.append(np.full(count - 1, chosen), 0.0), np.zeros(count)
        start = np.append(np.full(count - 1, (DEFAULT_NOISE / DEFAULT_SD) ** 2), DEFAULT_DETAIL)
        unbounded = np.log(start) + v[self._cuts[-1] :] * self._variance_steps
        bounded = np.clip(unbounded, *_LOG_VARIANCE_BOUNDS)
        return np.exp(bounded), bounded == unbounded


def _sources(sites: ta.Sites) -> tuple[list[str], ta.Array]:
    """The names of the largest sources, and each site's number. All others count as the largest.

    So does the sea, where there is land too: left to itself the likelihood takes a smooth analysis
    of the sea for the truth, and spreads it over the continents.
    """
    source = sites.source.astype(str)
    counted = ~sites.is_sea | sites.is_sea.all()
    names, counts = np.unique(source[counted], return_counts=True)
    largest = names[np.argsort(-counts, kind="stable")[:_MOST_SOURCES]]
    return largest.tolist(), np.argmax(source[:, None] == largest, axis=1)
