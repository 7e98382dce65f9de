"""From a part back to its spec."""

from typing import Any

from .._interfaces.part import Part
from .parameters import parameters_of
from .registry import registry
from .spec import Spec


def spec_of(part: Part) -> Spec:
    """The spec that a part was built from, or the nearest that its attributes give."""
    if "_spec" in part.__dict__:
        return part.__dict__["_spec"]
    from .._interfaces.method import Composed

    cls = type(part)
    names = (entry.name for entry in registry().entries(part.kind) if entry.is_for(cls))
    name = "compose" if cls is Composed else next(names, cls.__name__)
    stored = [key for key in parameters_of(cls) if hasattr(part, key)]
    return Spec(name, {key: value_of(getattr(part, key)) for key in stored})


def value_of(value: Any) -> Any:
    """An argument as a spec shows it. Data that no spec can hold appear as ``<type>``."""
    if isinstance(value, Part):
        return spec_of(value)
    if isinstance(value, tuple | list):
        return tuple(map(value_of, value))
    if isinstance(value, Spec | str | int | float | None):
        return value
    return f"<{type(value).__name__}>"
