"""Two Matérn fields whose driving noises are correlated, and the learning of what joins them.

Each field x is the solution of R x = white noise, so its precision is RᵀR. If the noises of the air
and the water have the correlation ρ (Hu, Simpson, Lindgren and Rue, 2013), the joint precision is

    [ RₐᵀRₐ   −ρ RₐᵀRₛ ]
    [ −ρ RₛᵀRₐ   RₛᵀRₛ ] / (1 − ρ²).

Each field keeps its own distribution whatever ρ is, so it can be learnt from its own sites.
"""

import attrs
import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar

import tempavg_core as ta
from tempavg_core.linalg import SparseCholesky

from ._likelihood import restricted_fit
from ._mesh import FocusedHats
from ._model import FieldModel
from ._priors import polar_share
from ._surfaces import TwoSurfaces
from ._training import Training, some_steps

MOST_CORRELATION = 0.99
# The triangles of this mesh are about 2,500 km wide.
_GAP_H = 3
_LEAST_YEARS = 10
_CONTRAST_STEPS = 36
# As shares of the values' scale. The least keeps the two means from being tied by chance.
_LEAST_CONTRAST = 0.1
_MOST_CONTRAST = 100.0


@attrs.frozen(eq=False, slots=False)
class Pair:
    """The models of the air and the water, on one mesh."""

    air: FieldModel
    sea: FieldModel
    mesh: FocusedHats

    def correlations(self, correlation: float) -> ta.Array:
        """ρ at each node. It falls to its square near the poles, where ice parts air from water.

        Left free, the two values are 0.34 and 0.14 in the months of CRUTEM3 and ERSST.
        """
        return correlation ** (1 + polar_share(self.mesh.nodes()))

    def precision(self, correlation: float, contrast: float) -> sparse.csr_array:
        """On `TwoSurfaces`. `contrast` is the sd of the water's mean less the air's."""
        air = self.air.root(self.mesh)
        sea = self.sea.root(self.mesh)
        rho = self.correlations(correlation)
        gain = sparse.diags_array(1 / (1 - rho**2))
        cross = -air.T @ sparse.diags_array(rho) @ gain @ sea
        fields = sparse.block_array([[air.T @ gain @ air, cross], [cross.T, sea.T @ gain @ sea]])
        # Sea sites tie the contrast to the water. With zeros there, one analysis serves all steps.
        size = self.mesh.size
        ties = sparse.csr_array((np.zeros(size), size + np.arange(size), [0, size]), (1, 2 * size))
        own = sparse.csr_array([[contrast**-2.0]])
        return sparse.block_array([[fields, ties.T], [ties, own]], format="csr")

    def misfit_variances(self, sites: ta.Sites) -> ta.Array:
        at_sea = self.sea.misfit_variances(sites)
        return np.where(sites.is_sea, at_sea, self.air.misfit_variances(sites))


def learnt_correlation(pair: Pair, training: Training) -> float:
    """The most likely ρ, with both means free in each step."""
    sites = training.sites
    values = training.values * training.scale / np.sqrt(training.values.shape[1])
    design = sparse.csr_array(TwoSurfaces(pair.mesh).evaluate(sites))
    noise = pair.misfit_variances(sites)
    free = _MOST_CONTRAST * training.scale
    analysis = SparseCholesky(pair.precision(0.5, free))

    def deviance(correlation: float) -> float:
        fit = restricted_fit(
            values,
            design=design,
            covariates=np.ones((len(sites), 1)),
            noise=noise,
            prior=pair.precision(correlation, free),
            prior_logdet=-np.log(1 - pair.correlations(correlation) ** 2).sum(),
            analysis=analysis,
        )
        return fit.covariance_logdet + fit.trend_logdet + fit.squares

    best = minimize_scalar(deviance, bounds=(0, MOST_CORRELATION), options={"xatol": 0.005})
    return round(float(best.x), 2)


def at_large_scales(training: Training, cadence: str) -> Training:
    """The table for sites as far apart as gaps are wide, and as annual means if it is long.

    Air and water agree more over great distances and long times. It is these scales
    that fill the gaps of a series.
    """
    sites = training.sites
    cells = FocusedHats(_GAP_H, training.focus).cells(sites)
    rows = np.unique(2 * cells + sites.is_sea, return_index=True)[1]
    values = training.values[rows]
    years = values.shape[1] // 12
    if cadence == "month" and years >= _LEAST_YEARS:
        means = values[:, : 12 * years].reshape(len(rows), years, 12).mean(axis=2)
        # The models are of months, and the water loses less of its variance in a mean.
        for wet in np.unique(sites.is_sea):
            own = sites.is_sea[rows] == wet
            means[own] *= values[own].std() / (means[own].std() or 1.0)
        values = means
    return attrs.evolve(training, sites=sites.take(rows), values=values)


def learnt_contrast(
    pair: Pair, correlation: float, anomalies: ta.Observations, scale: float
) -> float:
    """The RMS of the water's mean less the air's, in steps all over the record.

    The training table would not do: it has lost its offsets, and with them the slow drift of the
    land's anomaly from the sea's. The errors of the differences are left in. That holds the means
    together less tightly than would suit one step, but a bias in the drift would never average out.
    """
    prior = pair.precision(correlation, _MOST_CONTRAST * scale)
    design = sparse.csr_array(TwoSurfaces(pair.mesh).evaluate(anomalies.sites))
    analysis = SparseCholesky(prior)
    differences = []
    for step in some_steps(np.flatnonzero(anomalies.counts), _CONTRAST_STEPS):
        sites = anomalies.network(step)
        if len(np.unique(sites.is_sea)) < 2:
            continue
        fit = restricted_fit(
            anomalies.values[anomalies.entries(step), None],
            design=design[sites.index],
            covariates=np.ones((len(sites), 1)),
            noise=pair.misfit_variances(sites),
            prior=prior,
            prior_logdet=0.0,
            analysis=analysis,
        )
        differences.append(fit.fields[-1, 0])
    contrast = np.sqrt(np.mean(np.square(differences))) if differences else scale
    return float(f"{max(contrast, _LEAST_CONTRAST * scale):.2g}")
