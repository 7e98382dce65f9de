"""Every installed part keeps its contract."""

import pytest
import xarray

import tempavg_core as ta
from support.fields import write_field
from tempavg_core.checks import CheckFailed, checks_for

KINDS = ("basis", "kernel", "regulariser", "solver", "qoi", "method", "filter", "reader")
# Arguments for the parts that require some.
EXAMPLES = {
    "compose": "basis=hats(h=3), regulariser=laplace",
    "weights_of": "method=compose(basis=hats(h=2))",
    "cells": "otherwise=mesh",
    "box": "south=-10, north=10, west=170, east=-170",
    "during": "first=1985-07-01, last=1985-07-02",
    "point": "lat=90, lon=0",
    "region": "name=Texas",
    "masked": "basis=hats(h=2), region=band(south=30)",
    "times": "of=[density, uniform]",
    "attribute": "name=urban, elsewhere=0",
    "difference": "a=band(south=60), b=global",
    "raster": 'path="{raster}"',
    "changes": 'path="{changes}"',
    "eof": 'path="{field}", modes=20',
}
# Specs for the parts whose example depends on the kind, or that need a method around them.
SPECS = {
    ("basis", "plus"): ("plus(of=[sh(degree=1), hats(h=1)])", "basis"),
    ("basis", "times"): ("times(of=[attribute(name=elevation), hats(h=1)])", "basis"),
    ("regulariser", "plus"): ("plus(of=[laplace, ridge])", "regulariser"),
    ("regulariser", "coupled_prior"): (
        "compose(basis=two_surfaces(of=focused_hats(h=4)), kernel=coupled_noise, "
        "regulariser=coupled_prior, solver=free_mean)",
        "method",
    ),
    ("regulariser", "on_member"): (
        "compose(basis=plus(of=[sh(degree=1), hats(h=1)]), "
        "regulariser=on_member(member=2, regulariser=ridge))",
        "method",
    ),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    field = write_field(folder / "field.nc")
    xarray.load_dataarray(field)[0].to_netcdf(folder / "raster.nc")
    (folder / "changes.csv").write_text("station,time,kind,size\n40,1984-01,step,3\n")
    return {"field": field, "raster": folder / "raster.nc", "changes": folder / "changes.csv"}


@pytest.mark.parametrize(
    ("kind", "name"), [(entry.kind, entry.name) for kind in KINDS for entry in ta.installed(kind)]
)
def test_contract(kind, name, files):
    spec = f"{name}({EXAMPLES.get(name, '').format(**files)})"
    checks = checks_for(*SPECS.get((kind, name), (spec, kind)))
    failures = []
    for check in checks:
        try:
            check()
        except CheckFailed as failure:
            failures.append(f"{check}: {failure}")
    assert checks
    assert failures == []
