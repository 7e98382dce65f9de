"""The scaffold works unedited. Its entry point is loaded as an installer would declare it."""

import importlib
import runpy
import tomllib

import numpy as np
import pytest

import tempavg_core as ta
from tempavg_core._plugins.registry import _registrations, registry

WORLD = ta.synthetic_world(years=2, stations=800)


@pytest.fixture
def scaffold(tmp_path, monkeypatch, tempavg):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry(), "_entries", dict(registry()._entries))

    def make(name, *options):
        assert tempavg("new-plugin", name, *options).exit_code == 0
        folder = tmp_path / f"tempavg-{name}"
        project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        monkeypatch.syspath_prepend(folder / "src")
        module = importlib.import_module(project["entry-points"]["tempavg"][name])
        for registration in _registrations(module):
            registry().add(*registration)
        return folder

    return make


def error_of(method, **options):
    sites = WORLD.observations.sites
    observations = ta.Observations.from_matrix(sites, WORLD.observations.times, WORLD.field(sites))
    series = ta.average(observations, method, anomalies="none", **options)
    return np.sqrt(np.mean((series.table["value"] - WORLD.true_mean) ** 2))


@pytest.mark.parametrize(
    ("kind", "methods"),
    [
        ("basis", ["compose(basis={})", "l1(basis={})"]),
        ("kernel", ["compose(basis=hats(h=2), kernel={})"]),
        ("regulariser", ["compose(basis=hats(h=4), regulariser={})"]),
        ("solver", ["compose(basis=hats(h=2), solver={})"]),
        ("method", ["{}"]),
        ("qoi", []),
        ("filter", []),
        ("error_model", []),
        ("reader", []),
    ],
)
def test_each_kind_works_unedited(scaffold, tempavg, kind, methods):
    name = f"my-{kind}"
    folder = scaffold(name, "--kind", kind)
    assert tempavg("check", name).exit_code == 0
    test = runpy.run_path(folder / f"tests/test_tempavg_my_{kind}.py")["test_contract"]
    for check in test.pytestmark[0].args[1][: None if kind == "reader" else 1]:
        test(check)
    if kind == "reader":
        assert ta.read(folder / "tests/sample.txt").values.tolist() == [0.5, 4.0, 6.5]
    plain_mean = WORLD.field(WORLD.observations.sites).mean(axis=1)
    for method in methods:
        assert error_of(method.format(name)) < np.std(plain_mean - WORLD.true_mean)


@pytest.mark.parametrize("name", ["../up", "Two Words", "9lives", "a-", "hats", "core", "none", ""])
def test_bad_names_are_refused(tmp_path, monkeypatch, tempavg, name):
    monkeypatch.chdir(tmp_path)
    assert tempavg("new-plugin", name).exit_code == 2
    assert list(tmp_path.iterdir()) == []


def test_an_existing_folder_is_left_alone(tmp_path, monkeypatch, tempavg):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tempavg-mine").mkdir()
    result = tempavg("new-plugin", "mine")
    assert (result.exit_code, "already exists" in result.stderr) == (2, True)
    assert list((tmp_path / "tempavg-mine").iterdir()) == []
