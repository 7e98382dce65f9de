"""What a result was made from."""

import functools
import hashlib
import os
from collections.abc import Iterator
from importlib import metadata
from typing import Any

import attrs

from .._data.report import ReadReport
from .._plugins.registry import installed
from .._plugins.spec import Spec


def provenance(report: ReadReport, **request: Any) -> dict[str, Any]:
    """The request, the inputs with their checksums, the account of the read, and versions."""
    return {
        **request,
        "inputs": [attrs.asdict(one) for one in report.inputs],
        "spec_files": _spec_files(request),
        "reading": report.lines(),
        "versions": plugin_versions() | _library_versions(),
    }


def _spec_files(request: dict[str, Any]) -> list[dict[str, str]]:
    """Checksums of the files that specs name, such as a region's outline."""
    texts = (request.get(key) for key in ("method", "qoi"))
    specs = tuple(Spec.parse(text) for text in texts if isinstance(text, str))
    files = []
    for name in dict.fromkeys(filter(os.path.isfile, _words(specs))):
        with open(name, "rb") as file:
            files.append({"name": name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()})
    return files


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, Spec):
        yield from _words(tuple(value.arguments.values()))
    elif isinstance(value, tuple):
        for item in value:
            yield from _words(item)
    elif isinstance(value, str):
        yield value


def plugin_versions() -> dict[str, str]:
    plugins = {entry.distribution: entry.version for entry in installed() if entry.version}
    return dict(sorted(plugins.items()))


@functools.cache
def _library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "pandas")}
