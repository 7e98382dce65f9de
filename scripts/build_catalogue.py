"""Write the core's list of the names that our packages register.

Run it after a name is added, with every package installed:

    .venv/bin/python scripts/build_catalogue.py
"""

import json
import tomllib
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CATALOGUE = ROOT / "tempavg_core/src/tempavg_core/_plugins/catalogue.json"


class _Names(dict[str, list[str]]):
    """Stands in for the registrar."""

    def add(self, kind: str, name: str, target: object) -> None:
        self.setdefault(kind, []).append(name)


def catalogue() -> str:
    """For each distribution, its folder and its names of each kind."""
    packages = {}
    for pattern in ("tempavg_core", "plugins/*", "contrib/*"):
        for file in sorted(ROOT.glob(f"{pattern}/pyproject.toml")):
            project = tomllib.loads(file.read_text(encoding="utf-8"))["project"]
            names = _Names()
            for module in project["entry-points"]["tempavg"].values():
                import_module(module).tempavg_register(names)
            about = {kind: " ".join(sorted(names[kind])) for kind in sorted(names)}
            packages[project["name"]] = {
                "folder": file.parent.relative_to(ROOT).as_posix(),
                **about,
            }
    return json.dumps(packages, indent=1) + "\n"


if __name__ == "__main__":
    CATALOGUE.write_text(catalogue(), encoding="utf-8")
