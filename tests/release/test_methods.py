"""Each method gives the series that it gave in a release, on a synthetic network with gaps."""

import json

import pytest
from numpy.testing import assert_allclose

from release import examples


@pytest.mark.parametrize("run", examples.SERIES, ids=" ".join)
def test_the_series_is_unchanged(stored, inputs, run):
    expected = json.loads((stored / "methods.json").read_text())[" ".join(run)]
    # Where a search for the likeliest parameters stops depends on the machine's rounding.
    tolerance = 1e-3 if "stationary" in run[1] else 1e-6
    assert_allclose(examples.series(inputs, *run), expected, rtol=0, atol=tolerance)
