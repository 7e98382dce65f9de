"""An sdist travels, so it and its wheel ask for tempavg-tables by version and not by folder."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class TablesByVersion(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name == "sdist" or (Path(self.root) / "PKG-INFO").exists():
            dependencies = self.metadata.core.dependencies
            dependencies[:] = [
                "tempavg-tables>=0.1" if name.startswith("tempavg-tables") else name
                for name in dependencies
            ]
