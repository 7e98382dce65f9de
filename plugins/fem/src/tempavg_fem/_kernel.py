"""The misfit as an integral, estimated element by element."""

import attrs
import numpy as np

import tempavg_core as ta


@attrs.frozen
class AreaOverCount(ta.Kernel):
    """The area of a site's element over the number of sites in it; the mean element has area 1."""

    needs = frozenset({"basis.elements"})

    def weights(self, sites: ta.Sites, basis: ta.Basis) -> ta.Array:
        element, areas = basis.elements(sites)
        counts = np.bincount(element, minlength=len(areas))
        return (areas / areas.mean() / np.maximum(counts, 1))[element]
