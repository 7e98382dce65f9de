"""Weights for every group of entries."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from .._data.observations import Observations
from .._data.sites import Sites
from .._errors import NoEstimate
from .._execution import Execution
from .._interfaces.method import Method
from .._interfaces.qoi import QoI
from .._notes import note
from .._types import Array
from .cache import WeightCache
from .groups import Groups, Network
from .parallel import map_tasks
from .rule import Rule, mu, solve_network

# Warm starts pass only within a block, so results do not depend on how blocks are shared out.
BLOCK = 12


@attrs.define(eq=False)
class StepWeights:
    """A weight for each entry of the observations, and diagnostics for each step."""

    weights: Array
    solved: Array
    coverage: Array
    mu: Array
    residual: Array
    _notes: dict[str, tuple[str, list[int]]] = attrs.Factory(dict)

    @classmethod
    def blank(cls, observations: Observations) -> "StepWeights":
        steps = len(observations.times)
        coverage, mu, residual = np.full((3, steps), np.nan)
        return cls(
            np.zeros(len(observations.values)), np.zeros(steps, bool), coverage, mu, residual
        )

    def record(self, rule: Rule, qoi: QoI, steps: list[int], observations: Observations) -> None:
        self.coverage[steps], self.residual[steps] = rule.coverage, rule.residual
        notes = rule.notes
        if rule.weights is None:
            topic = "no estimate" if observations.counts[steps[0]] else "no sites"
            notes = {topic: f"No estimate: {rule.failure}"}
        else:
            self.solved[steps], self.mu[steps] = True, mu(rule.weights, qoi)
            for step in steps:
                self.weights[observations.entries(step)] = rule.weights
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
    method: Method, groups: Groups, qois: Sequence[QoI], execution: Execution
) -> list[StepWeights]:
    """Solve each distinct network once, for all the QoIs."""
    observations = groups.observations
    results = [StepWeights.blank(observations) for _ in qois]

    def record(steps: list[int], rules: list[Rule]) -> None:
        for result, rule, qoi in zip(results, rules, qois, strict=True):
            result.record(rule, qoi, steps, observations)

    cache = None
    if execution.cache is not None:
        cache = WeightCache.open(execution.cache, method, qois, observations.sites)
    distinct, unsolved = _equal_networks(groups), []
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
        [[groups.network(steps[0]) for steps in block] for block in blocks],
        label="Weights",
        jobs=execution.jobs,
        scheduler=execution.scheduler,
    )
    for block_rules, block in zip(solved, blocks, strict=True):
        for steps, rules in zip(block, block_rules, strict=True):
            record(steps, rules)
            if cache:
                cache.store(groups.network(steps[0]), rules)
    return results


def _equal_networks(groups: Groups) -> list[list[int]]:
    equal: dict[bytes, list[int]] = {}
    for step in range(len(groups.labels)):
        equal.setdefault(groups.network(step).digest(), []).append(step)
    return list(equal.values())


def _solve_block(
    shared: tuple[Method, Sites, Sequence[QoI]], networks: list[Network]
) -> list[list[Rule]]:
    method, inventory, qois = shared
    warm_start: dict[Any, Any] = {}
    return [
        solve_network(method, inventory.take(rows, **attributes), qois, warm_start, days)
        for rows, attributes, days in networks
    ]
