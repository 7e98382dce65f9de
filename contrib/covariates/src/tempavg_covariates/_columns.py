"""The covariates, at sites and away from them."""

import functools

import attrs
import numpy as np

import tempavg_core as ta


@attrs.frozen
class Columns:
    """Which covariates there are. It is hashable, so that its integrals can be kept."""

    latitude: bool
    elevation: bool
    surface: bool
    reference_elevation_m: float

    @property
    def size(self) -> int:
        return self.latitude + self.elevation + self.surface

    def evaluate(self, sites: ta.Sites) -> ta.Array:
        columns = []
        if self.latitude:
            columns.append(np.cos(np.radians(sites.lat)))
        if self.elevation:
            known = _elevation_m(sites)
            columns.append(np.where(np.isnan(known), self.reference_elevation_m, known) / 1000)
        if self.surface:
            columns.append(_is_sea(sites))
        return np.column_stack(columns).astype(float)

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        def integrate() -> ta.Array:
            points, weights = qoi.quadrature(50.0)
            return weights @ self.evaluate(points)

        return qoi.once(self, integrate)

    def examine(self, sites: ta.Sites) -> None:
        """Refuse a network that cannot show a covariate's effect, and say what is assumed."""
        if self.surface and len(np.unique(is_sea := _is_sea(sites))) == 1:
            raise ta.NoEstimate(
                f"All the sites are {'at sea' if is_sea[0] else 'on land'}, so they cannot show "
                "the difference between land and sea. Use covariates(surface=false)."
            )
        if not self.elevation:
            return
        heights = _elevation_m(sites)
        is_unknown = np.isnan(heights)
        if len(np.unique(heights[~is_unknown])) < 2:
            raise ta.NoEstimate(
                "The sites have no elevations, or all the same one. Add a column elevation, or use "
                "covariates(elevation=false)."
            )
        reference = f"{self.reference_elevation_m:g} m"
        ta.note(
            f"The estimate is for an elevation of {reference}, not for the real terrain. For the "
            "mean at the ground, set reference_elevation_m to the region's mean elevation.",
            topic="reference elevation",
        )
        if is_unknown.any():
            ta.note(
                f"Warning: {is_unknown.sum():,} land sites, such as {sites.ids[is_unknown][0]}, "
                f"have no elevation and are taken to lie at {reference}.",
                topic="unknown elevation",
            )


def _elevation_m(sites: ta.Sites) -> ta.Array:
    return np.where(sites.is_sea & np.isnan(sites.elevation), 0.0, sites.elevation)


def _is_sea(sites: ta.Sites) -> ta.Array:
    """What the sites say of themselves or, if they say nothing, what the coastlines do."""
    if "is_sea" in sites.attribute_names:
        return sites.is_sea
    return ~_land().contains(sites)


@functools.cache
def _land() -> ta.QoI:
    return ta.build("qoi", "region(name=land)")
