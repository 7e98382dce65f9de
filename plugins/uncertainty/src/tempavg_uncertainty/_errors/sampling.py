"""How each step's weights miss the Matérn field, and how much noise they let in."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_core.linalg import SparseCholesky
from tempavg_gmrf import Gmrf

from .terms import RANK, by_site, independent_sites, with_variances

_STEPS_AT_ONCE = 32


class Loadings(NamedTuple):
    """(steps, RANK): a row's sum of squares is the step's variance, under the model as learnt."""

    field: ta.Array
    noise: ta.Array


class Sampling:
    """The field on its mesh, as a run's sites and QoI see it.

    Attributes
    ----------
    design, target
        H at the whole inventory, and q.
    fields
        (nodes, RANK) random fields, scaled so that their outer product is about Q⁻¹.
    weights
        The run's weights as (steps, sites).
    independent
        From `independent_sites`.
    """

    def __init__(self, estimates: analysis.Estimates, gmrf: Gmrf) -> None:
        self.estimates = estimates
        self.model = model = gmrf.model
        self.basis = basis = gmrf.mesh
        sites = estimates.anomalies.sites
        qoi = estimates.qoi
        rng = np.random.default_rng(0)
        self.design = sparse.csr_array(basis.evaluate(sites))
        self.target = basis.integrals(qoi)
        self.weights = by_site(estimates.anomalies, estimates.weights)
        self.independent = independent_sites(sites)
        precision = model.for_errors().precision(basis)
        self._factor = SparseCholesky(precision).factor(precision)
        self.fields = self._factor.sample(rng.normal(size=(basis.size, RANK))) / np.sqrt(RANK)
        self._detail = sparse.diags_array(np.sqrt(model.detail * model.variances(sites)))
        # Over the QoI's own region the detail averages out from one triangle to the next.
        points, weights = qoi.quadrature(basis.spacing_km)
        shares = np.bincount(basis.cells(points), weights * np.sqrt(model.variances(points)))
        self._qoi_detail = np.sqrt(model.detail * shares @ shares / RANK) * rng.choice(
            [-1, 1], RANK
        )

    def loadings(self) -> Loadings:
        """Of the field with its detail, and of the noise."""
        steps = np.arange(self.weights.shape[0])
        jobs = self.estimates.jobs
        blocks = np.split(steps, steps[_STEPS_AT_ONCE::_STEPS_AT_ONCE])
        found = analysis.map_tasks(Sampling._block, self, blocks, label="Errors", jobs=jobs)
        return Loadings(*map(np.concatenate, zip(*found, strict=True)))

    def _block(self, steps: ta.Array) -> Loadings:
        """The variances are (Hᵀw − q)ᵀ Q⁻¹ (Hᵀw − q) with the detail, and Σ w² × noise."""
        weights = self.weights[steps]
        anomalies = self.estimates.anomalies
        misfits = (weights @ self.design).toarray() - self.target
        detail = weights @ self._detail
        field = misfits @ self.fields + (detail @ self.independent).toarray() + self._qoi_detail
        variances = np.sum(misfits.T * self._factor.solve(misfits.T), axis=0)
        variances += (detail * detail).sum(axis=1) + self._qoi_detail @ self._qoi_detail

        noise = weights.copy()
        networks = map(anomalies.network, steps)
        noise.data *= np.sqrt(np.concatenate([self.model.noise.variances(n) for n in networks]))
        return Loadings(
            with_variances(field, variances),
            with_variances((noise @ self.independent).toarray(), (noise * noise).sum(axis=1)),
        )
