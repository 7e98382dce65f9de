"""Record the public surface and the file formats of a release, for the tests in tests/release.

Run it with the Python of an environment that holds the release and the contrib packages:

    RELEASE/.venv/bin/python scripts/record_release.py VERSION

It writes tests/release/stored/VERSION, and never replaces a file that is there. The study file
is written by hand: add one with every key when its version changes.
"""

import contextlib
import json
import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from release import examples, surface


def write_lines(path: Path, record: dict[str, object]) -> None:
    """Write JSON with a line for each key, so that it is small and easy to search."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_all(folder: Path) -> list[Path]:
    """Write the inputs and the results, and return the paths of the results."""
    examples.write_inputs(folder)
    # Relative names keep this machine's paths out of the provenance.
    with contextlib.chdir(folder):
        for command in examples.COMMANDS.values():
            examples.tempavg(command)
    (folder / "list.json").write_text(examples.tempavg("list --json"))
    write_lines(folder / "surface.json", surface.current_surface())
    values = {
        " ".join(run): examples.series(folder, *run).round(8).tolist() for run in examples.SERIES
    }
    write_lines(folder / "methods.json", values)
    examples.cached_series(folder / "cache")
    examples.observations().to_xarray().to_netcdf(folder / "observations.nc")
    names = [*examples.COMMANDS, "observations.nc", "list.json", "surface.json", "methods.json"]
    return [*(folder / name for name in names), *(folder / "cache").iterdir()]


if __name__ == "__main__":
    stored = examples.STORED / sys.argv[1]
    with tempfile.TemporaryDirectory() as scratch:
        for path in write_all(Path(scratch)):
            target = stored / path.relative_to(scratch)
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, target)
                print(target.relative_to(examples.STORED))
