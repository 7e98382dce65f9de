"""The one guard against overwriting."""

import pytest

import tempavg_core as ta
from tempavg_analysis import check_outputs


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/in.csv").write_text("station,lat,lon,time,value\na,0,0,2000-01,1\n")
    (tmp_path / "data/plot.png").write_bytes(b"\x89PNG\x01")
    (tmp_path / "link.csv").hardlink_to(tmp_path / "data/in.csv")


@pytest.mark.parametrize(
    ("outputs", "inputs", "cause"),
    [
        (["link.csv"], ["data/in.csv"], "would overwrite an input"),
        (["data/in.csv"], ["data"], "would overwrite an input"),
        (["a.csv", "./a.csv"], [], "the same file"),
        (["link.csv/a.csv"], [], "is a file, not a folder"),
        (["data"], [], "it is a folder"),
    ],
)
def test_refusals(folder, outputs, inputs, cause):
    with pytest.raises(ta.TempavgError, match=cause):
        check_outputs(outputs, inputs)


def test_what_is_not_read_may_be_replaced(folder, tempavg):
    run = tempavg("average", "data", "--method", "grid", "--plot", "data/plot.png")
    assert run.exit_code == 0, run.stderr
