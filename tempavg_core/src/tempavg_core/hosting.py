"""For packages that run other people's parts, as tempavg-analysis does. Parts need none of it."""

from ._names import attach as _attach

__getattr__, __dir__, __all__ = _attach(__name__, __file__)
