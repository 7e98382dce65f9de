"""What is asked by name of packages that may be absent, with `lookup("service", name)`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from tempavg_core import lookup
from tempavg_core.hosting import is_installed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from scipy import sparse
    from xarray import Dataset

    from tempavg_core import Array, Basis, Method, Observations, PathLike, QoI, Sites


__all__ = [
    "DatasetMaker",
    "DemoReporter",
    "HeightWatcher",
    "NormalsOpener",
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

T = TypeVar("T", contravariant=True)


class Plotter(Protocol[T]):
    """``draw_observations``, ``draw_series``, ``draw_weights``: draw on these axes, or new ones."""

    def __call__(self, item: T, ax: Axes | None, /) -> Axes: ...


class Summariser(Protocol[T]):
    """``observations_html``, ``result_html``: a few lines of HTML, with all text escaped."""

    def __call__(self, item: T, /) -> str: ...


class DatasetMaker(Protocol[T]):
    """``to_xarray`` for results, and ``observations_to_xarray``: make a CF dataset."""

    def __call__(self, item: T, /) -> Dataset: ...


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
    """``plot_series``: draw a `Series` to a picture file."""

    def __call__(self, series: Any, path: PathLike, /) -> object: ...


class DemoReporter(Protocol):
    """``demo_report``: write a report that sets each `Series` or error beside the truth."""

    def __call__(
        self,
        observations: Observations,
        outcomes: Mapping[str, Any],
        seconds: Mapping[str, float],
        truth: pd.Series,
        folder: PathLike,
        /,
    ) -> Path: ...


class NormalsOpener(Protocol):
    """``open_normals``: a climatology as an object that `read` takes, with any base that it states.

    The object has twelve months, or is a longer record from which normals are to be taken.
    """

    def __call__(self, source: object, /) -> tuple[object, tuple[int, int] | None]: ...


class Outliner(Protocol):
    """``outlines``: the closed rings of a region, each as (n, 2) longitudes and latitudes."""

    def __call__(self, where: QoI | str, /) -> list[Array]: ...


class RegionLister(Protocol):
    """``region_group``: the regions, by label, if a word such as ``countries`` names several."""

    def __call__(self, word: str, /) -> Mapping[str, QoI] | None: ...


class IntegrationErrors(Protocol):
    """``integration_errors``: a column for each estimate of the error of a basis's integrals.

    None if they are exact. Given a method, only its own bases that have no `integrals` count.
    """

    def __call__(self, basis: Basis, qoi: QoI, within: Method | None, /) -> Array | None: ...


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
    return lookup("service", name) if is_installed("service", name) else None
