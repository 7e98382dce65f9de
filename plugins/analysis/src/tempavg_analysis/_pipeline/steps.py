"""Weights for every group of entries."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from tempavg_core import Array, Method, NoEstimate, Observations, Part, QoI, Sites, note, progress

from .._execution.forking import LEAST_VALUES
from .._execution.parallel import map_tasks
from .._execution.settings import Execution
from .cache import KeptRules, WeightCache
from .groups import Groups, Network
from .rule import Rule, mu, solve_network
from .store import Store, are_packaged

# Warm starts pass only within a block, so results do not depend on how blocks are shared out.
BLOCK = 12


@attrs.define(eq=False)
class Diagnostics:
    """What is known of each step's weights."""

    solved: Array
    coverage: Array
    mu: Array
    residual: Array
    slack: Array
    _notes: dict[str, tuple[str, list[int]]] = attrs.Factory(dict)

    @classmethod
    def blank(cls, steps: int) -> "Diagnostics":
        return cls(np.zeros(steps, bool), *np.full((4, steps), np.nan))

    def record(self, rule: Rule, qoi: QoI, steps: list[int], has_sites: bool) -> None:
        self.coverage[steps] = rule.coverage
        self.residual[steps] = rule.residual
        self.slack[steps] = rule.slack
        notes = rule.notes
        if rule.weights is None:
            topic = "no estimate" if has_sites else "no sites"
            notes = {topic: f"No estimate: {rule.failure}"}
        else:
            self.solved[steps] = True
            self.mu[steps] = mu(rule.weights, qoi)
        for topic, message in notes.items():
            _, earlier = self._notes.setdefault(topic, (message, []))
            if earlier and steps[0] < min(earlier):  # The message is that of the first step.
                self._notes[topic] = (message, earlier)
            earlier.extend(steps)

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
    execution: Execution,
    kept: KeptRules | None = None,
    wanted: Array | None = None,
) -> Iterator[tuple[list[int], list[Rule]]]:
    """For each distinct network, the groups that have it and a rule for each QoI.

    Given a mask of the `wanted` groups, networks that none of them has are passed over.
    """
    networks = [steps for steps in groups.equal_networks if wanted is None or wanted[steps].any()]
    inventory = groups.observations.sites
    cache: WeightCache | KeptRules | None = None
    if store := Store.open(execution.cache, [method, *qois]):
        cache = WeightCache.open(store, method, qois, inventory)
    elif kept is not None:
        cache = kept.open(qois, inventory)
    unsolved = []
    for steps in networks:
        if cache and (rules := cache.load(groups.network(steps[0]))):
            yield steps, rules
        else:
            unsolved.append(steps)
    if store:
        store.note_use(len(networks) - len(unsolved), len(unsolved), "networks")
    firsts = [steps[0] for steps in unsolved]
    for rules, steps in zip(_solve(method, groups, firsts, qois, execution), unsolved, strict=True):
        if cache:
            cache.store(groups.network(steps[0]), rules)
        yield steps, rules


def _solve(
    method: Method, groups: Groups, steps: list[int], qois: Sequence[QoI], execution: Execution
) -> Iterator[list[Rule]]:
    # Coverage is the same for every method, so a study finds it once.
    coverages: list[dict[int, float]] = [groups.once("coverage", dict, about=qoi) for qoi in qois]

    def task(step: int) -> tuple[Network, list[float]]:
        is_known = all(step in coverage for coverage in coverages)
        return groups.network(step), [coverage[step] for coverage in coverages if is_known]

    # Groups of days are large and unlike each other, so each is a task of its own.
    size = BLOCK if groups.spans is None else 1
    tasks = [task(step) for step in steps]
    blocks = map_tasks(
        _solve_block,
        (method, groups.observations.sites, qois),
        [tasks[start : start + size] for start in range(0, len(tasks), size)],
        label="Weights",
        jobs=execution.jobs,
        scheduler=execution.scheduler,
        processes=may_fork(groups.observations, method, *qois),
    )
    for rules, step in zip(itertools.chain.from_iterable(blocks), steps, strict=True):
        for coverage, rule in zip(coverages, rules, strict=True):
            coverage[step] = rule.coverage
        yield rules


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
        for (rows, attributes, days), covered in progress(tasks, "Networks of a task", bar=False)
    ]
