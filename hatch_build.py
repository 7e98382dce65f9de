"""Points the bundle at the members beside it, so that `pip install .` needs no index for them."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class MembersBesideUs(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # A wheel made from an sdist travels, and uv links an editable workspace itself.
        if (root / "PKG-INFO").exists() or version == "editable":
            return
        folders = {f"tempavg-{folder.name}": folder for folder in (root / "plugins").iterdir()}
        folders["tempavg-core"] = root / "tempavg_core"
        dependencies = self.metadata.core.dependencies
        dependencies[:] = [
            f"{name} @ {folders[name].as_uri()}" if name in folders else name
            for name in dependencies
        ]
