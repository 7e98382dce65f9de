"""Write a plugin package from the templates beside this file."""

import re
import shutil
from importlib import resources
from pathlib import Path
from string import Template

from tempavg_core import TempavgError, installed
from tempavg_core.hosting import PART_KINDS, package_for

_AVERAGE = "tempavg average stations.csv "
_USES = {
    "basis": _AVERAGE + '--method "compose(basis={})"',
    "kernel": _AVERAGE + '--method "compose(basis=hats(h=2), kernel={})"',
    "regulariser": _AVERAGE + '--method "compose(basis=hats(h=4), regulariser={})"',
    "solver": _AVERAGE + '--method "compose(basis=hats(h=2), solver={})"',
    "qoi": _AVERAGE + '--method "compose(basis=hats(h=2))" --qoi {}',
    "method": _AVERAGE + "--method {}",
    "filter": _AVERAGE + "--clean {}",
    "error_model": 'python -c "import tempavg_core as ta; '
    "print(ta.average('stations.csv', uncertainty='{}'))\"",
    "reader": "tempavg inspect tests/sample.txt",
}
# Our packages that register nothing under their own name, and the words of specs.
_RESERVED = (
    *("all", "algebra", "analysis", "core", "devkit", "formats", "regions", "study", "tables"),
    *("uncertainty", "true", "false", "none"),
)


def write_plugin(name: str, kind: str, parent: Path) -> Path:
    """Write the folder ``tempavg-NAME`` in `parent`, whole or not at all, and return it."""
    _check_name(name, kind)
    module = f"tempavg_{name.replace('-', '_')}"
    class_name = "".join(word.capitalize() for word in re.split("[-_]", name))
    words = {
        "name": name,
        "kind": kind,
        "module": module,
        "Class": class_name,
        "check": check_command(name, kind, Path()),
        "use": _USES[kind].format(name),
    }
    templates = {
        "pyproject.toml": "pyproject",
        "README.md": "readme",
        f"src/{module}/__init__.py": "register",
        f"src/{module}/{kind}.py": kind,
        f"tests/test_{module}.py": "test",
    }
    if kind == "reader":
        templates |= {f"tests/test_{module}.py": "reader_test", "tests/sample.txt": "sample"}
    folder = parent / f"tempavg-{name}"
    try:
        folder.mkdir()
    except FileExistsError:
        raise TempavgError(f"{folder} already exists. Move it, or choose another name.") from None
    except OSError as error:
        raise TempavgError(f"Cannot make {folder}: {error.strerror}.") from None
    try:
        for path, template in templates.items():
            text = (resources.files(__package__) / f"{template}.template").read_text("utf-8")
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(Template(text).substitute(words), "utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise TempavgError(f"Cannot write {folder}: {error.strerror}.") from None
    return folder


def check_command(name: str, kind: str, folder: Path) -> str:
    """The command that checks the plugin in `folder`."""
    if kind == "reader":
        return f"tempavg check {name} --sample {(folder / 'tests/sample.txt').as_posix()}"
    return f"tempavg check {name}"


def _check_name(name: str, kind: str) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name) or len(name) > 40:
        raise TempavgError(
            f"{name!r} cannot name a plugin. Use up to 40 lower-case letters and digits, starting "
            "with a letter, with - or _ between words."
        )
    owners = [
        e.distribution for e in installed() if e.name == name and e.kind in (*PART_KINDS, kind)
    ]
    owners += (package_for(name) or [])[:1]
    if owners or name in _RESERVED:
        by = owners[0] if owners else "tempavg itself"
        raise TempavgError(f"The name {name!r} is taken by {by}. Choose another.")
