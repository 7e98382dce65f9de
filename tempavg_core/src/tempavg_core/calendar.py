"""Time steps, as every package counts them."""

from ._names import attach as _attach

__getattr__, __dir__, __all__ = _attach(__name__, __file__)
