"""How the core's objects are shown. Plugins do the work, so the core needs no plotting library."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol, TypeVar

from ._plugins.registry import lookup, registry

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import Dataset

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


def draw(service: str, item: object, ax: Axes | None) -> Axes:
    plotter: Plotter[object] = lookup("service", service)
    return plotter(item, ax)


def html(service: str, item: object) -> str | None:
    """None if the service is not installed; a notebook then shows the plain repr."""
    if not registry().has("service", service):
        return None
    summariser: Summariser[object] = lookup("service", service)
    return summariser(item)
