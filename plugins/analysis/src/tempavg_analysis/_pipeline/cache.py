"""Weights kept for later: on disk, one file for each network and QoI, or in memory."""

import hashlib
from collections.abc import Sequence

import attrs
import numpy as np

from tempavg_core import Array, Method, QoI, Sites
from tempavg_core.hosting import nested_fingerprint

from .coverage import coverage_rule
from .groups import Network
from .rule import Rule
from .store import Store, key_of, site_digests


@attrs.frozen(eq=False)
class WeightCache:
    """An entry holds a rule's diagnostics, and its weights as doubles."""

    _store: Store
    _prefixes: list[str]
    _site_digests: Array

    @classmethod
    def open(
        cls, store: Store, method: Method, qois: Sequence[QoI], inventory: Sites
    ) -> "WeightCache":
        prefixes = [key_of_run(method, qoi, inventory) for qoi in qois]
        return cls(store, prefixes, site_digests(inventory))

    def load(self, network: Network) -> list[Rule] | None:
        """The rules of this network, if all are there and whole."""
        rules = []
        for name in self._names(network):
            if (entry := self._store.load(name)) is None:
                return None
            header, weights = entry
            rules.append(Rule(np.frombuffer(weights, "<f8") if weights else None, **header))
        return rules

    def store(self, network: Network, rules: list[Rule]) -> None:
        for name, rule in zip(self._names(network), rules, strict=True):
            header = attrs.asdict(rule, filter=attrs.filters.exclude("weights"))
            weights = b"" if rule.weights is None else rule.weights.astype("<f8").tobytes()
            self._store.save(name, header, weights)

    def _names(self, network: Network) -> list[str]:
        digest = network.digest(self._site_digests)
        keys = (hashlib.sha256(prefix.encode() + digest) for prefix in self._prefixes)
        return [f"{key.hexdigest()}.weights" for key in keys]


@attrs.frozen(eq=False)
class KeptRules:
    """A cache in memory, for runs of one method on values that share their networks."""

    _rules: dict[bytes, list[Rule]] = attrs.Factory(dict)
    _prefix: bytes = b""
    _site_digests: Array | None = None

    def open(self, qois: Sequence[QoI], inventory: Sites) -> "KeptRules":
        prefix = repr([id(qoi) for qoi in qois]).encode()
        return KeptRules(self._rules, prefix, site_digests(inventory))

    def load(self, network: Network) -> list[Rule] | None:
        return self._rules.get(self._prefix + network.digest(self._site_digests))

    def store(self, network: Network, rules: list[Rule]) -> None:
        self._rules[self._prefix + network.digest(self._site_digests)] = rules


def key_of_run(method: Method, qoi: QoI, inventory: Sites) -> str:
    """With the QoI's points, because a spec may name a file whose content changes."""
    points, weights = coverage_rule(qoi)
    fingerprints = (nested_fingerprint(part, inventory) for part in (method, qoi))
    return key_of(*fingerprints, points.xyz, weights)
