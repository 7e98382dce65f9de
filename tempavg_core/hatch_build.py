"""Hatchling. An installer gets tempavg-tables from its folder, but what is built names a version.

The reason is in hatch_build.py at the top of the source tree.
"""

import runpy
from pathlib import Path
from typing import Any

from hatchling.build import *  # noqa: F403
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_HERE = Path(__file__).resolve().parent
if not (_HERE / "PKG-INFO").exists():
    _shared = runpy.run_path(str(_HERE.parent / "hatch_build.py"))
    prepare_metadata_for_build_wheel = _shared["prepare_metadata_for_build_wheel"]


class TablesByVersion(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable" or (_HERE / "PKG-INFO").exists():
            dependencies = self.metadata.core.dependencies
            dependencies[:] = [
                "tempavg-tables>=0.1" if name.startswith("tempavg-tables") else name
                for name in dependencies
            ]
