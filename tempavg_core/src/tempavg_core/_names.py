"""Public names, imported on first use from a stub that type checkers and editors read too."""

import importlib
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any


def attach(
    module: str, file: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """A module's ``__getattr__``, ``__dir__`` and ``__all__``.

    lazy_loader does the same, but not for names in another package.
    """
    homes = _homes(Path(file).with_suffix(".pyi"))

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        value = load(homes[name], name)
        setattr(sys.modules[module], name, value)
        return value

    return find, lambda: sorted(homes), sorted(homes)


def moved(name: str) -> Any:
    """What a released name of the core now stands for."""
    return load(_homes(Path(__file__).with_name("__init__.pyi"))[name], name)


def load(home: str, name: str) -> Any:
    """Do as ``from HOME import NAME`` does."""
    if home == ".":
        return importlib.import_module(f".{name}", __package__)
    try:
        return getattr(importlib.import_module(home, __package__), name)
    except ModuleNotFoundError as error:
        if error.name == home:
            error.add_note(f"{name} is in {home.replace('_', '-')}, which tempavg-core requires.")
        raise


def _homes(stub: Path) -> dict[str, str]:
    imports = re.findall(r"^from (\S+) import (\w+)", stub.read_text("utf-8"), re.MULTILINE)
    return {name: home for home, name in imports}
