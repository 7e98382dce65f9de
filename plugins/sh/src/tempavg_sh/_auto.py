"""The basis ``sh``, with a degree that is given or chosen for each network."""

from typing import Literal

import attrs

import tempavg_core as ta

from ._basis import Harmonics
from ._catchment import Catchment
from ._degree import carried_degree


def harmonics(degree: int | Literal["auto"] = 9) -> ta.Basis:
    """Real spherical harmonics up to `degree`: (degree + 1)² functions, each of mean square 1.

    Parameters
    ----------
    degree
        The highest degree. The shortest wave is 40,000 km / degree long. ``auto`` takes for each
        network the highest that it can carry, and a note reports it.

    Returns
    -------
    Basis
        The harmonics.
    """
    return AutoHarmonics() if degree == "auto" else Harmonics(degree)


@attrs.frozen
class AutoHarmonics(ta.Basis):
    """Harmonics of the degree that each network can carry."""

    _spec_name = "sh"

    degree: Literal["auto"] = "auto"

    @property
    def offers(self) -> frozenset[str]:
        return Harmonics().offers | {"for_network"}

    def for_network(self, sites: ta.Sites) -> ta.Basis:
        if len(sites) == 0:
            raise ta.NoEstimate("No site reports.")
        degree = carried_degree(sites, self.once("areas", Catchment).weights(sites, self))
        ta.note(
            f"degree=auto chose degree {degree}, the highest that the network carries for the "
            f"global mean. It resolves nothing under {20_000 / (degree + 1):,.0f} km across.",
            topic=f"chosen degree {degree}",
        )
        return self.once(("degree", degree), lambda: Harmonics(degree))

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        raise ta.TempavgError("sh(degree=auto) has no functions until it is given a network.")
