"""What all parts share: a spec, capabilities, and the parts that they hold."""

from __future__ import annotations

import copy
from abc import ABC
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Self

import attrs

from .._data.observations import Observations
from .._memo import Remembers
from .._plugins.parameters import parameters_of
from .._plugins.registry import registry
from .._plugins.spec import Spec


class Part(Remembers, ABC):
    """The base of every interface. A part never changes once it is made.

    Its parameters are those of its constructor; their annotations tell the spec parser how to
    read them. Parts that it keeps as attributes are its members. They learn with it, and their
    fingerprints count with its own, however deeply they are nested.
    """

    kind: ClassVar[str]

    #: Capabilities of the other parts, as ``"basis.stiffness"``, checked at composition.
    needs: ClassVar[frozenset[str]] = frozenset()

    #: Optional methods; a part that overrides one offers the capability of that name.
    _optional: ClassVar[tuple[str, ...]] = ()

    #: Capabilities that a part has if one of its members has.
    _inherited: ClassVar[frozenset[str]] = frozenset({"learn"})

    #: The name in specs, for a class that is registered through a function.
    _spec_name: ClassVar[str | None] = None

    @property
    def offers(self) -> frozenset[str]:
        """This part's capabilities. Override to add or withdraw one."""

        def find() -> frozenset[str]:
            classes = type(self).__mro__
            own = (n for n in ("learn", *self._optional) if sum(n in vars(c) for c in classes) > 1)
            return frozenset(own).union(*(one.offers & self._inherited for one in _members(self)))

        return self.once("default offers", find)

    @property
    def spec(self) -> str:
        """The spec of this part, with every default written out."""
        return str(spec_of(self))

    def refusal(self, method: Any) -> str | None:
        """Optional: object to a composition, where `needs` cannot express the objection.

        Parameters
        ----------
        method : Composed
            The method that is being made of this part and three others.

        Returns
        -------
        str or None
            Why this part cannot work with the others; None if it can.
        """
        return None

    def learn(self, anomalies: Observations) -> Part:
        """Optional: estimate this part's free parameters from the data, once for a whole run.

        By default the members learn. An override that has members calls ``super().learn`` too.

        Parameters
        ----------
        anomalies
            The values that will be averaged.

        Returns
        -------
        Part
            A new part of the same kind, whose spec records what was learnt.
        """
        part = self._with_members(lambda one: one.learn(anomalies) if learns(one) else one)
        return part._learn_together(anomalies)

    def learn_within(self, method: Any, anomalies: Observations) -> Part:
        """Optional: as `learn`, for a parameter whose best value depends on the other parts.

        Parameters
        ----------
        method : Composed
            The method that holds this part, after `learn`. See `replacing` to try other values.
        anomalies
            The values that will be averaged.

        Returns
        -------
        Part
            The part to put in this one's place, whose spec records what was learnt.
        """
        return self

    def replacing(self, old: Part, new: Part) -> Self:
        """Exchange a member, however deeply it is nested.

        Parameters
        ----------
        old, new
            The member itself, and the part to put in its place.

        Returns
        -------
        Part
            A copy, with the new member in its spec.
        """
        return self._with_members(lambda one: new if one is old else one.replacing(old, new))

    def _learn_together(self, anomalies: Observations) -> Part:
        return self

    def _with_members(self, change: Callable[[Part], Part]) -> Self:
        """A copy with `change` applied to each member, or the part itself if none changes."""
        held = _holders(self)
        new = {
            name: change(value) if isinstance(value, Part) else tuple(map(change, value))
            for name, value in held.items()
        }
        new = {name: value for name, value in new.items() if not _same(value, held[name])}
        if not new:
            return self
        part: Any = self
        if attrs.has(type(self)):
            part = attrs.evolve(part, **new)
        else:
            part = copy.copy(self)
            vars(part).update(new)
        # A recipe such as sh(kernel=...) keeps its name if it states the members that changed.
        vars(part).pop("_spec", None)
        spec = vars(self).get("_spec")
        if spec and all(spec.arguments.get(name) == value_of(held[name]) for name in new):
            vars(part)["_spec"] = spec.with_arguments(**{n: value_of(v) for n, v in new.items()})
        return part


class Ingredient(Part):
    """The base of the five parts that weights are made of."""

    def fingerprint(self) -> str:
        """Optional: identify any data on which this part depends, beyond its spec.

        The cache of weights is keyed on it. Members, and files that the spec names, count already.

        Returns
        -------
        str
            A checksum or other text that changes when the data do.
        """
        return ""


def walk(part: Part) -> Iterator[Part]:
    """Go through a part and all within it.

    Parameters
    ----------
    part
        Any part.

    Yields
    ------
    Part
        The part, its members, their members, and so on.
    """
    yield part
    for member in _members(part):
        yield from walk(member)


def ingredients(part: Part) -> Iterator[Part]:
    """All that a method is made of, however deep, except within any other method."""
    for member in _members(part):
        if member.kind != "method":
            yield member
            yield from ingredients(member)


def learns(part: Part) -> bool:
    """Tell whether `learn` must be called.

    Parameters
    ----------
    part
        Any part.

    Returns
    -------
    bool
        Whether anything within it learns, even if its own `offers` leaves that out.
    """
    return any(
        "learn" in one.offers or type(one).learn_within is not Part.learn_within
        for one in walk(part)
    )


def spec_of(part: Part) -> Spec:
    """Give a part's spec, parsed.

    Parameters
    ----------
    part
        Any part.

    Returns
    -------
    Spec
        The one that it was built from, or the nearest that its attributes give.
    """
    if "_spec" in vars(part):
        return vars(part)["_spec"]
    cls = type(part)
    names = (entry.name for entry in registry().entries(part.kind) if entry.is_for(cls))
    name = vars(cls).get("_spec_name") or next(names, cls.__name__)
    stored = {key: getattr(part, key, attrs.NOTHING) for key in parameters_of(cls)}
    return Spec(name, {k: value_of(v) for k, v in stored.items() if v is not attrs.NOTHING})


def value_of(value: object) -> Any:
    """An argument as a spec shows it. Data that no spec can hold appear as ``<type>``."""
    if isinstance(value, Part):
        return spec_of(value)
    if isinstance(value, tuple | list):
        return tuple(map(value_of, value))
    if isinstance(value, Spec | str | int | float | None):
        return value
    return f"<{type(value).__name__}>"


def _holders(part: Part) -> dict[str, Any]:
    """The attributes that hold a part or a list of parts, by the name that sets them."""
    cls: Any = type(part)
    values = vars(part).copy()
    if attrs.has(cls):
        values = {one.alias: getattr(part, one.name) for one in attrs.fields(cls) if one.init}
    return {
        name: value
        for name, value in values.items()
        if _listed(value) and all(isinstance(one, Part) for one in _listed(value))
    }


def _members(part: Part) -> list[Part]:
    return [member for value in _holders(part).values() for member in _listed(value)]


def _listed(value: Any) -> tuple[Any, ...] | list[Any]:
    return value if isinstance(value, tuple | list) else (value,)


def _same(one: Any, other: Any) -> bool:
    return all(a is b for a, b in zip(_listed(one), _listed(other), strict=True))
