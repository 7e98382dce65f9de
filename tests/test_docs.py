"""Every ``python`` and ``sh`` block of the README and the docs runs, page by page.

`make docs` checks the links and runs the tutorial.
"""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray

import tempavg_core as ta
from support.pages import run_script

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("contrib/*/README.md")])
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PRELUDE = "from support.pages import tempavg as _tempavg"


def as_python(block):
    """Plain commands of ours run in the page's process, since starting one takes seconds."""
    lines = block.replace("\\\n", " ").strip().splitlines()
    plain = r"""tempavg( +([\w./=,:+-]+|'[^']*'|"[^"$`\\]*"))+( +#.*)?"""
    if all(re.fullmatch(plain, line) for line in lines):
        return "\n".join(f"_tempavg({shlex.split(line, comments=True)[1:]})" for line in lines)
    return f"__import__('subprocess').check_call({['sh', '-ec', block]})"


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    world = ta.synthetic_world(years=6, stations=400)
    table = world.observations.to_pandas()
    table[["station", "lat", "lon", "time", "value"]].to_csv(folder / "stations.csv", index=False)
    lat, lon = np.arange(-85, 90, 10.0), np.arange(5, 360, 10.0)
    field = world.field(ta.Sites(lat=lat.repeat(len(lon)), lon=np.tile(lon, len(lat))))
    coordinates = {"time": world.observations.times.astype("datetime64[s]"), "lat": lat, "lon": lon}
    tas = xarray.DataArray(288 + field.reshape(-1, 18, 36), coordinates, attrs={"units": "K"})
    tas.rename("tas").to_netcdf(folder / "field.nc")
    return folder


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=page_name)
def test_examples_run(page, examples, tmp_path):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    # One script, so that later Python blocks see the names of earlier ones.
    script = [PRELUDE] + [
        code if language == "python" else as_python(code)
        for language, code in BLOCK.findall(page.read_text())
    ]
    (tmp_path / "page.py").write_text("\n".join(script))
    status, errors = run_script(tmp_path / "page.py")
    assert status == 0, errors


def test_the_tutorial_is_stored_without_outputs():
    cells = json.loads((ROOT / "docs/tutorial.ipynb").read_text(encoding="utf-8"))["cells"]
    assert [cell["id"] for cell in cells if cell.get("outputs")] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    unlisted = [page_name(page) for page in PAGES if f"({page_name(page)})" not in readme]
    assert unlisted == ["README.md"]


def test_the_reference_lists_the_public_names():
    reference = (ROOT / "docs/api.md").read_text()
    assert [name for name in ta.__all__ if not re.search(rf"`{name}\b", reference)] == []
