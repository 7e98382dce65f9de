"""Work done once and kept for as long as the objects that it is about."""

import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class _Entry:
    __slots__ = ("done", "lock", "value", "watcher")

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.done = False
        self.value: Any = None
        self.watcher: weakref.ref[Any] | None = None


class Remembers:
    """Gives a frozen object a thread-safe store for derived values, which is never pickled."""

    def once(self, key: Hashable, compute: Callable[[], T], *, about: object = None) -> T:
        """Compute a value on the first call, and keep it for later ones.

        Parameters
        ----------
        key
            The name that it is kept under.
        compute
            A function without arguments.
        about
            An object for which the value is kept separately, and with which it is dropped.

        Returns
        -------
        object
            What `compute` returned.
        """
        store = self.__dict__.setdefault("_memo", {})
        key = (key, id(about))
        entry = store.get(key) or store.setdefault(key, _Entry())
        if not entry.done:
            with entry.lock:
                if not entry.done:
                    entry.value = compute()
                    if about is not None:
                        entry.watcher = weakref.ref(about, _forgetter(weakref.ref(self), key))
                    entry.done = True
        return entry.value

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_memo"}


def _forgetter(owner: weakref.ref[Remembers], key: Hashable) -> Callable[[object], None]:
    # The owner is held weakly: a cycle would keep each month's matrices until a collection.
    def forget(_: object) -> None:
        if (alive := owner()) is not None:
            alive.__dict__["_memo"].pop(key, None)

    return forget
