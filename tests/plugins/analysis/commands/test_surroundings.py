"""The command in a Windows code page, and kernels where little can be written."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


def python(*words, cwd, **settings):
    unset = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    command = [sys.executable, *words]
    run = subprocess.run(command, cwd=cwd, env=environment | settings, capture_output=True)
    assert run.returncode == 0, run.stderr.decode(errors="replace")
    return run.stdout


def test_redirected_csv_is_that_of_a_file_in_any_code_page(tempavg, tmp_path):
    (sites := tmp_path / "sites.csv").write_text(
        "station,lat,lon\nŁódź,52,19\n東京,36,140\n", "utf-8"
    )
    words = ["weights", sites, "--method", "grid"]
    tempavg(*words, "--out", tmp_path / "weights.csv")
    printed = python("-m", "tempavg_core", *words, cwd=tmp_path, PYTHONIOENCODING="cp1252")
    assert printed == (tmp_path / "weights.csv").read_bytes()
    assert "Łódź" in printed.decode()


@pytest.mark.skipif(sys.platform == "win32", reason="The cache does not follow HOME.")
@pytest.mark.parametrize("temporary", ["own", "open to others", "none"])
def test_any_kernel_is_defined_without_a_home_or_a_writable_install(tmp_path, temporary):
    # A file in a folder's place stops even root from writing.
    (blocked := tmp_path / "__pycache__").touch()
    (tmp_path / "theirs.py").write_text("import numba\n@numba.njit(cache=True)\ndef f(): return 1")
    usual = tmp_path / f"tempavg-numba-{os.getuid()}"
    if temporary == "open to others":
        usual.mkdir()
        usual.chmod(0o777)
    script = f"import tempfile; tempfile.tempdir = '{blocked if temporary == 'none' else tmp_path}'"
    script += "\nimport numba, tempavg_core, theirs; print(theirs.f.stats.cache_path)"
    cache = Path(python("-c", script, cwd=tmp_path, HOME=str(blocked)).decode().strip())
    assert cache.is_relative_to(tmp_path) == (temporary != "none")
    assert cache.is_relative_to(usual) == (temporary == "own")
