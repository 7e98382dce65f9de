"""Every kind of NetCDF file that we write follows CF 1.8 and opens whole in cdo."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import tempavg_core as ta
from release import examples
from tempavg_gmrf.reconstruct import fit_model

PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
CHECKER, CDO = (shutil.which(name, path=PATH) for name in ("compliance-checker", "cdo"))
needs_cdo = pytest.mark.skipif(not CDO, reason="cdo is not on PATH")

NORTH = "band(south=0,north=90)"
RUN = "stations.csv --units C --method grid --anomalies none"
ERRORS = "--error-model matern(h=2,range_km=4000,sd=1,noise=0.3,budget=true,members=3)"
COMMANDS = {
    "series": f"average {RUN} --period season",
    "table": f"average {RUN} --period year --qoi global --qoi {NORTH}",
    "budget": f"average {RUN} --period year {ERRORS}",
    "budgets": f"average {RUN} --period year --qoi global --qoi {NORTH} {ERRORS}",
    "weights": "weights stations.csv --method grid --time 2002-07",
    "map": f"map {RUN} --time 2002-07 --resolution 30",
    "field": f"field {RUN} --period year --resolution 30",
}
LAYOUTS = ["both", "member-first", "time-first"]
NAMES = [*COMMANDS, "both"]  # the other layouts are parts of this one


@pytest.fixture(scope="module")
def files(inputs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cf")
    paths = {name: folder / f"{name}.nc" for name in (*COMMANDS, *LAYOUTS)}
    with contextlib.chdir(inputs), ta.collect_notes():
        for name, command in COMMANDS.items():
            examples.tempavg(f"{command} --out {name}-cf.nc")
            shutil.move(f"{name}-cf.nc", paths[name])
        data = examples.observations()
        data = ta.Observations.from_matrix(
            data.sites, data.times[:6], data.to_matrix()[:6], variable=data.variable
        )
        posterior = fit_model(data, resolution=45).solve(members=3, jobs=1)
    for layout in LAYOUTS:
        posterior.save(paths[layout], qois=["global", NORTH], layout=layout)
    return paths


def cdo(*words):
    return subprocess.run([CDO, "-s", *words], capture_output=True, text=True, check=True)


@pytest.mark.parametrize("name", NAMES)
def test_files_are_described_and_have_no_64_bit_integers(files, name):
    with netCDF4.Dataset(files[name]) as file:
        assert file.Conventions == "CF-1.8"
        assert "" not in (file.title, file.history)
        variables = file.variables.values()
        attributes = [value for one in (file, *variables) for value in one.__dict__.values()]
        types = [one.dtype for one in variables] + [np.asarray(one).dtype for one in attributes]
        assert np.dtype("int64") not in types
        unnamed = {v.name for v in variables if not {"long_name", "standard_name"} & {*v.ncattrs()}}
        assert unnamed == {one.bounds for one in variables if "bounds" in one.ncattrs()}


@pytest.mark.skipif(not CHECKER, reason="the IOOS compliance-checker is not installed")
def test_the_cf_checker_finds_nothing(files, tmp_path):
    out = tmp_path / "report.json"
    options = ["--test=cf:1.8", "--criteria=strict", "--format=json_new", f"--output={out}"]
    subprocess.run([CHECKER, *options, *(files[name] for name in NAMES)], capture_output=True)
    reports = json.loads(out.read_text())
    assert len(reports) == len(NAMES)
    findings = [
        (Path(path).stem, message)
        for path, report in reports.items()
        for check in report["cf:1.8"]["all_priorities"]
        for message in check["msgs"]
        # CF recommends a QoI before time, where cdo cannot have it.
        if not re.match(r"((qoi|quantity)_\w+|ensemble)'s .* not in the recommended order", message)
    ]
    assert findings == []


@needs_cdo
@pytest.mark.parametrize("name", NAMES)
def test_cdo_reads_every_variable_or_its_twin(files, name):
    expected = set(xr.load_dataset(files[name], decode_coords="all").data_vars)
    with_twins = {"members", "qoi_mean", "qoi_sd", "qoi_members"}
    run = cdo("showname", files[name])
    assert set(run.stdout.split()) == expected - with_twins
    # Both warnings come from the released layouts: labels as strings, and members before time.
    known = r"variable (label|\w*station) can't be assigned|skipped variable (qoi_)?members!"
    assert [line for line in run.stderr.splitlines() if not re.search(known, line)] == []
    if name in ("table", "map", "field"):
        assert run.stderr == ""


@needs_cdo
@pytest.mark.parametrize(("shown", "name"), [("mean.nc", "series"), ("two.nc", "table")])
def test_the_manual_s_cdo_commands_print_the_series(files, shown, name):
    manual = (Path(__file__).parents[2] / "docs/outputs.md").read_text(encoding="utf-8")
    (words,) = re.findall(rf"^\$ cdo (outputtab.*) {shown}$", manual, re.MULTILINE)
    rows = cdo(*words.split(), files[name]).stdout.splitlines()[1:]
    values = xr.load_dataset(files[name])["value"].values
    expected = values if values.ndim == 1 else values[:, 1]
    assert [float(row.split()[1]) for row in rows] == pytest.approx(expected, nan_ok=True)


@needs_cdo
@pytest.mark.parametrize(
    ("name", "operators", "expected"),
    [
        ("table", "-selname,value", lambda data: data["value"]),
        ("budgets", "-sellevel,2 -selname,ensemble", lambda data: data["ensemble"].sel(member=2)),
        ("weights", "-selname,mu", lambda data: data["mu"]),
        ("both", "-sellevel,1 -selname,ensemble", lambda data: data["members"][1]),
        ("both", "-sellevel,2 -selname,quantity_ensemble", lambda data: data["qoi_members"][2]),
    ],
)
def test_cdo_gives_the_numbers_that_xarray_does(files, name, operators, expected):
    printed = cdo("outputf,%.9g", *operators.split(), files[name]).stdout
    assert_allclose(
        np.array(printed.split(), float), np.ravel(expected(xr.load_dataset(files[name])))
    )


def test_the_twins_of_a_reconstruction_hold_the_same_numbers(files):
    both, member_first, time_first = (xr.load_dataset(files[name]) for name in LAYOUTS)
    assert_array_equal(both["ensemble"], both["members"].transpose("time", ...))
    assert_array_equal(both["quantity_ensemble"], both["qoi_members"].transpose("time", ...))
    for name in ("mean", "sd"):
        assert_array_equal(both[f"quantity_{name}"], both[f"qoi_{name}"])
    assert_array_equal(both["quantity_name"], both["qoi"])
    xr.testing.assert_identical(member_first, both.drop_dims("level"))
    xr.testing.assert_identical(time_first, both.drop_dims("member"))
