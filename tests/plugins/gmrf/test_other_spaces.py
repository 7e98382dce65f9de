"""gmrf(basis=...)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tempavg_core as ta


def test_the_prior_on_harmonics_has_the_matern_spectrum():
    harmonics = ta.build("basis", "sh(degree=3)")
    prior = ta.build("regulariser", "gmrf_prior(method=gmrf(range_km=4000, sd=2, noise=1))")
    expected = ta.build("regulariser", "matern(range_km=4000, sd=2)").matrix(harmonics).toarray()
    assert_allclose(prior.matrix(harmonics).toarray(), expected, atol=0.02 * expected.max())


def test_what_a_coarse_space_cannot_resolve_is_learnt_as_noise_and_recorded():
    observations = ta.synthetic_world(years=1, stations=300).observations
    options = {"anomalies": "none", "period": "year"}
    with ta.collect_notes():
        coarse, fine = (
            ta.build("method", f"gmrf(h=6, stationary=true, basis={basis})").learn(observations)
            for basis in ("sh(degree=1)", "hats(h=6)")
        )
        first, again = (ta.average(observations, m, **options) for m in (coarse, coarse.spec))
    assert coarse.model.detail > 2 * fine.model.detail
    assert coarse.solve(observations.network(0)).coefficients(
        np.ones(observations.counts[0])
    ).shape == (4,)
    assert_array_equal(first.table["value"], again.table["value"])


def test_a_space_finer_than_the_mesh_is_refused():
    with pytest.raises(ta.TempavgError, match="larger h"):
        ta.weights(ta.Sites(lat=0, lon=0), "gmrf(h=2, basis=sh(degree=9))")
