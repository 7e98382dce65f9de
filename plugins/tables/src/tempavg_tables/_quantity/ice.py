"""Sea ice in sea surface temperatures, and anomalies that would be taken for it."""

from collections.abc import Sequence

import numpy as np

from tempavg_core import ReadReport

from .._pieces import Piece
from .._time.steps import Advise

# ERSST and its kin hold sea ice at -1.8 °C.
_ICE_BELOW = -1.77 - 1e-6
_COLDEST_SEA = -2.05
_WARMEST_ANOMALY = 15.0
_SAMPLE_SIZE = 20_000


def are_anomalies(pieces: Sequence[Piece], advise: Advise, report: ReadReport) -> bool:
    """Whether sea temperatures in °C, which their name does not call anomalies, must be such."""
    least, most = np.array([piece.extremes() for piece in pieces]).T
    if not np.fmin.reduce(least) < _ICE_BELOW:
        return False
    if np.fmax.reduce(most) >= _WARMEST_ANOMALY:
        sample = np.concatenate([piece.sample(1 + _SAMPLE_SIZE // len(pieces)) for piece in pieces])
        if np.count_nonzero(sample < _COLDEST_SEA - 0.5) <= np.count_nonzero(sample >= 10):
            return False
    values = np.concatenate([piece.values[piece.values < _ICE_BELOW + 0.5] for piece in pieces])
    cold = values[values < _ICE_BELOW]
    # Absolute values pile up at the freezing point, where anomalies thin out.
    is_piled = 2 * len(cold) > len(values) or np.allclose(cold, -1.8, atol=1e-4)
    source = pieces[0].source
    if is_piled and cold.min() >= _COLDEST_SEA:
        if not np.allclose(cold, -1.8, atol=0.025):
            report.remark(
                f"Warning: the values of {source} below -1.77 °C are taken as sea ice. If they "
                f"are anomalies, give {advise('values', 'anomaly')}."
            )
        return False
    report.remark(
        f"Warning: the values of {source} look like anomalies, so none is taken as sea ice. If "
        f"they are absolute, give {advise('values', 'absolute')}."
    )
    return True


def mask_ice(piece: Piece, report: ReadReport) -> None:
    """The cells stay in the inventory, which is how methods find the ice."""
    count = piece.mask(piece.values < _ICE_BELOW)
    report.leave_out(piece.source, count, "values", "sea ice, below -1.77 °C")
