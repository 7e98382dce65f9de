"""Files as a release wrote them, from synthetic data. Never rewrite them: add the next version."""

import json
from pathlib import Path

import pytest

import tempavg_core as ta

HERE = Path(__file__).parent


def test_a_version_1_series_opens_whole():
    series = ta.load_result(HERE / "series-1.json")
    assert series.table["time"].tolist() == ["2000-01", "2000-02", "2000-03"]
    assert series.table["value"].tolist() == pytest.approx([3.5, float("nan"), 7], nan_ok=True)
    assert series.table["sites"].tolist() == [6, 0, 6]
    assert series.provenance["method"] == "mesh"
    assert len(series.residual) == 3
    assert any("2000-02" in note for note in series.notes)


def test_version_1_weights_still_apply():
    weights = ta.load_result(HERE / "weights-1.json")
    data = weights.table.drop(columns="weight").assign(time="2030-01", value=range(6))
    assert weights.mu == pytest.approx(2)
    assert weights.apply(data, anomalies="none").table["value"][0] == pytest.approx(2.5)


def test_a_later_version_and_a_cut_file_are_refused(tmp_path):
    text = (HERE / "series-1.json").read_text()
    (tmp_path / "later.json").write_text(json.dumps(json.loads(text) | {"format_version": 99}))
    (tmp_path / "cut.json").write_text(text[:200])
    with pytest.raises(ta.TempavgError, match="version 99"):
        ta.load_result(tmp_path / "later.json")
    with pytest.raises(ta.TempavgError, match=r"cut\.json is not a whole result"):
        ta.load_result(tmp_path / "cut.json")
