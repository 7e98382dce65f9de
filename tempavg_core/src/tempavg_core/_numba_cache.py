"""A place for compiled kernels where the user has no cache folder.

numba keeps them beside the source, or else in the user's cache folder, and refuses to define a
kernel if it can write to neither. Its setting holds for the whole process, so for every plugin.
"""

import os
import stat
import sys
import tempfile
from pathlib import Path

_SETTING = "NUMBA_CACHE_DIR"


def ensure_numba_cache() -> None:
    """Point numba at a temporary folder if it may have no other. numba is not loaded for that."""
    chosen = os.environ.get(_SETTING)
    if (chosen and _is_writable(os.path.abspath(chosen))) or _is_writable(_user_cache()):
        return
    try:
        os.environ[_SETTING] = _private_folder()
    except OSError:
        # Nothing can be written at all, so each run compiles what it needs.
        from numba.core.dispatcher import Dispatcher

        Dispatcher.enable_caching = lambda self: None  # type: ignore[method-assign]
    if "numba" in sys.modules:
        sys.modules["numba"].config.reload_config()


def _user_cache() -> str:
    """The folder that numba falls back on."""
    if sys.platform == "win32":
        return os.environ.get("LOCALAPPDATA", "")
    if sys.platform == "darwin":
        return os.path.expanduser("~/Library/Caches/numba")
    return os.path.join(os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache")), "numba")


def _is_writable(folder: str) -> bool:
    """Whether files could be made in the folder, which need not exist yet."""
    if not os.path.isabs(folder):
        return False
    nearest = next(filter(os.path.exists, [Path(folder), *Path(folder).parents]), Path(folder))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError:
        return False
    return True


def _private_folder() -> str:
    """The same folder in each run, unless others could write to it: numba runs what it holds."""
    user = os.getuid() if sys.platform != "win32" else 0
    folder = Path(tempfile.gettempdir(), f"tempavg-numba-{user}")
    if not os.path.lexists(folder):
        folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    is_shared = sys.platform != "win32" and found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    if stat.S_ISDIR(found.st_mode) and found.st_uid == user and not is_shared:
        return str(folder)
    return tempfile.mkdtemp(prefix="tempavg-numba-")
