"""In the source tree, our other plugins are taken from their folders and never from an index."""

import runpy
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def get_build_hook() -> type:
    here = Path(__file__).parent
    if (here / "PKG-INFO").exists():
        return BuildHookInterface
    return runpy.run_path(str(here.parents[1] / "hatch_build.py"))["MembersBesideUs"]
