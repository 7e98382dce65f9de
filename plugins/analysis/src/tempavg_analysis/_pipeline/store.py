"""The folder of the option ``cache``: entries under the digest of all that decided them."""

import hashlib
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from tempavg_core import Array, Part, PathLike, Sites, Spec, installed, note
from tempavg_core.hosting import spec_of
from tempavg_tables import atomic_path

from .._results.provenance import plugin_versions

_FORMAT = b"tempavg-cache 1\n"
_DIGEST_BYTES = 32


@attrs.define
class Store:
    """An entry is its checksum, the format line, a JSON line and any further bytes."""

    folder: Path
    damaged: int = 0

    @classmethod
    def open(cls, folder: PathLike | None, parts: Sequence[Part]) -> "Store | None":
        """None without a folder, or if what these parts make cannot be keyed."""
        if folder is None:
            return None
        if not are_packaged(parts):
            note("The cache is not used: a part that is not in a package has no version to key on.")
            return None
        return cls(Path(folder))

    def load(self, name: str) -> tuple[Any, bytes] | None:
        """The header and the bytes of an entry, if it is there and whole."""
        try:
            stored = (self.folder / name).read_bytes()
        except OSError:
            return None
        body = stored[_DIGEST_BYTES:]
        if stored[:_DIGEST_BYTES] != _checksum(name, body):
            self.damaged += 1
            return None
        header, _, content = body.removeprefix(_FORMAT).partition(b"\n")
        return json.loads(header), content

    def save(self, name: str, header: object, content: bytes) -> None:
        body = _FORMAT + json.dumps(header).encode() + b"\n" + content
        with atomic_path(self.folder / name) as draft:
            draft.write_bytes(_checksum(name, body) + body)

    def note_use(self, reused: int, left: int, what: str) -> None:
        damaged = f" ({self.damaged:,} damaged entries among them)" if self.damaged else ""
        note(f"Cache: {reused:,} {what} reused, {left:,} to solve{damaged}.")


def key_of(*facts: str | bytes | Array | None) -> str:
    """A digest of the facts, and of the versions of the format and the plugins."""
    digest = hashlib.sha256(_FORMAT + json.dumps(plugin_versions()).encode())
    for fact in facts:
        content = fact.tobytes() if isinstance(fact, np.ndarray) else repr(fact).encode()
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()


def site_digests(inventory: Sites) -> Array:
    return pd.util.hash_pandas_object(inventory.to_pandas(), index=False).to_numpy()


def packed(arrays: Mapping[str, Any]) -> bytes:
    """The arrays that are not None."""
    content = io.BytesIO()
    np.savez(content, **{name: array for name, array in arrays.items() if array is not None})
    return content.getvalue()


def unpacked(content: bytes) -> dict[str, Array]:
    return dict(np.load(io.BytesIO(content)))


def are_packaged(parts: Sequence[Part]) -> bool:
    """Whether these parts, and all within them, come from installed packages."""
    packaged = {entry.name for entry in installed() if entry.version}
    return all(_is_packaged(spec_of(part), packaged) for part in parts)


def _is_packaged(value: object, packaged: set[str]) -> bool:
    if isinstance(value, Spec):
        return value.name in packaged and _is_packaged(tuple(value.arguments.values()), packaged)
    if isinstance(value, tuple):
        return all(_is_packaged(item, packaged) for item in value)
    return not (isinstance(value, str) and value.startswith("<"))


def _checksum(name: str, body: bytes) -> bytes:
    return hashlib.sha256(name.encode() + body).digest()
