"""The contract of a filter."""

import numpy as np

from tempavg_analysis import Execution, Filter, Filtered
from tempavg_core import Observations

from . import _tools as tools
from ._tools import require, require_finite, require_same


def shape(part: Filter) -> None:
    """apply gives a Filtered, with finite values at the same cadence."""
    given = tools.record()
    result = _first_result(part)
    require(isinstance(result, Filtered), f"It gave a {type(result).__name__}, not a Filtered.")
    require_finite(result.observations.values, "the values")
    require(result.observations.cadence == given.cadence, "It changed the cadence.")


def changes_listed(part: Filter) -> None:
    """The table of changes names every station that lost a value or had one changed."""
    result = _first_result(part)
    before, after = (
        one.to_pandas().set_index(["station", "time"])["value"]
        for one in (tools.record(), result.observations)
    )
    differs = ~np.isclose(before, after.reindex(before.index), rtol=0, atol=1e-9)
    unlisted = set(before.index[differs].get_level_values(0)) - set(result.changes["station"])
    require(not unlisted, f"{len(unlisted):,} stations were changed without a row in the table.")


def inputs_unchanged(part: Filter) -> None:
    """The observations are left as they were."""
    given = tools.record()
    with tools.unchanged(values=lambda: given.values, entries=lambda: given.site_index):
        _apply(part, given)


def repeatable(part: Filter) -> None:
    """A pickled copy gives the same values."""
    first = _first_result(part)
    again = _apply(tools.copy_by_pickle(part), tools.record())
    require_same(first.observations.values, again.observations.values, "A copy gives others.")


REQUIRED = (shape, changes_listed, inputs_unchanged, repeatable)
OPTIONAL = ()


def _apply(part: Filter, observations: Observations) -> Filtered:
    return part.apply(observations, Execution(jobs=1))


def _first_result(part: Filter) -> Filtered:
    return part.once("checked result", lambda: _apply(part, tools.record()))
