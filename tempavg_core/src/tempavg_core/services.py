"""What the core and the plugins ask of each other by name, with `lookup("service", name)`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ._display import DatasetMaker, Plotter, Summariser
from ._plugins.registry import lookup, registry

if TYPE_CHECKING:
    import pandas as pd
    from scipy import sparse

    from ._data.observations import Observations
    from ._data.sites import Sites
    from ._interfaces.method import Method
    from ._interfaces.qoi import QoI
    from ._results.series import Series
    from ._types import Array, PathLike


__all__ = [
    "DatasetMaker",
    "DemoReporter",
    "HeightWatcher",
    "Outliner",
    "Plotter",
    "RegionLister",
    "SeriesPlotter",
    "Summariser",
    "SuspectWatcher",
    "TerrainHeights",
    "Watcher",
    "optional_service",
]


class Watcher(Protocol):
    """Sees each step's anomalies and weights as a run finds them, in any order, and then warns."""

    def see(self, step: int, anomalies: Array, weights: Array, /) -> None: ...

    def warn(self) -> None: ...


class SuspectWatcher(Protocol):
    """``watch_suspects``: a `Watcher` for a doubtful value that visibly moves an uncleaned run.

    The values of `entries` may hold offsets; ``anomalies(step, places)`` gives some or all of a
    step's without. `periods` is as in `Estimates`. None if there is nothing to watch for.
    """

    def __call__(
        self,
        entries: Observations,
        anomalies: Callable[[int, Array | slice], Array],
        periods: sparse.csr_array,
        /,
    ) -> Watcher | None: ...


class HeightWatcher(Protocol):
    """``watch_heights``: a `Watcher` for sites that lie off the ground, or None if none can.

    Its note has the topic ``heights``.
    """

    def __call__(self, data: Observations, method: Method, qoi: QoI, /) -> Watcher | None: ...


class TerrainHeights(Protocol):
    """``terrain_heights``: a function from places to the ground's height there, in metres.

    It is of a NetCDF file's terrain, or by default of the one that ships with tempavg-regions.
    """

    def __call__(self, file: PathLike | None = None, /) -> Callable[[Sites], Array]: ...


class SeriesPlotter(Protocol):
    """``plot_series``: draw a series to a picture file."""

    def __call__(self, series: Series, path: PathLike, /) -> object: ...


class DemoReporter(Protocol):
    """``demo_report``: write a report that sets series beside the truth, and return its path."""

    def __call__(
        self,
        observations: Observations,
        outcomes: Mapping[str, Series | Exception],
        seconds: Mapping[str, float],
        truth: pd.Series,
        folder: PathLike,
        /,
    ) -> Path: ...


class Outliner(Protocol):
    """``outlines``: the closed rings of a region, each as (n, 2) longitudes and latitudes."""

    def __call__(self, where: QoI | str, /) -> list[Array]: ...


class RegionLister(Protocol):
    """``region_group``: the regions, by label, if a word such as ``countries`` names several."""

    def __call__(self, word: str, /) -> Mapping[str, QoI] | None: ...


def optional_service(name: str) -> Any:
    """Look up a service that may not be installed.

    Parameters
    ----------
    name
        Its registered name.

    Returns
    -------
    callable or None
        Annotate it with its Protocol. None if no installed package provides it.
    """
    return lookup("service", name) if registry().has("service", name) else None
