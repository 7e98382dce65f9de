import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from release.examples import STORED

import tempavg_core as ta
from tempavg_study import run_study
from tempavg_study._study_file import schema
from tempavg_study._study_file.sweeps import sweep

VERSION_1 = STORED / "0.1.0/study.toml"
BASIN = {"type": "Polygon", "coordinates": [[[0, 0], [60, 0], [60, 40], [0, 40], [0, 0]]]}
LEAST = 'version = 1\ninputs = "inputs/stations.csv"\nmethods = "mesh"\n'


@pytest.fixture
def folder(tmp_path, stations):
    (tmp_path / "inputs").mkdir()
    shutil.copy(stations, tmp_path / "inputs")
    return tmp_path


def test_a_version_1_file_runs_from_any_folder(folder, stations, make_field):
    (folder / "inputs/basin.geojson").write_text(json.dumps(BASIN))
    make_field(lambda month, lat, lon: month * lat / 90).to_netcdf(folder / "inputs/truth.nc")
    ta.average(stations, "mesh").save(folder / "inputs/earlier.csv")
    here = Path.cwd()
    study = run_study(shutil.copy(VERSION_1, folder))

    assert (Path.cwd(), study.failures, study.report) == (here, {}, folder / "results/report.html")
    swept = [f"compose(basis=hats(h={h}), regulariser=laplace)" for h in (2, 3)]
    options = {"years": "1951-1953", "anomalies": "fit", "base": "1951-1952", "period": "year"}
    expected = ta.average(stations, swept[1], region=BASIN, **options).table["value"]
    values = pd.read_csv(folder / "results/the-basin/values.csv")
    assert list(values) == ["time", "mesh", "coarse", *swept]
    assert np.allclose(values[swept[1]], expected)
    assert study.comparisons["global"].against == "earlier.csv"
    assert study.evaluation.summary["scored"].tolist() == [36] * 4
    assert study.maps["basin.nc"].provenance["method"].startswith("grid(step_deg=30")
    assert (folder / "results/basin.nc").exists()
    assert "Écarts between methods" in study.report.read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_saved_on_other_systems_read_alike(tmp_path, encoding, newline):
    text = VERSION_1.read_text(encoding="utf-8").replace("\n", newline)
    text = text.replace("version = ", "version\u00a0=\u00a0")
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    assert schema.load(tmp_path / "study.toml") == schema.load(VERSION_1)


def test_sweeps_give_every_combination():
    vary = {"kernel": ["uniform", "density(radius_km=500)"], "basis": {"h": [2, 3]}}
    assert sweep("compose(basis=hats)", vary) == [
        f"compose(basis=hats(h={h}), kernel={kernel})" for kernel in vary["kernel"] for h in (2, 3)
    ]


def test_a_failing_part_leaves_the_rest_and_names_stay_in_the_folder(tempavg, folder):
    text = LEAST.replace('"inputs/stations.csv"', r"'inputs\*.csv'") + (
        'qois = [{ name = "../..", qoi = "global" }, "band(south=-9)", "band(south=9)"]\n'
        'period = "year"\nmaps = [{ out = "late.png", time = "2020-01" }]\n'
    )
    (folder / "paper.toml").write_text(text)
    run = tempavg("run", folder / "paper.toml")
    assert (run.exit_code, "late.png failed" in run.stderr) == (0, True)
    written = {path.name for path in (folder / "paper-results").iterdir()}
    assert written == {"report.html", "figures", "qoi", "band-south-minus-9", "band-south-9"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "version = 1"),
        (LEAST.replace("= 1", "= 2"), "Upgrade tempavg"),
        (LEAST.replace("methods", "method"), "Did you mean methods?"),
        ("version = 1\nmethods = ['mesh']", "inputs is required"),
        ("version = 1\ninputs = ['a.csv']", "at least one method"),
        (LEAST.replace("stations", "absent"), "absent.csv"),
        (LEAST + "years = 1951-1953", "need quotes"),
        (LEAST + "title = “A”", "straight quotes"),
        (LEAST + 'out = "results\\new"', "single quotes"),
        (LEAST + 'uncertainty = "no"', "must be true or false"),
        (LEAST + 'period = "annual"', "month, season, year"),
        (LEAST + '[reading]\nperiod = "year"', "Move it above"),
        (LEAST + "[[maps]]\nout = 'a.png'\ntiem = 1", "in maps[1]. Did you mean time?"),
        (LEAST + "[[maps]]\nout = '../a.png'", "without a folder"),
        (LEAST + "[[sweeps]]\nmethod = 'l1'\nvary = { basis.degree = [2] }", "name that part"),
        (LEAST + f"[[sweeps]]\nmethod = 'sh'\nvary.degree = {[1] * 501}", "501 combinations"),
    ],
)
def test_mistakes_name_the_file_and_the_remedy(tempavg, folder, text, message):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    run = tempavg("run", folder / "study.toml")
    assert run.exit_code == 2
    assert "study.toml" in run.stderr
    assert message in run.stderr
