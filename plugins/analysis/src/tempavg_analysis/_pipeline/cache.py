"""Weights kept on disk, one file for each network and QoI."""

import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from tempavg_core import Array, Method, Part, QoI, Sites, Spec, installed, note
from tempavg_core.hosting import nested_fingerprint, spec_of
from tempavg_tables import atomic_path

from .._results.provenance import plugin_versions
from .coverage import coverage_rule
from .groups import Network
from .rule import Rule

_FORMAT = b"tempavg-cache 1\n"
_DIGEST_BYTES = 32


@attrs.define
class WeightCache:
    """An entry is its checksum, the format line, a JSON line and the weights as doubles."""

    folder: Path
    _prefixes: list[bytes]
    _site_digests: Array
    damaged: int = 0

    @classmethod
    def open(
        cls, folder: str | os.PathLike[str], method: Method, qois: Sequence[QoI], inventory: Sites
    ) -> "WeightCache | None":
        if not are_packaged([method, *qois]):
            note("The cache is not used: a part that is not in a package has no version to key on.")
            return None
        run = json.dumps([nested_fingerprint(method, inventory), plugin_versions()]).encode()
        return cls(
            Path(folder),
            [hashlib.sha256(_FORMAT + run + _identity(qoi, inventory)).digest() for qoi in qois],
            _digests(inventory),
        )

    def load(self, network: Network) -> list[Rule] | None:
        """The rules of this network, if all are there and whole."""
        rules = []
        for path in self._paths(network):
            try:
                stored = path.read_bytes()
            except OSError:
                return None
            body = stored[_DIGEST_BYTES:]
            if stored[:_DIGEST_BYTES] != _checksum(path, body):
                self.damaged += 1
                return None
            header, _, weights = body.removeprefix(_FORMAT).partition(b"\n")
            rules.append(
                Rule(np.frombuffer(weights, "<f8") if weights else None, **json.loads(header))
            )
        return rules

    def store(self, network: Network, rules: list[Rule]) -> None:
        for path, rule in zip(self._paths(network), rules, strict=True):
            header = attrs.asdict(rule, filter=attrs.filters.exclude("weights"))
            weights = b"" if rule.weights is None else rule.weights.astype("<f8").tobytes()
            body = _FORMAT + json.dumps(header).encode() + b"\n" + weights
            with atomic_path(path) as draft:
                draft.write_bytes(_checksum(path, body) + body)

    def _paths(self, network: Network) -> list[Path]:
        digest = network.digest(self._site_digests)
        names = (hashlib.sha256(prefix + digest).hexdigest() for prefix in self._prefixes)
        return [self.folder / f"{name}.weights" for name in names]


@attrs.frozen(eq=False)
class KeptRules:
    """A cache in memory, for runs of one method on values that share their networks."""

    _rules: dict[bytes, list[Rule]] = attrs.Factory(dict)
    _prefix: bytes = b""
    _site_digests: Array | None = None

    def open(self, qois: Sequence[QoI], inventory: Sites) -> "KeptRules":
        prefix = repr([id(qoi) for qoi in qois]).encode()
        return KeptRules(self._rules, prefix, _digests(inventory))

    def load(self, network: Network) -> list[Rule] | None:
        return self._rules.get(self._prefix + network.digest(self._site_digests))

    def store(self, network: Network, rules: list[Rule]) -> None:
        self._rules[self._prefix + network.digest(self._site_digests)] = rules


def _digests(inventory: Sites) -> Array:
    return pd.util.hash_pandas_object(inventory.to_pandas(), index=False).to_numpy()


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def _identity(qoi: QoI, inventory: Sites) -> bytes:
    """The spec and the points, because a spec may name a file whose content changes."""
    points, weights = coverage_rule(qoi)
    return nested_fingerprint(qoi, inventory).encode() + points.xyz.tobytes() + weights.tobytes()


def are_packaged(parts: Sequence[Part]) -> bool:
    """Whether these parts, and all within them, come from installed packages."""
    packaged = {entry.name for entry in installed() if entry.version}
    return all(_is_packaged(spec_of(part), packaged) for part in parts)


def _is_packaged(value: Any, packaged: set[str]) -> bool:
    if isinstance(value, Spec):
        return value.name in packaged and _is_packaged(tuple(value.arguments.values()), packaged)
    if isinstance(value, tuple):
        return all(_is_packaged(item, packaged) for item in value)
    return not (isinstance(value, str) and value.startswith("<"))
