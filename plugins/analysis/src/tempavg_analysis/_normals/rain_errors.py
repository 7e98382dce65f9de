"""Rain's errors grow with its amount, and an error model takes them to be of one size.

So the model is given the values under a power transform (Box and Cox 1964, J. R. Stat. Soc. B 26,
211), which evens out their variance, and its error in each step is scaled back by the amount.
"""

import attrs
import numpy as np
from scipy import sparse

from tempavg_core import Array

from .._interfaces.error_model import Estimates

# The variance of a sum of showers is in proportion to its mean, which the square root undoes.
POWER = 0.5
# Where all gauges are dry, rain may still have fallen between them if it usually does.
_SHARE_OF_NORMAL = 0.1
# A step with under this share of the usual amount would only teach the model that nothing varies.
_DRY_SHARE = 0.01
_LEAST_MM = 0.1


def with_even_variance(review: Estimates, amounts: Array) -> Estimates:
    """`amounts` has the measured value behind each anomaly."""
    anomalies = review.anomalies
    normals = np.maximum(amounts - anomalies.values, 0)
    amounts = np.maximum(amounts, 0)
    evened = (amounts**POWER - normals**POWER) / POWER

    step = np.repeat(np.arange(len(anomalies.times)), anomalies.counts)
    sizes = np.abs(review.weights)
    totals = np.bincount(step, sizes, len(anomalies.times))
    expected = amounts + _SHARE_OF_NORMAL * normals
    squares = np.bincount(step, sizes * expected ** (2 - 2 * POWER), len(totals))
    scales = np.sqrt(squares / np.where(totals > 0, totals, 1))

    means = np.bincount(step, expected, len(totals)) / np.maximum(anomalies.counts, 1)
    stated = anomalies.uncertainty
    if stated is not None:
        stated = stated / np.maximum(expected, _LEAST_MM) ** (1 - POWER)
    is_kept = (means >= _DRY_SHARE * means.mean())[step]
    return attrs.evolve(
        review,
        anomalies=attrs.evolve(anomalies, values=evened, uncertainty=stated).where(is_kept),
        weights=review.weights[is_kept],
        periods=sparse.csr_array(review.periods * scales),
    )
