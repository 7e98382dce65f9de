"""Empirical orthogonal functions, and what they leave out of fields that they have not seen."""

import attrs
import numpy as np

import tempavg_core as ta

from ._grid import Grid

_DEFAULT_MODES = 300
_FOLDS = 6
_PROBES = 200


@attrs.frozen(eq=False)
class Patterns:
    """Variances are in units of the field's mean variance.

    Attributes
    ----------
    values
        (points, modes) on `grid`; the modes are orthonormal under the area mean.
    variances
        Of each mode's coefficient.
    remainder
        The variance that the modes leave at each point.
    remainder_km
        The radius of the disc that has the area over which the remainder is correlated.
    """

    grid: Grid
    values: ta.Array
    variances: ta.Array
    remainder: ta.Array
    remainder_km: float


def learn_patterns(grid: Grid, anomalies: ta.Array, modes: int | None) -> Patterns:
    """The constant is a function of its own, so the modes are those of the field less its mean."""
    areas = grid.areas
    anomalies = anomalies - (anomalies @ areas)[:, None]
    spread = np.sqrt(np.mean(anomalies**2 @ areas))
    if not spread > 0:
        raise ta.TempavgError("the field has no anomalies that vary from place to place.")
    anomalies /= spread
    values, variances = _leading(anomalies, areas, modes or _DEFAULT_MODES)
    if modes and len(variances) < modes:
        raise ta.TempavgError(
            f"the field has only {len(variances)} modes, not {modes}. Ask for fewer, or give more "
            "years."
        )
    # Modes fit their own years too well, so the remainder comes from years that are held out.
    remainder = np.empty_like(anomalies)
    for held in np.array_split(np.arange(len(anomalies)), _FOLDS):
        seen, _ = _leading(np.delete(anomalies, held, axis=0), areas, len(variances))
        remainder[held] = anomalies[held] - (anomalies[held] * areas) @ seen @ seen.T
    whole, values = grid.with_poles(values)
    _, variance = grid.with_poles(np.mean(remainder**2, axis=0))
    return Patterns(whole, values, variances, variance, _correlation_km(grid, remainder))


def _leading(anomalies: ta.Array, areas: ta.Array, most: int) -> tuple[ta.Array, ta.Array]:
    """Modes and their variances, from the smaller of the two matrices of inner products."""
    scaled = anomalies * np.sqrt(areas / len(anomalies))
    is_short = scaled.shape[0] <= scaled.shape[1]
    variances, vectors = np.linalg.eigh(scaled @ scaled.T if is_short else scaled.T @ scaled)
    kept = np.flatnonzero(variances > 1e-9 * variances[-1])[::-1][:most]
    variances = variances[kept]
    vectors = vectors[:, kept]
    series = vectors if is_short else scaled @ vectors / np.sqrt(variances)
    return anomalies.T @ series / np.sqrt(len(anomalies) * variances), variances


def _correlation_km(grid: Grid, remainder: ta.Array) -> float:
    """From ∫ ρ² dA less its sampling bias, which is half of ∫ ρ dA for a Gaussian ρ."""
    areas = grid.areas
    standard = remainder / (np.sqrt(np.sum(remainder**2, axis=0)) + 1e-300)
    probes = np.searchsorted(np.cumsum(areas), (np.arange(_PROBES) * 0.618034 + 0.3) % 1)
    xyz = grid.points.xyz
    is_near = xyz[probes] @ xyz.T > np.cos(3000 / ta.sphere.EARTH_RADIUS_KM)
    squares = (standard[:, probes].T @ standard) ** 2
    bias = np.sum(squares * ~is_near * areas) / np.sum(~is_near * areas)
    share = max(2 * np.mean(((squares - bias) * is_near) @ areas), areas.mean())
    return float(2 * ta.sphere.EARTH_RADIUS_KM * np.sqrt(share))
