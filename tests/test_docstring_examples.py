"""The examples in the docstrings of every installed tempavg package run and print what they say."""

import doctest
import importlib
import pkgutil

import pytest
from release.surface import packages


def examples_of(package):
    found = pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}.")
    names = [package, *(one.name for one in found if not one.name.endswith("__main__"))]
    modules = map(importlib.import_module, names)
    return [one for module in modules for one in doctest.DocTestFinder().find(module)]


@pytest.mark.parametrize("package", packages())
def test_examples_print_what_they_say(package, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    report = []
    for example in examples_of(package):
        runner.run(example, out=report.append)
    assert not runner.failures, "".join(report)


def test_the_examples_are_found():
    assert {"tempavg_core", "tempavg_mesh", "tempavg_kriging"} <= set(packages())
    assert any(
        one.examples and one.name.endswith(".average") for one in examples_of("tempavg_analysis")
    )
