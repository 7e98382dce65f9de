"""Forecasts of memory, and what the user is told while work goes on."""

import importlib
import logging
import sys
import threading

import psutil
import pytest

import tempavg_core as ta
from support.networks import gappy_record
from tempavg_core import _notes, _resources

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


@pytest.fixture
def group(monkeypatch, tmp_path):
    """Puts this process in the control group /job/step, and writes files for /job."""

    def group(controller, **files):
        (step := tmp_path / controller / "job/step").mkdir(parents=True)
        for name, text in files.items():
            (step / name.replace("_", ".", 1)).write_text("max\n")
            (step.parent / name.replace("_", ".", 1)).write_text(f"{text}\n")
        (tmp_path / "own").write_text(f"3:pids:/other\n0:{controller}:/job/step\n")
        monkeypatch.setattr(_resources, "_OWN_GROUPS", tmp_path / "own")
        monkeypatch.setattr(_resources, "_GROUPS", tmp_path)

    return group


@pytest.mark.parametrize(
    ("controller", "limit", "use", "prefix"),
    [
        ("", "memory_max", "memory_current", ""),
        ("memory", "memory_limit_in_bytes", "memory_usage_in_bytes", "total_"),
    ],
)
def test_the_other_processes_of_a_container_count(group, controller, limit, use, prefix):
    statistics = f"anon {7 * GB}\n{prefix}active_file {GB // 16}\n{prefix}inactive_file {GB // 16}"
    group(controller, **{limit: 8 * GB, use: 8 * GB - GB // 8}, memory_stat=statistics)
    assert _resources.free_bytes() == GB / 4


@pytest.mark.parametrize(
    ("controller", "files", "cores"),
    [
        ("", {"cpu_max": "250000 100000"}, 3),
        ("", {"cpu_max": "max 100000"}, 64),
        ("cpu,cpuacct", {"cpu_cfs_quota_us": 50000, "cpu_cfs_period_us": 100000}, 1),
        ("cpu,cpuacct", {"cpu_cfs_quota_us": -1, "cpu_cfs_period_us": 100000}, 64),
    ],
)
def test_a_quota_limits_the_cores(group, monkeypatch, controller, files, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    group(controller, **files)
    assert ta.Execution().jobs == cores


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


def test_fine_grids_are_refused_before_they_are_built(tempavg, six_stations, allow, tmp_path):
    allow(1)
    for words, cause in [
        (("field", "--resolution", 0.1, "--out", tmp_path / "x.nc"), "A grid of 0.1° needs about"),
        (("map", "--resolution", 0.1, "--out", tmp_path / "x.nc"), "A grid of 0.1° needs about"),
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
