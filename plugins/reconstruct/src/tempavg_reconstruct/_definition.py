"""What a model consists of, apart from how it is solved."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

import tempavg_core as ta

from ._breaks import Breaks
from ._components import Component
from ._domain import Grid
from ._power_tail import PowerTail


@attrs.frozen(eq=False, kw_only=True)
class ModelDefinition:
    """The attributes of a `Model`, which documents them."""

    observations: ta.Observations
    components: tuple[Component, ...]
    noise_sd: Callable[[ta.Sites], ta.Array]
    grid: Grid
    breaks: Breaks | None = None
    link: PowerTail | None = None
    parameters: Mapping[str, Any] = attrs.Factory(dict)
