"""A spec for each combination of the values of some parameters."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import tempavg_core as ta

MOST_SPECS = 500


def sweep(method: str, vary: Mapping[str, Any]) -> list[str]:
    """The specs, with the last parameter varying fastest. A dot reaches into a nested part.

    Examples
    --------
    >>> sweep("l1(basis=sh)", {"basis.degree": [6, 9]})
    ['l1(basis=sh(degree=6))', 'l1(basis=sh(degree=9))']
    """
    choices = dict(_by_path(vary))
    count = math.prod(map(len, choices.values()))
    if not choices or not 0 < count <= MOST_SPECS:
        raise ta.TempavgError(
            f"the sweep of {method} has {count * bool(choices):,} combinations. Give from 1 to "
            f"{MOST_SPECS}, as in vary = {{ h = [2, 4] }}."
        )
    specs = []
    for values in itertools.product(*choices.values()):
        spec = ta.Spec.parse(method)
        for path, value in zip(choices, values, strict=True):
            is_part = isinstance(value, str) and "(" in value
            spec = _with(spec, path, ta.Spec.parse(value) if is_part else value)
        specs.append(str(spec))
    return specs


def _by_path(vary: Mapping[str, Any], above: tuple[str, ...] = ()) -> Iterator[Any]:
    for key, values in vary.items():
        path = (*above, *key.split("."))
        if isinstance(values, dict):
            yield from _by_path(values, path)
        else:
            yield path, values if isinstance(values, list) else [values]


def _with(spec: ta.Spec, path: tuple[str, ...], value: Any) -> ta.Spec:
    name, *below = path
    if below:
        part = spec.arguments.get(name)
        if not isinstance(part, str | ta.Spec):
            raise ta.TempavgError(
                f"to vary {'.'.join(path)}, name that part in the sweep's method, as in "
                f"{spec.name}({name}=NAME)."
            )
        value = _with(ta.Spec.parse(str(part)), tuple(below), value)
    return spec.with_arguments(**{name: value})
