"""What a result was made from."""

import functools
from importlib import metadata
from typing import Any

import attrs

from tempavg_core import ReadReport, Spec, installed
from tempavg_core.hosting import files_named


def provenance(report: ReadReport, **request: object) -> dict[str, Any]:
    """Record how a result was made.

    Parameters
    ----------
    report
        The account of reading the inputs.
    **request
        What was asked for, such as ``method`` and ``qoi``, in values that JSON can hold.

    Returns
    -------
    dict
        The request, the inputs with their checksums, the account of the read, and versions.
    """
    return {
        **request,
        "inputs": [attrs.asdict(one) for one in report.inputs],
        "spec_files": _spec_files(request),
        "reading": report.lines(),
        "versions": plugin_versions() | _library_versions(),
    }


def _spec_files(request: dict[str, Any]) -> list[dict[str, str]]:
    texts = [*map(request.get, ("method", "qoi", "error_model")), *request.get("filters", ())]
    return files_named(tuple(Spec.parse(text) for text in texts if isinstance(text, str)))


def plugin_versions() -> dict[str, str]:
    plugins = {entry.distribution: entry.version for entry in installed() if entry.version}
    return dict(sorted(plugins.items()))


@functools.cache
def _library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "pandas")}
