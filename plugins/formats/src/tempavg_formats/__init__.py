"""Readers of climate archives and NetCDF, and downloads. `read` finds the readers by name.

The public names are those in ``__init__.pyi``; each is imported when it is first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
