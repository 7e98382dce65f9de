"""The contract of an error model."""

import numpy as np
from scipy import sparse

from tempavg_analysis import ErrorModel, Estimates
from tempavg_core import Array, build, compose

from . import _tools as tools
from ._tools import require, require_finite, require_same, require_shape

_YEARS = 2


def shape(model: ErrorModel) -> None:
    """There is a standard deviation for each row of the series, not for each step."""
    require_shape(_first_result(model), (_YEARS,), "standard_deviations(estimates)")


def positive(model: ErrorModel) -> None:
    """For noisy values they are finite and positive."""
    require_finite(deviations := _first_result(model), "the standard deviations")
    require(np.all(deviations > 0), f"The least is {deviations.min():.3g}.")


def inputs_unchanged(model: ErrorModel) -> None:
    """The values and the weights are left as they were."""
    run = _estimates()
    with tools.unchanged(values=lambda: run.anomalies.values, weights=lambda: run.weights):
        model.standard_deviations(run)


def repeatable(model: ErrorModel) -> None:
    """A pickled copy gives the same standard deviations."""
    again = tools.copy_by_pickle(model).standard_deviations(_estimates())
    require_same(_first_result(model), again, "A copy gives others.", 1e-6)


REQUIRED = (shape, positive, inputs_unchanged, repeatable)
OPTIONAL = ()


def _estimates() -> Estimates:
    """Annual global means of monthly values."""
    anomalies = tools.record(_YEARS)
    method = compose("tempavg.hats(h=1)")
    qoi = build("qoi", "tempavg.global")
    weights = [method.solve(anomalies.network(step)).weights(qoi) for step in range(12 * _YEARS)]
    return Estimates(
        anomalies=anomalies,
        method=method,
        qoi=qoi,
        weights=np.concatenate(weights),
        periods=sparse.csr_array(np.kron(np.eye(_YEARS), np.full(12, 1 / 12))),
        jobs=1,
    )


def _first_result(model: ErrorModel) -> Array:
    return model.once("checked result", lambda: np.asarray(model.standard_deviations(_estimates())))
