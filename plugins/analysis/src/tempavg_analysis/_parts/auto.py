"""The default method, chosen by what the input holds."""

from typing import Any

import attrs
import numpy as np

from tempavg_core import Fit, Method, Sites, build, note
from tempavg_core.hosting import is_installed, walk

from .._results.short_spec import short_spec
from .cells import Grid

_PLAIN = "tempavg.mesh"
# fem fills every gap on both sides, and was the most accurate pair in a world with a known mean.
_BLEND = "tempavg.blend(land=tempavg.fem, sea=tempavg.fem)"


@attrs.frozen
class Auto(Method):
    """A blend where the input has both land and sea sites, and otherwise mesh.

    Where the input is a grid that covers the QoI, its exact area mean comes first.
    """

    def solve(self, sites: Sites, warm_start: dict[Any, Any] | None = None) -> Fit:
        return self.for_inventory(sites.inventory).solve(sites, warm_start)

    def fingerprint(self, inventory: Sites) -> str:
        return self.for_inventory(inventory).fingerprint(inventory)

    def for_inventory(self, inventory: Sites) -> Method:
        blends = _has_both(inventory) and is_installed("method", "tempavg.blend")
        spec = _BLEND if blends else _PLAIN
        if Grid.of(inventory) is not None:
            spec = f"tempavg.cells(otherwise={spec})"
        return self.once(spec, lambda: build("method", spec))


def resolved(method: Method, inventory: Sites) -> Method:
    """The method itself or, for ``auto``, its choice; with a note if land and sea are pooled."""
    if isinstance(method, Auto):
        method = method.for_inventory(inventory)
        note(f"The method is {short_spec(method.spec)}.", topic="method")
    keeps_apart = any("surfaces" in one.offers or isinstance(one, Auto) for one in walk(method))
    if not keeps_apart and _has_both(inventory) and inventory.take(inventory.is_sea).is_gridded:
        note(
            "Stations are pooled with gridded sea values, whose many cells spread over coasts and "
            "sea ice. That understates warming, most of all in the Arctic. The method blend, of "
            "tempavg-regions, keeps the two apart.",
            topic="pooling",
        )
    return method


def _has_both(sites: Sites) -> bool:
    return len(np.unique(sites.is_sea)) == 2
