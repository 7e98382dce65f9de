import hashlib
import io
import json

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.networks import gappy_record

METHOD = "compose(basis=hats(h=2), regulariser=laplace)"


@pytest.fixture
def data(tmp_path):
    gappy_record().to_pandas().to_csv(tmp_path / "data.csv", index=False)
    return tmp_path / "data.csv"


def table_of(run):
    assert run.exit_code == 0, run.stderr
    return pd.read_csv(io.StringIO(run.stdout))


def test_the_weights_give_the_average(tempavg, data):
    series = table_of(tempavg("average", data, "--method", METHOD, "--anomalies", "none"))
    weights = table_of(tempavg("weights", data, "--method", METHOD, "--time", "2001-07"))
    assert list(series) == ["time", "value", "sites", "coverage", "mu"]
    assert list(weights) == ["station", "lat", "lon", "weight"]
    july = pd.read_csv(data).query("time == '2001-07'").merge(weights, on="station")
    row = series.set_index("time").loc["2001-07"]
    assert row["value"] == pytest.approx(july["weight"] @ july["value"], abs=1e-13)
    assert row["mu"] == pytest.approx(1 + july["weight"].abs().sum())
    assert row["sites"] == len(july)


def test_json_records_the_run_and_opens_again(tempavg, data, tmp_path):
    printed = table_of(tempavg("average", data, "--method", METHOD))
    tempavg("average", data, "--method", METHOD, "--out", tmp_path / "series.json")
    series = ta.load_result(tmp_path / "series.json")
    np.testing.assert_array_equal(series.table["value"], printed["value"])
    assert "laplace(strength=0.01)" in series.provenance["method"]
    assert series.provenance["inputs"][0]["sha256"] == hashlib.sha256(data.read_bytes()).hexdigest()
    assert "tempavg-core" in series.provenance["versions"]


def test_a_file_that_a_spec_names_has_its_checksum(data, tmp_path):
    outline = tmp_path / "my region.geojson"
    outline.write_text('{"type": "Polygon", "coordinates": [[[0, 0], [60, 0], [0, 60], [0, 0]]]}')
    (recorded,) = ta.average(data, METHOD, region=outline).provenance["spec_files"]
    assert recorded["sha256"] == hashlib.sha256(outline.read_bytes()).hexdigest()


def test_list_shows_defaults_and_distributions(tempavg):
    listing = json.loads(tempavg("list", "--json").stdout)
    (laplace,) = [
        p for p in listing["parts"] if (p["kind"], p["name"]) == ("regulariser", "laplace")
    ]
    assert laplace["parameters"]["strength"]["default"] == 0.01
    assert laplace["distribution"] == "tempavg-core"
    assert listing["failures"] == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--years", "1900-1910"], "1900-1910"),
        (["--years", "soon"], "FIRST-LAST"),
        (["--base", "1961-1990"], "1961-1990"),
        (["--out", "series.txt"], ".csv"),
        (["--period", "day"], "--period month"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_mistakes_exit_with_2(tempavg, data, words, message):
    run = tempavg("average", data, "--method", METHOD, *words)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_an_input_is_never_overwritten(tempavg, data):
    before = data.read_bytes()
    assert tempavg("average", data, "--method", METHOD, "--out", data).exit_code == 2
    assert data.read_bytes() == before


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def write_half():
        with ta.atomic_path(tmp_path / "kept.csv") as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "kept.csv").write_text("whole")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["whole"]


def test_ids_cannot_run_as_formulas():
    text = ta.csv_text(pd.DataFrame({"station": ["=1+1", "@a", "b"], "weight": [-0.5, 1, 2]}))
    assert text.splitlines()[1:] == ["'=1+1,-0.5", "'@a,1.0", "b,2.0"]
