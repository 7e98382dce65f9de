"""The Matérn precision against the exact spectrum on the sphere."""

import numpy as np
import pytest
from numpy.polynomial.legendre import legval
from numpy.testing import assert_allclose

import tempavg_core as ta
from support.random_fields import matern_spectrum
from tempavg_core.linalg import SparseCholesky


def covariance_with_pole(h, alpha):
    basis = ta.build("basis", f"hats(h={h})")
    precision = ta.build("regulariser", f"matern(range_km=5000, sd=2, alpha={alpha})").matrix(basis)
    cosines = basis.nodes().xyz @ ta.sphere.unit_vectors(20, 10)
    centre = np.argmax(cosines)
    column = SparseCholesky(precision).factor(precision).solve(1.0 * (cosines == cosines.max()))
    return basis.nodes().xyz @ basis.nodes().xyz[centre], column


def spectrum(alpha, degrees):
    return 4 * matern_spectrum(5000, alpha, degrees)


@pytest.mark.parametrize("alpha", [2, 3])
def test_covariance_converges_to_the_exact_one(alpha):
    errors = []
    for h in (8, 16, 32):
        cosines, covariance = covariance_with_pole(h, alpha)
        errors.append(np.abs(covariance - legval(cosines, spectrum(alpha, 1000))).max() / 4)
    assert errors[2] < errors[1] / 2.5 < errors[0] / 2.5**2
    assert errors[2] < 0.02


def test_alpha_one_matches_the_exact_covariance_away_from_its_singularity():
    cosines, covariance = covariance_with_pole(32, 1)
    resolved, power = spectrum(1, 101), spectrum(1, 2000)
    # The series converges slowly, so it is summed with a smooth taper.
    exact = legval(
        cosines, power * resolved[0] / power[0] * np.exp(-((np.arange(2000) / 500) ** 2))
    )
    apart = cosines < np.cos(0.2)
    assert_allclose(covariance[apart], exact[apart], rtol=0.03, atol=1e-3)


@pytest.mark.parametrize("alpha", [1, 2, 3])
def test_root_times_its_transpose_is_the_precision(alpha):
    basis, matern = (
        ta.build("basis", "hats(h=4)"),
        ta.build("regulariser", f"matern(alpha={alpha})"),
    )
    root = matern.root(basis)
    assert_allclose((root @ root.T).toarray(), matern.matrix(basis).toarray(), atol=1e-11)


@pytest.mark.parametrize("words", ["alpha=4", "range_km=0", "sd=-1"])
def test_bad_parameters_are_named(words):
    with pytest.raises(ta.TempavgError, match=words.partition("=")[0]):
        ta.build("regulariser", f"matern({words})")
