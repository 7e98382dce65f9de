"""The one hook that a plugin implements. It only registers."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import attrs
import pluggy

from .._errors import TempavgError
from .spec import OURS, is_name

PROJECT = "tempavg"
PART_KINDS = ("method", "basis", "kernel", "regulariser", "solver", "qoi", "error_model", "filter")
KINDS = (*PART_KINDS, "reader", "layout", "writer", "command", "service")

#: A class or function, or its ``"module:attribute"``; for a layout, its file.
Target: TypeAlias = Callable[..., object] | str | Path

hookimpl = pluggy.HookimplMarker(PROJECT)


@attrs.define
class Registrar:
    """Handed to a plugin's ``tempavg_register``."""

    _added: list[tuple[str, str, Target]] = attrs.field(factory=list, init=False)

    def add(self, kind: str, name: str, target: Target) -> None:
        """Register a class or function under a name.

        Parameters
        ----------
        kind, name
            Such as ``"basis"``, and the name that specs will use.
        target
            The class or function, or its ``"module:attribute"`` to import it on first use.
            For a layout, the `pathlib.Path` of its TOML file.
        """
        if kind not in KINDS:
            raise TempavgError(f"Unknown kind {kind!r}; choose from {', '.join(KINDS)}.")
        if not is_name(name) or name.startswith(OURS):
            raise TempavgError(f"{name!r} cannot be a name: use letters, digits, '_' and '-'.")
        self._added.append((kind, name, target))


@pluggy.HookspecMarker(PROJECT)
def tempavg_register(registry: Registrar) -> None:
    """Add the plugin's parts, readers, writers and commands to `registry`."""
