"""Several QoIs as one table."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.networks import gappy_record

RECORD = gappy_record(count=150, steps=24)
BANDS = [f"band(south={south}, north={south + 12})" for south in range(-84, 84, 12)]


@pytest.fixture
def stations(tmp_path):
    RECORD.to_pandas().to_csv(tmp_path / "in.csv", index=False)
    return tmp_path / "in.csv"


def test_rows_come_in_the_order_given_and_match_separate_runs(tempavg, stations):
    asked = [("--region", "Brazil"), ("--qoi", "point(lat=5, lon=5)"), ("--region", "nh")]
    run = tempavg("average", stations, *np.ravel(asked), "--period", "year")
    table = pd.read_csv(io.StringIO(run.stdout))
    assert table["qoi"].tolist() == [label for _, label in asked for _ in range(2)]
    for option, label in asked:
        alone = tempavg("average", stations, option, label, "--period", "year").stdout
        expected = pd.read_csv(io.StringIO(alone))
        np.testing.assert_allclose(table[table["qoi"] == label][expected.columns], expected)
    northern = (RECORD.sites.lat >= 0) & ~np.isnan(RECORD.to_matrix()[:12]).all(axis=0)
    assert table["inside"][4] == northern.sum()
    assert table["inside"][2:4].isna().all()


def test_other_commands_refuse_a_second_region(tempavg, stations):
    run = tempavg("weights", stations, "--time", "2000-01", "--region", "nh", "--region", "sh")
    assert (run.exit_code, "give it once" in run.stderr) == (2, True)


@pytest.mark.parametrize("method", ["fem(h=3)", "grid(step_deg=30)", "l1(basis=sh(degree=2))"])
def test_many_qois_read_from_the_field_have_their_own_estimates(method):
    record = RECORD.between(2000, 2000)
    table = ta.average(record, method, qoi=BANDS, anomalies="none", period="season").table
    assert table["mu"].isna().all()
    each = ta.average_many(record, method, qois=BANDS, anomalies="none", period="season")
    expected = pd.concat([one.table for one in each])
    # Cells have a quadrature of their own, and jump between its points.
    accuracy = 3e-3 if method.startswith("grid") else 1e-6
    np.testing.assert_allclose(table["value"], expected["value"], atol=accuracy)
    np.testing.assert_allclose(table["coverage"], expected["coverage"], atol=0.02)


def test_a_region_without_an_estimate_leaves_the_others_standing():
    north = RECORD.where(RECORD.sites.lat[RECORD.site_index] > 0)
    result = ta.average(north, "grid", region=["sh", "nh"])
    assert result.to_pandas()["value"].isna().groupby("qoi").all().to_dict() == {
        "nh": False,
        "sh": True,
    }
    assert any(note.startswith("sh: No estimate") for note in result.notes)


def test_one_word_asks_for_all_states_or_every_feature(tmp_path):
    states = ta.average(RECORD, "fem(h=3)", region="states", period="year").to_pandas()["value"]
    texas = ta.average(RECORD, "fem(h=3)", region="Texas", period="year").to_pandas()["value"]
    assert len(states) >= 2 * 50
    np.testing.assert_allclose(states["Texas"], texas, atol=1e-9)

    def box(name, west):
        ring = [[west, 0], [west + 9, 0], [west + 9, 9], [west, 9], [west, 0]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"basin": name}, "geometry": geometry}

    features = {"type": "FeatureCollection", "features": [box("=Écluse", 0), box("b", 50)]}
    (tmp_path / "f.geojson").write_text(json.dumps(features))
    result = ta.average(RECORD, region=f"each:{tmp_path / 'f.geojson'}#basin", period="year")
    assert result.table["qoi"].unique().tolist() == ["=Écluse", "b"]
    assert "'=Écluse" in ta.csv_text(result.table)
    result.save(tmp_path / "out.json")
    pd.testing.assert_frame_equal(ta.load_result(tmp_path / "out.json").table, result.table)
