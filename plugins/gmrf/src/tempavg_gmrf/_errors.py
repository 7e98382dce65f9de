"""Error bars for any method's weights, under the learnt Matérn model."""

import attrs
import numpy as np
from attrs.validators import ge, optional

import tempavg_core as ta
from tempavg_core.linalg import SparseCholesky

from ._matern import ALPHAS, DEVIATIONS, RANGES_KM
from ._mesh import FocusedHats
from ._method import Gmrf
from ._model import FieldModel
from ._time_dependence import lag_correlations, variance_factors

_STEPS_AT_ONCE = 32
# Methods learn from raw values where the record is shorter than this.
_YEARS_FOR_ANOMALIES = 3


@attrs.frozen
class MaternErrors(ta.ErrorModel):
    """The error of any method's weights if the data are a Matérn field plus noise.

    With default parameters, and ``gmrf`` on its own mesh as the method, its model is used.

    Parameters
    ----------
    h
        The mesh has 10 h² + 2 nodes.
    alpha
        The smoothness, as in ``matern``.
    range_km, sd
        Fix these, everywhere, in place of learning them.
    noise
        Fix the standard deviation of all that the mesh does not explain at a site.
    stationary
        Learn one range and one sd for the whole globe.
    """

    h: int = attrs.field(default=24, validator=ge(2))
    alpha: int = attrs.field(default=2, validator=ALPHAS)
    range_km: float | None = attrs.field(default=None, validator=optional(RANGES_KM))
    sd: float | None = attrs.field(default=None, validator=optional(DEVIATIONS))
    noise: float | None = attrs.field(default=None, validator=optional(DEVIATIONS))
    stationary: bool = False

    def standard_deviations(self, estimates: ta.Estimates) -> ta.Array:
        gmrf = self._learnt(estimates)
        model, anomalies = gmrf.model, estimates.anomalies
        errors = StepErrors(model, FocusedHats(gmrf.h, model.mesh.focus), estimates.qoi)
        steps = np.arange(len(anomalies.times))
        blocks = np.split(steps, steps[_STEPS_AT_ONCE::_STEPS_AT_ONCE])
        found = ta.map_tasks(
            _block_variances, (errors, estimates), blocks, label="Errors", jobs=estimates.jobs
        )
        field, noise = np.concatenate(list(found), axis=1)
        if model.steps is not None:
            field, noise = field * variance_factors(estimates, model), noise * model.spread
        field += _bias(estimates) ** 2

        periods, deviations = estimates.periods, np.sqrt(field)
        lengths = np.diff(periods.indptr)
        correlations = lag_correlations(estimates, field, int(lengths.max(initial=1)))
        variances = periods.power(2) @ noise
        for row in np.flatnonzero(lengths):
            entries = slice(*periods.indptr[row : row + 2])
            members = periods.indices[entries]
            shares = periods.data[entries] * deviations[members]
            lags = np.minimum(np.abs(members[:, None] - members), len(correlations) - 1)
            variances[row] += shares @ correlations[lags] @ shares
        return np.sqrt(variances)

    def _learnt(self, estimates: ta.Estimates) -> Gmrf:
        method, anomalies = estimates.method, estimates.anomalies
        if not isinstance(method, Gmrf) or method.basis is not None or self != MaternErrors():
            return Gmrf(**attrs.asdict(self)).learn(anomalies)
        years = np.unique(anomalies.years[anomalies.counts > 0])
        if method.model.steps is not None and len(years) >= _YEARS_FOR_ANOMALIES:
            return method
        with ta.collect_notes() as notes:
            again = attrs.evolve(method, learnt=None).learn(anomalies)
        if again.model.summary != method.model.summary:
            ta.note(f"For the error bars: {' '.join(notes.values())}")
        return again


class StepErrors:
    """The variance of w · y - Q(f) in one step, split into what may persist and what may not."""

    def __init__(self, model: FieldModel, basis: FocusedHats, qoi: ta.QoI) -> None:
        self._model, self._basis = model, basis
        precision = model.for_errors().precision(basis)
        self._factor = SparseCholesky(precision).factor(precision)
        self._target = basis.integrals(qoi)
        # Over the QoI's own region the detail averages out from one triangle to the next.
        points, weights = qoi.quadrature(basis.spacing_km)
        shares = np.bincount(basis.cells(points), weights * np.sqrt(model.variances(points)))
        self._detail = model.detail * shares @ shares

    def variances(self, networks: list[ta.Sites], weights: list[ta.Array]) -> ta.Array:
        """(Hᵀw - q)ᵀ Q⁻¹ (Hᵀw - q) with the detail, and Σ w² × noise: (2, steps)."""
        model, basis = self._model, self._basis
        misfits, detail, noise = [], [], []
        for sites, w in zip(networks, weights, strict=True):
            misfits.append(w @ sites.per_site("design", basis.evaluate, about=basis) - self._target)
            detail.append(model.detail * w**2 @ model.variances(sites) + self._detail)
            noise.append(w**2 @ model.noise.variances(sites))
        columns = np.transpose(misfits)
        return np.array([np.sum(columns * self._factor.solve(columns), axis=0) + detail, noise])


def _bias(estimates: ta.Estimates) -> ta.Array:
    """What each step loses of its mean level where the weights do not reproduce a constant."""
    anomalies = estimates.anomalies
    bias = np.zeros(len(anomalies.times))
    for step in range(len(bias)):
        weights = estimates.weights[entries := anomalies.entries(step)]
        if weights.any():
            level = np.average(anomalies.values[entries], weights=np.abs(weights))
            bias[step] = (weights.sum() - estimates.qoi.total) * level
    return bias


def _block_variances(shared: tuple[StepErrors, ta.Estimates], steps: ta.Array) -> ta.Array:
    errors, estimates = shared
    anomalies = estimates.anomalies
    weights = [estimates.weights[anomalies.entries(step)] for step in steps]
    return errors.variances([anomalies.network(step) for step in steps], weights)
