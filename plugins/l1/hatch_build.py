"""Hatchling. In the source tree, our other plugins come from their folders and not an index."""

import runpy
from pathlib import Path

from hatchling.build import *  # noqa: F403

_HERE = Path(__file__).resolve().parent
if not (_HERE / "PKG-INFO").exists():
    _shared = runpy.run_path(str(_HERE.parents[1] / "hatch_build.py"))
    prepare_metadata_for_build_wheel = _shared["prepare_metadata_for_build_wheel"]
