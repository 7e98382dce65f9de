"""Global and regional averages of station records, with error bars.

The public names are those in ``__init__.pyi``; each is imported when it is first used.
"""

import lazy_loader

from . import _keywords
from ._numba_cache import ensure_numba_cache as _ensure_numba_cache

_ensure_numba_cache()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_keywords.commands = lambda: {one.name: one.load for one in __getattr__("installed")("command")}
