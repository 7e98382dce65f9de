import subprocess
import sys

import numpy as np
import pytest

import tempavg_core as ta
from support.networks import OCTAHEDRON
from support.packages import FLAT_BASIS, lay_plugin, run_tempavg
from tempavg_core._plugins.registry import Registry, registry


@pytest.fixture
def sites_file(tmp_path):
    OCTAHEDRON.to_pandas().to_csv(tmp_path / "sites.csv", index=False)
    return tmp_path / "sites.csv"


def test_a_broken_plugin_is_listed_and_the_others_work(tmp_path, sites_file):
    lay_plugin(tmp_path, "tempavg-broken", "raise RuntimeError('no luck')")
    lay_plugin(tmp_path, "tempavg-flat", FLAT_BASIS)
    listing = run_tempavg("list", plugins=tmp_path).stdout
    assert "tempavg-broken failed to load: RuntimeError: no luck" in listing
    assert "flat  [tempavg-flat]" in listing
    run = run_tempavg("weights", sites_file, "--method", "compose(basis=flat)", plugins=tmp_path)
    assert run.stdout.count("0.16666666") == 6


def test_a_name_clash_names_both_distributions(tmp_path, sites_file):
    lay_plugin(tmp_path, "tempavg-one", FLAT_BASIS)
    lay_plugin(tmp_path, "tempavg-two", FLAT_BASIS)
    run = run_tempavg("weights", sites_file, "--method", "compose(basis=flat)", plugins=tmp_path)
    assert run.returncode == 2
    assert "both tempavg-one and tempavg-two" in run.stderr


def test_a_missing_plugin_names_its_package():
    with pytest.raises(ta.TempavgError, match=r"tempavg-mesh.*pip install \./plugins/mesh"):
        Registry([]).find("method", "mesh")


def test_a_class_registers_with_one_call_and_wins_over_a_built_in(monkeypatch):
    monkeypatch.setattr(registry(), "_entries", dict(registry()._entries))

    class Powers(ta.Basis):
        def __init__(self, count: int = 1):
            self.count = count

        def evaluate(self, sites):
            return np.vander(sites.xyz[:, 2], self.count)

    ta.register("powers", Powers)
    ta.register("powers", Powers)
    assert ta.build("basis", "powers(count=3)").size == 3
    assert ta.build("basis", "tempavg.hats(h=1)").size == 12
    ta.register("hats", Powers)
    ta.register("hats", Powers)
    with ta.collect_notes() as notes:
        assert ta.build("basis", "hats(count=3)").size == 3
    assert "The built-in one is tempavg.hats" in " ".join(notes)
    ours = ta.build("method", "compose(basis=tempavg.hats(h=1))")
    assert ta.build("method", ours.spec).basis.size == 12


def test_a_users_package_wins_over_a_built_in_but_not_over_another_users(tmp_path, sites_file):
    lay_plugin(tmp_path, "tempavg-mine", FLAT_BASIS.replace('"flat"', '"hats"'))
    run = run_tempavg("weights", sites_file, "--method", "compose(basis=hats)", plugins=tmp_path)
    assert run.stdout.count("0.16666666") == 6
    assert "hats is that of tempavg-mine" in run.stderr
    lay_plugin(tmp_path, "tempavg-yours", FLAT_BASIS.replace('"flat"', '"hats"'))
    run = run_tempavg("weights", sites_file, "--method", "compose(basis=hats)", plugins=tmp_path)
    assert "both tempavg-mine and tempavg-yours" in run.stderr


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_help_imports_no_numerics():
    code = "from tempavg_analysis._commands.main import main; main(['-h'], standalone_mode=False)"
    assert not loaded_by(code) & {"numpy", "pandas", "numba"}


def test_the_core_imports_no_plugins_library():
    loaded = loaded_by("from tempavg_core import *")
    assert "tempavg_analysis._functions.average" in loaded
    assert not loaded & {"xarray", "matplotlib", "shapely", "cvxpy", "distributed", "pytest"}
