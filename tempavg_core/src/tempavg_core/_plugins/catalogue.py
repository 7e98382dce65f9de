"""Which of the project's packages holds a name. scripts/build_catalogue.py writes the list."""

import functools
import json
from pathlib import Path


def package_for(name: str, kind: str | None = None) -> tuple[str, str] | None:
    """Find which of the project's packages registers a name, whether it is installed or not.

    Parameters
    ----------
    name, kind
        The name and, optionally, its kind, which decides between packages that share the name.

    Returns
    -------
    tuple or None
        The distribution, and its folder in the source tree.
    """
    found = [
        (own_kind != kind, (distribution, about["folder"]))
        for distribution, about in _catalogue().items()
        for own_kind, names in about.items()
        if own_kind != "folder" and name in names.split()
    ]
    return min(found)[1] if found else None


def is_ours(distribution: str) -> bool:
    """Whether the project itself publishes this distribution."""
    return distribution in _catalogue()


@functools.cache
def _catalogue() -> dict[str, dict[str, str]]:
    return json.loads(Path(__file__).with_suffix(".json").read_bytes())
