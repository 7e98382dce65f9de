"""A part's parameters, read from its signature, and values checked against them."""

import inspect
import math
import numbers
import os
import types
import typing
from collections.abc import Callable, Iterable
from typing import Any, Literal

import attrs

from .._errors import TempavgError
from .spec import Spec, format_value

REQUIRED = inspect.Parameter.empty
_DESCRIPTIONS = {
    int: "a whole number",
    float: "a finite number",
    bool: "true or false",
    str: "text",
    type(None): "none",
}


@attrs.frozen
class Parameter:
    name: str
    default: Any
    choices: tuple[Any, ...]

    @property
    def part_kind(self) -> str | None:
        """The kind of part that this parameter takes, if it takes one."""
        return _kind_among(self.choices)

    @property
    def listed_kind(self) -> str | None:
        """The kind of the parts in the list, if this parameter is a ``tuple[Basis, ...]``."""
        lists = (typing.get_args(one) for one in self.choices if typing.get_origin(one) is tuple)
        return _kind_among(inner[0] for inner in lists if inner[1:] == (...,))

    def convert(self, value: Any) -> Any:
        for choice in self.choices:
            try:
                return _convert(value, choice)
            except (TypeError, OverflowError):
                continue
        wanted = " or ".join(map(_describe, self.choices))
        raise TempavgError(f"{self.name} must be {wanted}, not {format_value(value)}.")


def parameters_of(factory: Callable[..., Any]) -> dict[str, Parameter]:
    hints = _hints(factory)
    parameters = {}
    for name, declared in inspect.signature(factory).parameters.items():
        if declared.kind in (declared.VAR_POSITIONAL, declared.VAR_KEYWORD):
            continue
        hint = hints.get(name, Any)
        is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
        choices = typing.get_args(hint) if is_union else (hint,)
        parameters[name] = Parameter(name, declared.default, choices)
    return parameters


def _kind_among(hints: Iterable[object]) -> str | None:
    kinds = (getattr(hint, "kind", None) for hint in hints)
    return next((kind for kind in kinds if isinstance(kind, str)), None)


def _hints(factory: Any) -> dict[str, Any]:
    if inspect.isclass(factory) and not attrs.has(factory):
        factory = factory.__init__
    try:
        return typing.get_type_hints(factory)
    except (NameError, TypeError):
        # Names imported only for type checking: the values then go through unchecked.
        return {}


def _convert(value: Any, hint: Any) -> Any:
    origin = typing.get_origin(hint)
    inner = typing.get_args(hint)
    if origin is Literal:
        for option in inner:
            if format_value(option) in (format_value(value), value):
                return option
    elif origin is tuple:
        if isinstance(value, tuple | list):
            hints = inner[:1] * len(value) if inner[-1] is ... else inner
            if len(hints) == len(value):
                return tuple(map(_convert, value, hints))
    elif hint is int or hint is float:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if is_number and math.isfinite(value) and (hint is float or value == int(value)):
            return hint(value)
    elif hint is str:
        if isinstance(value, str | int | float | os.PathLike) and not isinstance(value, bool):
            return str(value)
    elif hint in _DESCRIPTIONS:
        if isinstance(value, hint):
            return value
    elif hint is Spec and isinstance(value, str):
        return Spec.parse(value)
    else:
        return value
    raise TypeError


def _describe(hint: Any) -> str:
    origin = typing.get_origin(hint)
    inner = typing.get_args(hint)
    if origin is Literal:
        return f"one of {', '.join(map(format_value, inner))}"
    if origin is tuple:
        count = "" if inner[-1] is ... else f" of {len(inner)}"
        return f"a list{count} in brackets, each {_describe(inner[0])}"
    return _DESCRIPTIONS.get(hint, str(hint))
