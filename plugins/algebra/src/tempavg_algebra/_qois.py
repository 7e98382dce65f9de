"""The difference of two QoIs, and zonal profiles."""

import itertools

import attrs
import numpy as np

import tempavg_core as ta


@attrs.frozen(eq=False)
class Difference(ta.QoI):
    """`a` less `b`, such as the Arctic's mean less the globe's.

    Parameters
    ----------
    a, b
        QoIs in space: two means, or two totals.
    """

    a: ta.QoI
    b: ta.QoI

    def __attrs_post_init__(self) -> None:
        if "period" in self.a.offers | self.b.offers:
            raise ValueError("a and b must be in space. Write during(..., qoi=difference(...)).")

    @property
    def total(self) -> float:
        return self.a.total - self.b.total

    @property
    def linear_terms(self) -> list[tuple[float, ta.QoI]]:
        return [*self.a.linear_terms, *((-factor, one) for factor, one in self.b.linear_terms)]

    def quadrature(self, spacing_km: float) -> ta.Quadrature:
        a = self.a.quadrature(spacing_km)
        b = self.b.quadrature(spacing_km)
        return ta.Quadrature(
            ta.Sites.concatenate([a.points, b.points]), np.r_[a.weights, -b.weights]
        )


def zonal_bands(step_deg: float = 10.0, south: float = -90.0, north: float = 90.0) -> list[ta.QoI]:
    """Make the QoIs of a zonal profile, for `tempavg_core.average_many`.

    Parameters
    ----------
    step_deg
        The width of a band. It must divide the span of latitudes.
    south, north
        The ends of the profile.

    Returns
    -------
    list of QoI
        The bands, from south to north.

    Examples
    --------
    >>> [band.spec for band in zonal_bands(45, south=0)]
    ['band(south=0.0, north=45.0)', 'band(south=45.0, north=90.0)']
    """
    count = (north - south) / step_deg if step_deg > 0 else 0.0
    is_whole = 1 <= count <= 1800 and abs(count - round(count)) < 1e-9
    if not is_whole:
        raise ta.TempavgError(
            f"step_deg must cut the latitudes {south:g} to {north:g} into 1 to 1,800 whole bands, "
            f"and {step_deg:g} does not."
        )
    edges = np.linspace(south, north, round(count) + 1).round(9).tolist()
    return [
        ta.build("qoi", ta.Spec("tempavg.band", {"south": low, "north": high}))
        for low, high in itertools.pairwise(edges)
    ]
