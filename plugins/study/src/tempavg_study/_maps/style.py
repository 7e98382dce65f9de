"""What a user chooses of a map's looks."""

import itertools
from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

import tempavg_core as ta

ColoursLike: TypeAlias = str | Sequence[str] | None
LevelsLike: TypeAlias = str | Sequence[float] | None

_MOST_LEVELS = 200


@attrs.frozen
class Style:
    """`colours` has one name of a colour map, or several colours. What is empty is automatic."""

    colours: tuple[str, ...] = ()
    levels: tuple[float, ...] = ()
    title: str | None = None

    def with_choices(self, colours: ColoursLike, levels: LevelsLike, title: str | None) -> "Style":
        """This style, but for what is given. A bad choice is refused here, before any work."""
        style = Style(
            self.colours if colours is None else tuple(_items(colours)),
            self.levels if levels is None else _levels(levels),
            self.title if title is None else title,
        )
        if style.colours:
            style._colour_map()
        return style

    def scale(self, usual: dict[str, Any], values: ta.Array) -> tuple[dict[str, Any], str]:
        """The `usual` colour map and norm with these choices, and which ends the values pass."""
        from matplotlib import colormaps
        from matplotlib.colors import BoundaryNorm, Normalize

        colours = self._colour_map() if self.colours else colormaps[usual["cmap"]]
        norm = usual["norm"]
        if len(self.levels) == 2:
            norm = Normalize(*self.levels)
        elif self.levels:
            norm = BoundaryNorm(self.levels, colours.N)
        passes_low = int(np.any(values < norm.vmin))
        passes_high = int(np.any(values > norm.vmax))
        overflow = ("neither", "min", "max", "both")[passes_low + 2 * passes_high]
        return {"cmap": colours, "norm": norm}, overflow

    def _colour_map(self) -> Any:
        from matplotlib import colormaps
        from matplotlib.colors import LinearSegmentedColormap, is_color_like

        if len(self.colours) == 1 and self.colours[0] in colormaps:
            return colormaps[self.colours[0]]
        if len(self.colours) > 1 and all(map(is_color_like, self.colours)):
            return LinearSegmentedColormap.from_list("chosen", self.colours)
        raise ta.TempavgError(
            f"{ta.option('colours')} takes a colour map of Matplotlib's, such as RdBu_r, or "
            f"colours such as navy,white,#b2182b; not {','.join(self.colours)!r}."
        )


def _items(given: str | Sequence[Any]) -> list[str]:
    text = given if isinstance(given, str) else ",".join(map(str, given))
    return [item.strip() for item in text.split(",")]


def _levels(given: str | Sequence[float]) -> tuple[float, ...]:
    try:
        levels = tuple(float(item.replace("−", "-")) for item in _items(given))
    except (TypeError, ValueError):
        levels = ()
    do_rise = all(low < high for low, high in itertools.pairwise(levels))
    if not (2 <= len(levels) <= _MOST_LEVELS and do_rise and np.isfinite(levels).all()):
        raise ta.TempavgError(
            f"{ta.option('levels')} takes 2 to {_MOST_LEVELS} rising numbers, such as -2,-1,0,1,2; "
            f"not {given!r}."
        )
    return levels
