"""Each method gives the series that it gave in a release, on a synthetic network with gaps."""

import json

import pytest
from numpy.testing import assert_allclose

from release import examples

RECORDS = [json.loads(path.read_text()) for path in examples.STORED.glob("*/methods.json")]


@pytest.mark.parametrize("run", examples.SERIES, ids=" ".join)
def test_the_series_is_unchanged(inputs, run, monkeypatch):
    # These releases left the weather of the base in daily normals. All else must be as it was.
    monkeypatch.setattr("tempavg_analysis._anomalies.slots.choose_harmonics", lambda *_: None)
    released = [record[" ".join(run)] for record in RECORDS if " ".join(run) in record]
    assert released
    # Where a search for the likeliest parameters stops depends on the machine's rounding.
    tolerance = 1e-3 if "stationary" in run[1] else 1e-6
    series = examples.series(inputs, *run)
    for expected in released:
        assert_allclose(series, expected, rtol=0, atol=tolerance)
