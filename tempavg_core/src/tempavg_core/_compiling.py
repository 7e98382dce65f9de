"""Loops that numba compiles on first use."""

import functools
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from ._notes import status


def compiled(
    function: Callable[..., Any] | None = None, /, *, inner: bool = False, **options: Any
) -> Any:
    """Compile a function with numba, keep it on disk, and tell the user why the first run is slow.

    Parameters
    ----------
    function
        It runs without the interpreter's lock. Leave it out to give options.
    inner
        Whether only other compiled functions call it, which takes less time to compile.
    **options
        Those of ``numba.njit``.

    Returns
    -------
    callable
        The compiled function or, without one, a decorator.

    Examples
    --------
    >>> @compiled(inner=True)
    ... def square(x):
    ...     return x * x
    >>> square(3)
    9
    """
    if function is None:
        return functools.partial(compiled, inner=inner, **options)
    options |= {"nogil": True, "no_cfunc_wrapper": True}
    if inner:
        return register_jitable(**options)(function)
    _modules.add(function.__module__)
    return numba.njit(cache=True, **options)(function)


_modules: set[str] = set()


class _Announcer(event.Listener):
    """numba raises its event only for what it does not find on disk."""

    def on_start(self, event: Any) -> None:
        if (module := event.data["dispatcher"].py_func.__module__) in _modules:
            package = module.partition(".")[0].replace("_", "-")
            status(f"Compiling loops of {package}; later runs will not need to.", once=True)

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
