"""The Matérn model on a space other than its own mesh."""

import attrs
import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar

import tempavg_core as ta
from tempavg_core.linalg import Singular, SparseCholesky, normal_matrix

from ._likelihood import restricted_fit
from ._mesh import FocusedHats
from ._model import FieldModel
from ._training import Training

_LOG_DETAIL_BOUNDS = tuple(np.log([1e-4, 1e1]))


def precision_on(basis: ta.Basis, model: FieldModel, mesh: FocusedHats) -> sparse.csr_array:
    """Q on the basis's own nodes or, without any, Vᵀ Q V for its values V at those of `mesh`."""
    if "nodes" in basis.offers:
        return model.precision(basis)
    ta.limits.check_dense(mesh.size, 3 * basis.size, f"The Matérn prior on {basis.spec}")
    values = basis.evaluate(mesh.nodes())
    restricted = sparse.csr_array(values.T @ (model.precision(mesh) @ values))
    if basis.size > mesh.size or not np.all(restricted.diagonal() > 0):
        raise ta.TempavgError(
            f"The nodes of gmrf's mesh with h={mesh.h} do not tell the functions of {basis.spec} "
            "apart. Give gmrf a larger h, or use a coarser basis."
        )
    return sparse.csr_array((restricted + restricted.T) / 2)


def on_space(model: FieldModel, basis: ta.Basis, h: int, training: Training) -> FieldModel:
    """The model with the share of detail that is most likely when the field lies in this space."""
    sites = training.sites
    values = training.values * training.scale
    with ta.collect_notes():
        space = basis.for_network(sites)
    design = sparse.csr_array(space.evaluate(sites))
    prior = precision_on(space, model, FocusedHats(h, model.mesh.focus))
    analysis = SparseCholesky(normal_matrix(design, np.ones(len(sites)), prior))

    def with_detail(log_detail: float) -> FieldModel:
        return attrs.evolve(model, detail=float(f"{np.exp(log_detail):.3g}"))

    def deviance(log_detail: float) -> float:
        try:
            fit = restricted_fit(
                values / np.sqrt(values.shape[1]),
                design=design,
                covariates=np.ones((len(sites), 1)),
                noise=with_detail(log_detail).misfit_variances(sites),
                prior=prior,
                prior_logdet=0.0,
                analysis=analysis,
            )
        except Singular:
            return np.inf
        return fit.covariance_logdet + fit.trend_logdet + fit.squares

    best = minimize_scalar(deviance, bounds=_LOG_DETAIL_BOUNDS, options={"xatol": 0.05})
    return with_detail(best.x) if np.isfinite(best.fun) else model
