"""Weights for every group of entries."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from .._data.observations import Observations
from .._data.sites import Sites
from .._errors import NoEstimate
from .._execution import Execution
from .._interfaces.method import Method
from .._interfaces.part import Part
from .._interfaces.qoi import QoI
from .._notes import in_lines, note
from .._types import Array
from .cache import WeightCache, are_packaged
from .forking import LEAST_VALUES
from .groups import Groups, Network
from .parallel import map_tasks
from .rule import Rule, mu, solve_network

# Warm starts pass only within a block, so results do not depend on how blocks are shared out.
BLOCK = 12

#: Takes a step's number and its weights.
Receiver = Callable[[int, Array], None]


@attrs.define(eq=False)
class Diagnostics:
    """What is known of each step's weights."""

    solved: Array
    coverage: Array
    mu: Array
    residual: Array
    _notes: dict[str, tuple[str, list[int]]] = attrs.Factory(dict)

    @classmethod
    def blank(cls, steps: int) -> "Diagnostics":
        return cls(np.zeros(steps, bool), *np.full((3, steps), np.nan))

    def record(self, rule: Rule, qoi: QoI, steps: list[int], has_sites: bool) -> None:
        self.coverage[steps], self.residual[steps] = rule.coverage, rule.residual
        notes = rule.notes
        if rule.weights is None:
            topic = "no estimate" if has_sites else "no sites"
            notes = {topic: f"No estimate: {rule.failure}"}
        else:
            self.solved[steps], self.mu[steps] = True, mu(rule.weights, qoi)
        for topic, message in notes.items():
            first = self._notes.setdefault(topic, (message, []))
            if first[1] and steps[0] < min(first[1]):
                first = self._notes[topic] = (message, first[1])
            first[1].extend(steps)

    def report(self, labels: list[str]) -> None:
        """Give each kind of note once. A run in which every step failed is an error."""
        if not self.solved.any():
            reason = self._notes.get("no estimate", ("No site reports a value.",))[0]
            raise NoEstimate(reason.removeprefix("No estimate: "))
        for message, steps in self._notes.values():
            others = f" and {len(steps) - 1:,} more of {len(labels):,} steps"
            note(f"{message} [{labels[min(steps)]}{others if len(steps) > 1 else ''}]")


def solve_groups(
    method: Method,
    groups: Groups,
    qois: Sequence[QoI],
    receivers: Sequence[Receiver],
    execution: Execution,
) -> list[Diagnostics]:
    """Solve each distinct network once, and pass each QoI's weights to its receiver."""
    observations, counts = groups.observations, groups.observations.counts
    results = [Diagnostics.blank(len(counts)) for _ in qois]
    # Coverage is the same for every method, so a study finds it once.
    known: list[dict[int, float]] = [groups.once("coverage", dict, about=qoi) for qoi in qois]

    def record(steps: list[int], rules: list[Rule]) -> None:
        for number, rule in enumerate(rules):
            results[number].record(rule, qois[number], steps, counts[steps[0]] > 0)
            known[number][steps[0]] = rule.coverage
            if rule.weights is not None:
                for step in steps:
                    receivers[number](step, rule.weights)

    def task(step: int) -> tuple[Network, list[float]]:
        is_known = all(step in coverage for coverage in known)
        return groups.network(step), [coverage[step] for coverage in known if is_known]

    cache = None
    if execution.cache is not None:
        cache = WeightCache.open(execution.cache, method, qois, observations.sites)
    distinct, unsolved = groups.equal_networks, []
    for steps in distinct:
        if cache and (rules := cache.load(groups.network(steps[0]))):
            record(steps, rules)
        else:
            unsolved.append(steps)
    if cache:
        note(
            f"Cache: {len(distinct) - len(unsolved):,} networks reused, {len(unsolved):,} to solve"
            + (f" ({cache.damaged:,} damaged entries among them)." if cache.damaged else ".")
        )

    # Groups of days are large and unlike each other, so each is a task of its own.
    size = BLOCK if groups.spans is None else 1
    blocks = [unsolved[start : start + size] for start in range(0, len(unsolved), size)]
    solved = map_tasks(
        _solve_block,
        (method, observations.sites, qois),
        [[task(steps[0]) for steps in block] for block in blocks],
        label="Weights",
        jobs=execution.jobs,
        scheduler=execution.scheduler,
        processes=may_fork(observations, method, *qois),
    )
    for block_rules, block in zip(solved, blocks, strict=True):
        for steps, rules in zip(block, block_rules, strict=True):
            record(steps, rules)
            if cache:
                cache.store(groups.network(steps[0]), rules)
    return results


def may_fork(observations: Observations, *parts: Part) -> bool:
    """A part from a user's script may record what it does, which a process would keep to itself."""
    return len(observations.values) >= LEAST_VALUES and are_packaged(parts)


def _solve_block(
    shared: tuple[Method, Sites, Sequence[QoI]], tasks: list[tuple[Network, list[float]]]
) -> list[list[Rule]]:
    method, inventory, qois = shared
    warm_start: dict[Any, Any] = {}
    return [
        solve_network(method, inventory.take(rows, **attributes), qois, warm_start, days, covered)
        for (rows, attributes, days), covered in in_lines(tasks, "Networks of a task", len(tasks))
    ]
