"""The build hooks of all our packages. They set the version, and keep our names off any index.

Our names are not registered on PyPI, so an installer must never look for one there. It is therefore
told the folder of each package that is needed. But a wheel must name versions: it travels, and pip
visits an installed package's folders again long after the checkout is gone.
"""

import atexit
import os
import re
import sys
import sysconfig
import tempfile
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.builders.wheel import WheelBuilder
from hatchling.metadata.plugin.interface import MetadataHookInterface

TOP = Path(__file__).resolve().parent
VERSION = (TOP / "VERSION").read_text(encoding="utf-8").strip()
BUNDLE = "tempavg-all"
FOLDERS = {BUNDLE: TOP, "tempavg-core": TOP / "tempavg_core"} | {
    f"tempavg-{file.parent.name}": file.parent
    for group in ("plugins", "contrib")
    for file in TOP.glob(f"{group}/*/pyproject.toml")
}


class PointToFolders(MetadataHookInterface):
    """Makes the metadata with which an installer resolves."""

    def update(self, metadata: dict[str, Any]) -> None:
        metadata["version"] = VERSION
        name = metadata["name"]
        provided = {name} | _provided_otherwise(name)
        extras = metadata.get("optional-dependencies", {})
        for requirements in (metadata["dependencies"], *extras.values()):
            ours = sorted(_with_needs(requirements) - provided)
            libraries = [one for one in requirements if one not in FOLDERS]
            requirements[:] = libraries + [f"{one} @ {FOLDERS[one].as_uri()}" for one in ours]


class NameVersions(BuildHookInterface):
    """Makes what is built independent of this folder."""

    def dependencies(self) -> list[str]:
        return [] if sys.platform == "linux" else ["psutil"]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "sdist":
            return
        standalone = _standalone_project(self.root)
        project = tomllib.loads(standalone)["project"]
        self.metadata.core.dependencies[:] = project["dependencies"]
        self.metadata.core.optional_dependencies.update(project.get("optional-dependencies", {}))
        self._scratch = tempfile.TemporaryDirectory()
        file = Path(self._scratch.name, "pyproject.toml")
        file.write_text(standalone, encoding="utf-8")
        build_data["force_include"] = {str(file): file.name}

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.target_name == "wheel":
            # pip reads the metadata from this wheel before our process ends, and installs it after.
            atexit.register(self._build_again, version)

    def _build_again(self, mode: str) -> None:
        config = tomllib.loads(_standalone_project(self.root))
        given = _given_to_pip()
        name = config["project"]["name"]
        # pip cannot pass on -e to what a package requires.
        if name not in given and name in _with_needs(one for one in given if given[one]):
            mode = "editable"
        if name != BUNDLE:
            config["tool"] = {"hatch": {"build": {"dev-mode-dirs": ["src"]}}}
        list(
            WheelBuilder(self.root, config=config).build(directory=self.directory, versions=[mode])
        )


def _standalone_project(root: str) -> str:
    """A package's pyproject.toml with versions written out, and nothing from outside its folder."""
    text = Path(root, "pyproject.toml").read_text(encoding="utf-8")
    text = text.replace('dynamic = ["version"]', f'version = "{VERSION}"')
    text = re.sub(r'(?<!name = )"(tempavg-\w+)"', rf'"\1>={VERSION}"', text)
    return re.sub(r"(?m)^(hatch\.\w+\.hooks|uv\.cache-keys).*\n", "", text)


def _with_needs(requirements: Iterable[str]) -> set[str]:
    """Our packages among these, and all of ours that they need."""
    found: set[str] = set()
    waiting = list(requirements)
    while waiting:
        name = waiting.pop()
        if name in FOLDERS and name not in found:
            found.add(name)
            with open(FOLDERS[name] / "pyproject.toml", "rb") as file:
                waiting += tomllib.load(file)["project"]["dependencies"]
    return found


def _provided_otherwise(name: str) -> set[str]:
    """What pip gets without this package's help. It would take a second way to one for a conflict.

    That is what its command names, what an earlier package of the command points to, and what is
    installed with -e already.
    """
    given = list(_given_to_pip())
    if name not in given:
        return _with_needs(given)
    earlier = given[: given.index(name)]
    linked = () if name == BUNDLE else filter(_is_linked, FOLDERS)
    return {*given, *_with_needs(earlier), *linked}


def _is_linked(name: str) -> bool:
    links = Path(sysconfig.get_path("purelib")).glob(f"*{name.replace('-', '_')}.pth")
    return any(str(FOLDERS[name]) in link.read_text(errors="replace") for link in links)


def _given_to_pip() -> dict[str, bool]:
    """Our packages that pip's command names, in order, and whether each has -e."""
    if "PIP_BUILD_TRACKER" not in os.environ:  # uv reconciles two ways to a package itself.
        return {}
    words, folder = _pip_command()
    given = {}
    is_editable = False
    for word in _with_requirement_files(words, folder):
        if name := _package_named(word, folder):
            given[name] = is_editable
        is_editable = word in ("-e", "--editable")
    return given


def _pip_command() -> tuple[list[str], Path]:
    """The words and the working folder of pip, which tells a build nothing of its other work."""
    if sys.platform == "linux":
        pip = Path("/proc", str(os.getppid()))
        return os.fsdecode((pip / "cmdline").read_bytes()).split("\0"), (pip / "cwd").resolve()
    import psutil

    # On Windows a launcher stands between pip and this process.
    pip = next(one for one in psutil.Process().parents() if sys.argv[0] not in one.cmdline())
    return pip.cmdline(), Path(pip.cwd())


def _with_requirement_files(words: Iterable[str], folder: Path) -> Iterator[str]:
    """The words, with ``-eX`` and ``--editable=X`` as two, and those of each file after -r."""
    previous = ""
    for joined in words:
        for word in filter(None, re.split(r"^(-[er]|--editable|--requirement)=?", joined)):
            yield word
            if previous in ("-r", "--requirement") and (folder / word).is_file():
                text = re.sub(r"(^|\s)#.*", "", (folder / word).read_text(errors="replace"))
                yield from _with_requirement_files(text.split(), folder)
            previous = word


def _package_named(word: str, folder: Path) -> str | None:
    """Our package that a path, a wheel's name or an address in git stands for."""
    word = re.sub(r"\[.*\]$", "", word)
    if word.startswith("file:"):
        word = url2pathname(urlparse(word).path)
    for name, own in FOLDERS.items():
        is_wheel = word.endswith(".whl") and f"{name.replace('-', '_')}-" in Path(word).name
        is_in_git = word.endswith(f"subdirectory={own.relative_to(TOP).as_posix()}")
        if is_wheel or is_in_git or os.path.realpath(folder / word) == str(own):
            return name
    return None
