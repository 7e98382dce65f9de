"""What all parts share: a name, and declarations of what they need and offer."""

from __future__ import annotations

from abc import ABC
from typing import TYPE_CHECKING, ClassVar

from .._memo import Remembers

if TYPE_CHECKING:
    from .method import Composed


class Part(Remembers, ABC):
    """The base of every interface. A part never changes once it is made.

    Its parameters are those of its constructor; their annotations tell the spec parser how to
    read them.
    """

    kind: ClassVar[str]

    #: Capabilities of the other parts, as ``"basis.stiffness"``, checked at composition.
    needs: ClassVar[frozenset[str]] = frozenset()

    #: Optional methods; a part that overrides one offers the capability of that name.
    _optional: ClassVar[tuple[str, ...]] = ()

    @property
    def offers(self) -> frozenset[str]:
        """This part's capabilities. Override to add or withdraw one."""
        classes = type(self).__mro__
        return frozenset(
            name for name in self._optional if sum(name in vars(cls) for cls in classes) > 1
        )

    @property
    def spec(self) -> str:
        """The spec of this part, with every default written out."""
        from .._plugins.describe import spec_of

        return str(spec_of(self))

    def refusal(self, method: Composed) -> str | None:
        """Why this part cannot work with the others in `method`, where `needs` cannot say it."""
        return None
