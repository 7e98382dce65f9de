"""Points a package at the members beside it, so that pip needs no index for them."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class MembersBesideUs(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root, top = Path(self.root).resolve(), Path(__file__).resolve().parent
        # A wheel made from an sdist travels, and uv links an editable workspace itself.
        if (root / "PKG-INFO").exists() or version == "editable":
            return
        folders = {f"tempavg-{folder.name}": folder for folder in (top / "plugins").iterdir()}
        if root == top:  # A plugin leaves the core that is installed as it is.
            folders["tempavg-core"] = top / "tempavg_core"
        dependencies = self.metadata.core.dependencies
        for place, requirement in enumerate(dependencies):
            if (name := requirement.partition(">")[0]) in folders:
                dependencies[place] = f"{name} @ {folders[name].as_uri()}"
