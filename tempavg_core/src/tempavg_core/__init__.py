"""Global and regional averages of station records, with error bars.

The public names are those in ``__init__.pyi``; each is imported when it is first used.
"""

from ._names import attach as _attach
from ._numba_cache import ensure_numba_cache as _ensure_numba_cache

_ensure_numba_cache()

__getattr__, __dir__, __all__ = _attach(__name__, __file__)
