"""The data sets in the input: which have a bias, and which have a noise of their own."""

from collections import Counter
from collections.abc import Collection, Sequence

import attrs
import numpy as np
from scipy.spatial import KDTree

import tempavg_core as ta
from tempavg_core import sphere

# Further sources, the smallest, share the last noise.
_MOST_NOISES = 5
_SHORE_SPACINGS = 1.2


@attrs.frozen(eq=False)
class Sources:
    """`groups` numbers the noise of each source; `land` and `sea` hold the positions of sites."""

    groups: dict[str, int]
    references: tuple[str, ...]
    first_on_land: str
    first_at_sea: str
    land: ta.Array
    sea: ta.Array
    shore_km: float

    @classmethod
    def of(
        cls, stations: ta.Sites, reference: Sequence[str], named: Collection[str], spacing_km: float
    ) -> "Sources":
        """For the reporting stations. `reference` and `named` must be among their sources."""
        counts = Counter(map(str, stations.source))
        reference = [reference] if isinstance(reference, str) else reference
        for name in (*reference, *named):
            if name not in counts:
                raise ta.TempavgError(
                    f"There is no source {name!r}. The input has: {', '.join(map(repr, counts))}."
                )
        firsts = [str(stations.source[np.argmax(stations.is_sea == sea)]) for sea in (False, True)]
        sources = cls(
            {name: min(k, _MOST_NOISES - 1) for k, (name, _) in enumerate(counts.most_common())},
            tuple(dict.fromkeys(reference or firsts)),
            firsts[0],
            firsts[1],
            stations.xyz[~stations.is_sea],
            stations.xyz[stations.is_sea],
            _SHORE_SPACINGS * spacing_km,
        )
        if sources.biased and not reference:
            ta.note(
                f"The biases of sources are measured against {' and '.join(sources.references)}. "
                f"Choose another with {ta.option('reference')}."
            )
        return sources

    @property
    def biased(self) -> tuple[str, ...]:
        return tuple(name for name in self.groups if name not in self.references)

    def group(self, sites: ta.Sites) -> ta.Array:
        """The number of each site's noise. An unknown source counts as the first of its surface."""
        at_sea = self.groups[self.first_at_sea]
        on_land = self.groups[self.first_on_land]
        found = np.where(sites.is_sea, at_sea, on_land)
        for source, group in self.groups.items():
            found[sites.source == source] = group
        return found

    def crowding(self, sites: ta.Sites) -> ta.Array:
        """For a sea site that shares the mesh's nodes with land, the sea sites near it; else 0."""
        reach = sphere.chord(self.shore_km)
        distances, _ = KDTree(self.land).query(sites.xyz, distance_upper_bound=reach)
        is_offshore = sites.is_sea & (distances < reach)
        counts = np.zeros(len(sites))
        nearby = KDTree(self.sea).query_ball_point(
            sites.xyz[is_offshore], reach, return_length=True
        )
        counts[is_offshore] = np.maximum(nearby, 1)
        return counts


@attrs.frozen(eq=False)
class BySource:
    """An sd for each group of sources.

    The mesh cannot follow a coast, so offshore sites share an error. Their variance is raised until
    together they count as one land station, lest they impose the sea's temperature on the land.
    """

    sources: Sources
    sds: ta.Array

    def __call__(self, sites: ta.Sites) -> ta.Array:
        on_land = self.sds[self.sources.groups[self.sources.first_on_land]] ** 2
        own = self.sds[self.sources.group(sites)] ** 2
        return np.sqrt(own + self.sources.crowding(sites) * np.maximum(on_land - own, 0))

    def by_name(self) -> dict[str, float]:
        return {name: float(self.sds[group]) for name, group in self.sources.groups.items()}
