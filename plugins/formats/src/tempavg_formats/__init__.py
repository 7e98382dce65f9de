"""Readers of climate archives and NetCDF, and downloads. `read` uses the readers."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._fetch.archives import fetch

__all__ = ["fetch"]


def __getattr__(name: str) -> Any:
    if name == "fetch":
        from ._fetch.archives import fetch

        return fetch
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
