"""Forecasts of memory, and what the user is told while work goes on."""

import importlib
import logging
import sys
import threading

import psutil
import pytest

import tempavg_core as ta
from support.networks import gappy_record
from tempavg_core import _memory, _notes

GB = 2**30


@pytest.fixture
def said(monkeypatch, caplog):
    monkeypatch.delenv("TEMPAVG_QUIET")
    monkeypatch.setattr(_notes, "_said", set())
    caplog.set_level(logging.INFO, "tempavg")
    return caplog


@pytest.fixture
def allow(monkeypatch):
    def allow(gigabytes):
        used = psutil.Process().memory_info().rss / GB
        monkeypatch.setenv("TEMPAVG_MEMORY_GB", str(used + gigabytes))

    return allow


@pytest.fixture
def six_stations(tmp_path):
    gappy_record(count=6, steps=24).to_pandas().to_csv(tmp_path / "six.csv", index=False)
    return tmp_path / "six.csv"


def test_work_is_refused_announced_or_passed_by_its_size(said, allow):
    allow(4)
    with pytest.raises(ta.TempavgError, match=r"It needs about 5.0 GB .* 4.0 GB are free. Less\."):
        ta.limits.check_memory(5 * GB, "It", "Less.")
    for needed in (0.5, 3, 3):
        ta.limits.check_memory(needed * GB, "It", "Less.")
    assert said.messages == ["It needs about 3.0 GB of memory."]


@pytest.mark.parametrize("text", ["16 GB", "0", "-1", "nan"])
def test_a_bad_setting_is_named(monkeypatch, text):
    monkeypatch.setenv("TEMPAVG_MEMORY_GB", text)
    with pytest.raises(ta.TempavgError, match="TEMPAVG_MEMORY_GB must be a number"):
        ta.limits.check_memory(GB, "It", "")


@pytest.mark.parametrize(
    ("line", "folder", "file"),
    [("0::/job/step", "", "memory.max"), ("4:memory:/job/step", "memory", "memory.limit_in_bytes")],
)
def test_the_limit_of_a_batch_job_counts(monkeypatch, tmp_path, line, folder, file):
    (step := tmp_path / folder / "job/step").mkdir(parents=True)
    (step / file).write_text("max\n")
    (step.parent / file).write_text(f"{psutil.Process().memory_info().rss + GB // 4}\n")
    (tmp_path / "own").write_text(f"3:cpu:/other\n{line}\n")
    monkeypatch.setattr(_memory, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(_memory, "_GROUPS", tmp_path)
    assert _memory.free_bytes() == pytest.approx(GB / 4, rel=0.1)


def test_tasks_that_fit_only_alone_run_alone(said, allow):
    def work(_, task):
        ta.limits.check_memory(0.7 * GB * (task >= 3), "It", "")
        return task, threading.current_thread() is threading.main_thread()

    allow(1)
    assert list(ta.map_tasks(work, None, range(6), jobs=2)) == [(k, k >= 3) for k in range(6)]
    assert "too little memory for 2 jobs" in said.text


def test_fine_meshes_are_refused_before_they_are_built(tempavg, six_stations, allow, tmp_path):
    allow(4)
    for words, cause in [
        (("average", "--method", "gmrf(h=500)"), "2,500,002 nodes, needs about 9.3 GB"),
        (("reconstruct", "--resolution", 0.2, "--out", tmp_path / "x.nc"), "1,190,252 nodes"),
    ]:
        result = tempavg(*words, six_stations)
        assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


def test_the_advice_of_a_refusal_works(six_stations, allow):
    allow(0.1)
    with pytest.raises(ta.TempavgError, match="Half the h"):
        ta.weights(six_stations, "gmrf(h=64)", time="2000-01")
    weights = ta.weights(six_stations, "gmrf(h=32)", time="2000-01")
    assert weights.table["weight"].sum() == pytest.approx(1)


def test_progress_reaches_a_log_but_not_the_result(said, monkeypatch, tempavg, six_stations):
    monkeypatch.setattr(_notes, "SECONDS_BETWEEN_LINES", 0)
    assert "Weights: 1 of 2 done." in tempavg("average", six_stations, "--method", "grid").stderr
    assert not any("done" in note for note in ta.average(six_stations, "grid").notes)


def test_compiling_is_announced_unless_the_code_is_on_disk(said, monkeypatch, tmp_path):
    source = "import tempavg_core as ta\n@ta.compiled\ndef twice(x):\n    return 2 * x\n"
    (tmp_path / "my_loops.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    for _ in range(2):
        _notes._said.clear()
        assert importlib.import_module("my_loops").twice(4) == 8
        del sys.modules["my_loops"]
    assert said.messages == ["Compiling loops of my-loops; later runs will not need to."]
