"""The data sets in the input: which have a bias, and which have a noise of their own."""

from collections import Counter
from collections.abc import Collection, Sequence

import attrs
import numpy as np

import tempavg_core as ta

from ._biases import BySource

# Further sources, the smallest, share the last noise.
_MOST_NOISES = 5


@attrs.frozen(eq=False)
class Sources:
    groups: dict[str, int]
    references: tuple[str, ...]
    first_on_land: str
    first_at_sea: str

    @classmethod
    def of(cls, stations: ta.Sites, reference: Sequence[str], named: Collection[str]) -> "Sources":
        """For the reporting stations. `reference` and `named` must be among their sources."""
        counts = Counter(map(str, stations.source))
        reference = [reference] if isinstance(reference, str) else reference
        for name in (*reference, *named):
            if name not in counts:
                raise ta.TempavgError(
                    f"There is no source {name!r}. The input has: {', '.join(map(repr, counts))}."
                )
        on_land, at_sea = (
            str(stations.source[np.argmax(stations.is_sea == is_sea)]) for is_sea in (False, True)
        )
        groups = {
            name: min(k, _MOST_NOISES - 1) for k, (name, _) in enumerate(counts.most_common())
        }
        sources = cls(groups, tuple(dict.fromkeys(reference or (on_land, at_sea))), on_land, at_sea)
        if sources.biased and not reference:
            ta.note(
                f"The biases of sources are measured against {' and '.join(sources.references)}. "
                "Choose another with --reference."
            )
        return sources

    @property
    def biased(self) -> tuple[str, ...]:
        return tuple(name for name in self.groups if name not in self.references)

    def group(self, sites: ta.Sites) -> ta.Array:
        """The number of each site's noise."""
        return np.array([self.groups[source] for source in sites.source])

    def by_source(self, by_group: ta.Array) -> BySource:
        values = {name: float(by_group[group]) for name, group in self.groups.items()}
        return BySource(values, self.first_on_land, self.first_at_sea)
