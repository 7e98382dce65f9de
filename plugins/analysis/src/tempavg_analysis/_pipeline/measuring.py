"""The fitted field of each step, reduced to a few numbers before the next is fitted."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np

from tempavg_core import (
    Array,
    Fit,
    Method,
    NoEstimate,
    Observations,
    QoI,
    Sites,
    collect_notes,
    note,
)

from .._execution.parallel import map_tasks
from .cache import key_of_run
from .groups import Network
from .plan import Plan
from .steps import BLOCK, may_fork
from .store import Store, key_of, packed, site_digests, unpacked

#: What is kept of a field, by name.
Measured: TypeAlias = dict[str, Array]
_Block: TypeAlias = list[tuple[Network, Array]]
# For each step, what was kept or why there is no field; and the notes that were raised.
_Outcomes: TypeAlias = tuple[list[Measured | str], dict[str, str]]


class Measure(Protocol):
    """What reduces a field."""

    @property
    def qois(self) -> Sequence[QoI]:
        """Those for which the field is fitted."""

    def key(self) -> str:
        """For the cache: a digest of all else that it depends on."""

    def __call__(
        self, fit: Fit, sites: Sites, values: Array, days: tuple[str, str] | None
    ) -> Measured:
        """From a fit, its sites, their values, and any first and last day."""


def measure_steps(
    plan: Plan, anomalies: Observations, steps: Sequence[int], measure: Measure
) -> Iterator[Measured | None]:
    """The measure of each step's fit, in order; None, with a note, for a step that has none."""
    groups = plan.groups
    tasks = [(groups.network(step), anomalies.values[anomalies.entries(step)]) for step in steps]
    blocks = [tasks[start : start + BLOCK] for start in range(0, len(tasks), BLOCK)]
    outcomes = _kept_or_measured(plan, anomalies, blocks, measure)
    failures: list[str] = []
    for step, outcome in zip(steps, outcomes, strict=True):
        if isinstance(outcome, str):
            failures.append(f"{groups.labels[step]}: {outcome}")
            if len(failures) == len(steps):
                raise NoEstimate(failures[0])
        if failures and step == steps[-1]:
            note(f"No estimate in {len(failures):,} of {len(steps):,} steps, such as {failures[0]}")
        yield None if isinstance(outcome, str) else outcome


def _kept_or_measured(
    plan: Plan, anomalies: Observations, blocks: list[_Block], measure: Measure
) -> Iterator[Measured | str]:
    execution = plan.prepared.execution
    shared = plan.method, anomalies.sites, measure
    store = Store.open(execution.cache, [plan.method, *measure.qois])
    names = _names(*shared, blocks) if store else [""] * len(blocks)
    are_kept = [bool(store and store.load(name)) for name in names]
    left = [block for block, is_kept in zip(blocks, are_kept, strict=True) if not is_kept]
    if store:
        count = sum(map(len, left))
        store.note_use(sum(map(len, blocks)) - count, count, "fields")
    measured = map_tasks(
        _measure_block,
        shared,
        left,
        label="Fields",
        jobs=execution.jobs,
        scheduler=execution.scheduler,
        processes=may_fork(anomalies, plan.method),
    )
    for block, name, is_kept in zip(blocks, names, are_kept, strict=True):
        if store and is_kept:
            outcomes, notes = _load(store, name) or _measure_block(shared, block)
        else:
            outcomes, notes = next(measured)
            if store:
                _save(store, name, outcomes, notes)
        for topic, message in notes.items():
            note(message, topic=topic)
        yield from outcomes
    next(measured, None)  # Its end frees the workers.


def _measure_block(shared: tuple[Method, Sites, Measure], tasks: _Block) -> _Outcomes:
    method, inventory, measure = shared
    warm_start: dict[Any, Any] = {}
    outcomes: list[Measured | str] = []
    with collect_notes() as notes:
        for (rows, attributes, days), values in tasks:
            try:
                if len(rows) == 0:
                    raise NoEstimate("No site reports.")
                if np.isnan(values).any():
                    raise NoEstimate("No site links it to the base period.")
                sites = inventory.take(rows, **attributes)
                outcomes.append(measure(method.solve(sites, warm_start), sites, values, days))
            except NoEstimate as reason:
                outcomes.append(str(reason))
    return outcomes, notes


def _names(method: Method, inventory: Sites, measure: Measure, blocks: list[_Block]) -> list[str]:
    run = key_of(measure.key(), *(key_of_run(method, qoi, inventory) for qoi in measure.qois))
    digests = site_digests(inventory)

    def name(block: _Block) -> str:
        facts = (fact for network, values in block for fact in (network.digest(digests), values))
        return f"{key_of(run, *facts)}.fields"

    return [name(block) for block in blocks]


def _save(store: Store, name: str, outcomes: list[Measured | str], notes: dict[str, str]) -> None:
    """The header has each step's reason, or else the names of its arrays."""
    arrays = {
        f"{step} {key}": array
        for step, outcome in enumerate(outcomes)
        if not isinstance(outcome, str)
        for key, array in outcome.items()
    }
    steps = [outcome if isinstance(outcome, str) else list(outcome) for outcome in outcomes]
    store.save(name, {"steps": steps, "notes": notes}, packed(arrays))


def _load(store: Store, name: str) -> _Outcomes | None:
    if (entry := store.load(name)) is None:
        return None
    header, content = entry
    arrays = unpacked(content)
    outcomes: list[Measured | str] = [
        keys if isinstance(keys, str) else {key: arrays[f"{step} {key}"] for key in keys}
        for step, keys in enumerate(header["steps"])
    ]
    return outcomes, header["notes"]
