"""The power-tail quantile model, or five-parameter lambda distribution (Gilchrist 2000)."""

import attrs
import numpy as np
from attrs.validators import gt, lt
from scipy import optimize, special

import tempavg_core as ta

# Beyond this normal score the function goes on as a line, so that it stays finite and rising.
_LAST_SCORE = 4.0
_TAILS = (-1.0, 0.4)


@attrs.frozen
class PowerTail:
    """Turns a standard normal score into a quantile: a blend of two generalised Pareto tails.

    F⁻¹(p) = median + scale / 2 × [(1 - skew) f(p; left) - (1 + skew) f(1 - p; right)], where
    f(p; θ) = (1 - (2p)^-θ) / 2θ, which is log(2p) / 2 at θ = 0.

    Parameters
    ----------
    median, scale
        The middle and the width of the distribution.
    skew
        From -1 to 1; above 0 the upper tail is the larger.
    left, right
        The power θ of each tail: 0 for an exponential one, and below 0 for one that ends.

    Examples
    --------
    >>> float(PowerTail(median=10, scale=4, skew=0.2, left=0, right=0)(np.array(0.0)))
    10.0
    """

    median: float
    scale: float = attrs.field(validator=gt(0))
    skew: float = attrs.field(validator=[gt(-1), lt(1)])
    left: float
    right: float

    @classmethod
    def fit(cls, values: ta.Array) -> "PowerTail":
        """Fit by least squares on the quantiles, at evenly spaced normal scores.

        Parameters
        ----------
        values
            Twenty or more, not all equal.

        Returns
        -------
        PowerTail
        """
        last = min(-special.ndtri(1 / (len(values) + 1)), 3.0)
        scores = np.linspace(-last, last, 61)
        quantiles = np.quantile(values, special.ndtr(scores))
        spread = np.std(values)
        if len(values) < 20 or not spread > 0:
            raise ta.TempavgError("The range's distribution needs 20 or more values that differ.")

        def model(theta: ta.Array) -> PowerTail:
            median = spread * theta[0]
            scale = spread * np.exp(theta[1])
            return cls(*map(float, (median, scale, np.tanh(theta[2] / 2), *theta[3:])))

        start = [np.median(values) / spread, 1, 0, -0.1, -0.1]
        low = [-np.inf, -5, -5, *_TAILS[:1] * 2]
        high = [np.inf, 5, 5, *_TAILS[1:] * 2]
        weights = np.exp(-(scores**2) / 8) / spread
        best = optimize.least_squares(
            lambda theta: weights * (model(theta)(scores) - quantiles), start, bounds=(low, high)
        )
        return model(best.x)

    def __call__(self, score: ta.Array) -> ta.Array:
        """Turn scores into quantiles.

        Parameters
        ----------
        score
            Standard normal scores.

        Returns
        -------
        Array
            F⁻¹(Φ(score)).
        """
        inner = np.clip(score, -_LAST_SCORE, _LAST_SCORE)
        lower = -special.boxcox(1 / (2 * special.ndtr(inner)), self.left)
        upper = special.boxcox(1 / (2 * special.ndtr(-inner)), self.right)
        blend = (1 - self.skew) * lower + (1 + self.skew) * upper
        return self.median + self.scale / 4 * blend + (score - inner) * self.slope(inner)

    def slope(self, score: ta.Array) -> ta.Array:
        """Give the derivative of the quantile with respect to the score.

        Parameters
        ----------
        score
            Standard normal scores.

        Returns
        -------
        Array
        """
        inner = np.clip(score, -_LAST_SCORE, _LAST_SCORE)
        lower = (2 * special.ndtr(inner)) ** (-self.left - 1)
        upper = (2 * special.ndtr(-inner)) ** (-self.right - 1)
        density = np.exp(-(inner**2) / 2) / np.sqrt(2 * np.pi)
        return self.scale / 2 * ((1 - self.skew) * lower + (1 + self.skew) * upper) * density

    def score(self, values: ta.Array) -> ta.Array:
        """Turn quantiles into scores.

        Parameters
        ----------
        values
            In the units of the distribution.

        Returns
        -------
        Array
            The scores, held within ±4.
        """
        scores = np.linspace(-_LAST_SCORE, _LAST_SCORE, 801)
        return np.interp(values, self(scores), scores)
