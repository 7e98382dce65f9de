"""What a filter made of some observations, kept in the cache."""

import json
from typing import Any

import attrs
import numpy as np
import pandas as pd

from tempavg_core import Observations, TempavgError, collect_notes, note
from tempavg_core.hosting import files_named, nested_fingerprint, spec_of

from .._execution.settings import Execution
from .._interfaces.filter import Filter, Filtered
from .store import Store, key_of, packed, site_digests, unpacked

_ENTRIES = ("times", "starts", "site_index", "values", "uncertainty")


def applied(part: Filter, observations: Observations, execution: Execution) -> Filtered:
    """The filter's result, from the cache if it is there."""
    store = Store.open(execution.cache, [part])
    name = f"{_key(part, observations)}.filtered" if store else ""
    if store and (entry := store.load(name)):
        header, content = entry
        note(f"Cache: the result of the filter {spec_of(part).name} is reused.")
        for topic, message in header["notes"].items():
            note(message, topic=topic)
        entries: dict[str, Any] = dict.fromkeys(_ENTRIES) | unpacked(content)
        return Filtered(attrs.evolve(observations, **entries), _table(header["changes"]))

    with collect_notes(forward=True) as notes:
        result = part.apply(observations, execution)
    if not isinstance(result, Filtered):
        raise TempavgError(f"The filter {part.spec} must return a Filtered.")
    if store and _can_keep(result, observations):
        entries = {field: getattr(result.observations, field) for field in _ENTRIES}
        store.save(name, {"notes": notes, "changes": _columns(result.changes)}, packed(entries))
    elif store:
        note(f"Cache: the filter {spec_of(part).name} changes more than values, and is not kept.")
    return result


def _key(part: Filter, observations: Observations) -> str:
    files = json.dumps(files_named(spec_of(part)))
    entries = (getattr(observations, field) for field in _ENTRIES)
    fingerprint = nested_fingerprint(part, observations.sites)
    return key_of(fingerprint, files, _setting(observations), *entries)


def _setting(observations: Observations) -> str:
    """A digest of all that is not stored with the entries."""
    variable = repr(attrs.astuple(observations.variable))
    names = repr(observations.sites.attribute_names)
    return key_of(site_digests(observations.sites), names, observations.cadence, variable)


def _can_keep(result: Filtered, given: Observations) -> bool:
    try:
        restored = _table(json.loads(json.dumps(_columns(result.changes))))
    except (TypeError, ValueError):  # A column that JSON cannot hold.
        return False
    has_same_setting = _setting(result.observations) == _setting(given)
    return has_same_setting and restored.equals(result.changes.reset_index(drop=True))


def _columns(table: pd.DataFrame) -> dict[str, tuple[str, list[object]]]:
    return {
        str(name): (str(column.dtype), [_plain(cell) for cell in column])
        for name, column in table.items()
    }


def _plain(cell: object) -> object:
    if cell is pd.NA:
        return None
    return cell.item() if isinstance(cell, np.generic) else cell


def _table(columns: dict[str, tuple[str, list[object]]]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: pd.Series(cells, dtype=kind) for name, (kind, cells) in columns.items()}
    )
