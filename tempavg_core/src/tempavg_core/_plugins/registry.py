"""Everything that is installed, by kind and name."""

import difflib
import functools
import importlib
from collections.abc import Iterable
from importlib import metadata
from typing import Any

import attrs
import pluggy

from .._errors import TempavgError
from .._notes import note
from . import catalogue, hooks
from .spec import OURS

_LOCAL = "(this program)"


@attrs.frozen
class Entry:
    """One registered name, and the distribution that it comes from."""

    kind: str
    name: str
    distribution: str
    version: str
    _target: hooks.Target

    def load(self) -> Any:
        """The registered class or function."""
        if not isinstance(self._target, str):
            return self._target
        module, _, attribute = self._target.partition(":")
        try:
            return getattr(importlib.import_module(module), attribute)
        except Exception as error:
            raise TempavgError(
                f"The {self.kind} {self.name!r} of {self.distribution} failed to load: "
                f"{type(error).__name__}: {error}"
            ) from error

    def is_for(self, cls: type) -> bool:
        return self._target is cls or self._target == f"{cls.__module__}:{cls.__qualname__}"


class Registry:
    """Loads each plugin alone, because pluggy's own loader stops at the first that fails."""

    def __init__(self, entry_points: Iterable[metadata.EntryPoint]) -> None:
        self._entries: dict[tuple[str, str], list[Entry]] = {}
        self.failures: dict[str, str] = {}
        for entry_point in entry_points:
            package = entry_point.dist
            origin = (package.name, package.version) if package else (entry_point.name, "")
            try:
                added = _registrations(entry_point.load())
            except (Exception, SystemExit) as error:
                self.failures[origin[0]] = f"{type(error).__name__}: {error}"
                continue
            for kind, name, target in added:
                self._enter(Entry(kind, name, *origin, target))

    def add(self, kind: str, name: str, target: hooks.Target) -> None:
        hooks.Registrar().add(kind, name, target)
        # A notebook cell that is run again replaces its own class, but never a third party's.
        for entry in self._entries.get((kind, name), []):
            if entry.distribution != _LOCAL and not catalogue.is_ours(entry.distribution):
                raise TempavgError(
                    f"The {kind} name {name!r} is taken by {entry.distribution}; choose another."
                )
        kept = [one for one in self._entries.get((kind, name), []) if one.distribution != _LOCAL]
        self._entries[kind, name] = kept
        self._enter(Entry(kind, name, _LOCAL, "", target))

    def _enter(self, entry: Entry) -> None:
        """Where a user's part and ours share a name, ours moves to its qualified name."""
        sharing = [*self._entries.get((entry.kind, entry.name), []), entry]
        ours = [one for one in sharing if catalogue.is_ours(one.distribution)]
        theirs = [one for one in sharing if one not in ours]
        self._entries[entry.kind, entry.name] = theirs or ours
        if theirs and ours:
            qualified = OURS + entry.name
            self._entries[entry.kind, qualified] = [attrs.evolve(e, name=qualified) for e in ours]

    def entries(self, kind: str | None = None) -> list[Entry]:
        found = [e for group in self._entries.values() for e in group if kind in (None, e.kind)]
        return sorted(found, key=lambda entry: (hooks.KINDS.index(entry.kind), entry.name))

    def has(self, kind: str, name: str) -> bool:
        return bool(self._matches(kind, name))

    def find(self, kind: str, name: str) -> Entry:
        match self._matches(kind, name):
            case []:
                raise TempavgError(self._unknown(kind, name))
            case [entry]:
                if (kind, OURS + name) in self._entries:
                    note(
                        f"The {kind} {name} is that of {entry.distribution}. The built-in one is "
                        f"{OURS}{name}."
                    )
                return entry
            case clashing:
                owners = " and ".join(sorted(entry.distribution for entry in clashing))
                raise TempavgError(
                    f"The {kind} name {name!r} is registered by both {owners}. Uninstall one."
                )

    def _matches(self, kind: str, name: str) -> list[Entry]:
        if (kind, name) in self._entries or not name.startswith(OURS):
            return self._entries.get((kind, name), [])
        plain = self._entries.get((kind, name.removeprefix(OURS)), [])
        return [entry for entry in plain if catalogue.is_ours(entry.distribution)]

    def _unknown(self, kind: str, name: str) -> str:
        label = kind.replace("_", " ")
        kinds = sorted({k for k, n in self._entries if n == name and k in hooks.PART_KINDS})
        package = catalogue.package_for(name.removeprefix(OURS), kind)
        names = sorted({entry.name for entry in self.entries(kind)})
        if kinds:
            message = (
                f"There is no {label} {name!r}; that is the name of a {' and a '.join(kinds)}."
            )
            if kind == "method" and "basis" in kinds:
                message += f" Try compose(basis={name})."
        elif package and package[0] not in self.failures:
            message = (
                f"The {label} {name!r} is not installed. It is in the package {package[0]}: "
                f"run `pip install ./{package[1]}` in the tempavg source folder."
            )
        else:
            message = f"Unknown {label} {name!r}."
            if close := difflib.get_close_matches(name.lower(), names):
                message += f" Did you mean {' or '.join(close)}?"
        if names and kind != "service":
            message += f" Installed: {', '.join(names)}."
        for distribution, failure in self.failures.items():
            message += f" The plugin {distribution} failed to load ({failure})."
        return message


def _registrations(plugin: object) -> list[tuple[str, str, hooks.Target]]:
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(plugin)
    manager.check_pending()
    if not manager.hook.tempavg_register.get_hookimpls():
        raise TempavgError("it has no function tempavg_register marked with @hookimpl")
    registrar = hooks.Registrar()
    manager.hook.tempavg_register(registry=registrar)
    return registrar._added


@functools.cache
def registry() -> Registry:
    return Registry(metadata.entry_points(group=hooks.PROJECT))


def register(name: str, target: hooks.Target, *, kind: str | None = None) -> None:
    """Make a class or function of this program available by name.

    Parameters
    ----------
    name, target
        The name that specs will use, and the class or function.
    kind
        Such as ``"method"``. It is needed for a function; a class has that of its interface.
    """
    kind = kind or getattr(target, "kind", None)
    if kind is None:
        raise TempavgError(f"Say what {name!r} is, as in register({name!r}, ..., kind='method').")
    registry().add(kind, name, target)


def installed(kind: str | None = None) -> list[Entry]:
    """List what is registered.

    Parameters
    ----------
    kind
        Only this kind, such as ``"basis"``.

    Returns
    -------
    list of Entry
        Each has a `kind`, `name`, `distribution` and `version`, and `load` gives its target.
    """
    return registry().entries(kind)


def lookup(kind: str, name: str) -> Any:
    """Load what is registered under a name. If nothing is, the error says what to install.

    Parameters
    ----------
    kind, name
        Such as ``"service"`` and ``"read_field"``.

    Returns
    -------
    object
        The class or function.
    """
    return registry().find(kind, name).load()


def is_installed(kind: str, name: str) -> bool:
    """Tell whether a name is registered.

    Parameters
    ----------
    kind, name
        As in `lookup`.

    Returns
    -------
    bool
        Nothing is loaded to find that.
    """
    return registry().has(kind, name)


def failures() -> dict[str, str]:
    """List the plugins that failed to load.

    Returns
    -------
    dict
        The reason, by distribution.
    """
    return dict(registry().failures)
