"""Specs as people read them."""

import functools

from tempavg_core import Spec, TempavgError, installed
from tempavg_core.hosting import PART_KINDS, describe


@functools.lru_cache(maxsize=256)
def short_spec(spec: str) -> str:
    """Shorten a full spec for a note or a title. The provenance keeps the whole.

    Parameters
    ----------
    spec
        Such as a result's ``provenance["method"]``.

    Returns
    -------
    str
        Without the arguments that have their defaults, and without the record of what was learnt.

    Examples
    --------
    >>> short_spec("compose(basis=hats(h=4), kernel=uniform, regulariser=laplace(strength=0.01))")
    'compose(basis=hats(h=4), regulariser=laplace)'
    """
    try:
        return str(_short(Spec.parse(spec)))
    except TempavgError:
        return spec


def _short(value: object) -> object:
    if isinstance(value, tuple | list):
        return tuple(map(_short, value))
    if not isinstance(value, Spec):
        return value
    name = value.name.removeprefix("tempavg.")
    defaults = _defaults(name, set(value.arguments))
    arguments = {key: _short(one) for key, one in value.arguments.items() if key != "learnt"}
    kept = {
        key: one
        for key, one in arguments.items()
        if key not in defaults or not _is(one, defaults[key])
    }
    return Spec(name, kept) if kept else name


def _is(value: object, default: object) -> bool:
    """A default part is written as a spec, and a default list as a list."""
    if isinstance(default, str) and isinstance(value, str | Spec):
        return short_spec(default) == str(value)
    return value == _short(default) or (value is None and default == "none")


def _defaults(name: str, given: set[str]) -> dict[str, object]:
    """Of the part of this name that has the fewest parameters beyond those given."""
    named = [one for one in installed() if one.name == name and one.kind in PART_KINDS]
    fitting = [own for one in named if given <= set(own := describe(one)["parameters"])]
    parameters: dict[str, dict[str, object]] = min(fitting, key=len, default={})
    return {key: about["default"] for key, about in parameters.items() if not about["required"]}
