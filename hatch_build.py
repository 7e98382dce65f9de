"""Points a package at the members beside it, so that pip needs no index for them."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.builders.wheel import WheelBuilder

_TOP = Path(__file__).resolve().parent
_PLUGINS = {f"tempavg-{folder.name}": folder for folder in _TOP.glob("plugins/*")}


class MembersBesideUs(BuildHookInterface):
    """For the bundle, on which no package depends."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # A wheel made from an sdist travels, and uv links an editable workspace itself.
        if not (_TOP / "PKG-INFO").exists() and version != "editable":
            members = _PLUGINS | {"tempavg-core": _TOP / "tempavg_core"}
            _point_to_folders(self.metadata.core.dependencies, members)


def prepare_metadata_for_build_wheel(directory: str, config_settings: object = None) -> str:
    """For a member. The installer resolves with folders, but the wheel names only versions.

    PEP 517 wants the two to be equal. But pip visits an installed package's folders again whenever
    a new package depends on it, and by then the checkout may be gone.
    """
    builder = WheelBuilder(str(Path.cwd()))
    _point_to_folders(builder.metadata.core.dependencies, _PLUGINS)
    info = Path(directory, f"{builder.artifact_project_id}.dist-info")
    info.mkdir(exist_ok=True)
    metadata = builder.config.core_metadata_constructor(builder.metadata)
    (info / "METADATA").write_text(metadata, encoding="utf-8")
    return info.name


def _point_to_folders(dependencies: list[str], folders: dict[str, Path]) -> None:
    for place, requirement in enumerate(dependencies):
        if (name := requirement.partition(">")[0]) in folders:
            dependencies[place] = f"{name} @ {folders[name].as_uri()}"
