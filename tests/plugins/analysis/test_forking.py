"""Worker processes. Each script runs alone, since the test runner's threads rule out forking."""

import signal
import subprocess
import sys

import pytest

import tempavg_core as ta

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def printed(script):
    head = "import os, threading\nimport tempavg_core as ta\n"
    run = subprocess.run([sys.executable, "-c", head + script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout.splitlines()


def test_every_method_gives_the_serial_numbers_and_notes():
    script = """
from tempavg_analysis._anomalies import slots
from tempavg_analysis._pipeline import steps
slots.LEAST_VALUES = steps.LEAST_VALUES = 0
forks = []
os.register_at_fork(after_in_parent=lambda: forks.append(1))
observations = ta.synthetic_world(years=4, stations=150).observations
methods = "auto grid mesh sh loess fem infill l1(basis=sh(degree=3)) gmrf(h=6)"
for method in methods.split():
    serial = ta.average(observations, method, jobs=1)
    before, forked = len(forks), ta.average(observations, method, jobs=3)
    print(len(forks) - before >= 6, forked.table.equals(serial.table), forked.notes == serial.notes)
"""
    assert printed(script) == ["True True True"] * 9


def test_a_dead_worker_is_an_error_and_other_threads_prevent_forking():
    script = """
def run(work):
    return list(ta.map_tasks(work, os.getpid(), range(6), jobs=2, processes=True))

print(run(lambda parent, task: os.getpid() == parent))
try:
    run(lambda parent, task: task == 3 and os._exit(1))
except ta.TempavgError as error:
    print(error)
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(run(lambda parent, task: os.getpid() == parent))
"""
    in_parent, death, beside_a_thread = printed(script)
    assert (in_parent, beside_a_thread) == (str([True] + [False] * 5), str([True] * 6))
    assert "A worker process died" in death


def test_a_worker_that_dies_while_it_sends_is_an_error():
    script = """
import signal, time
signal.alarm(60)

def work(parent, task):
    if task == 2:
        time.sleep(0.2)
        threading.Timer(0.3, os._exit, [1]).start()
        return bytes(2**26)

try:
    for number, _ in enumerate(ta.map_tasks(work, None, range(6), jobs=2, processes=True)):
        time.sleep(number == 1)  # The large result fills the pipe meanwhile, and is cut short.
except ta.TempavgError as error:
    print(error)
"""
    assert "A worker process died" in printed(script)[0]


def test_a_workers_error_arrives_even_if_it_cannot_be_pickled():
    script = """
for error in ta.NoEstimate("plain"), KeyError(lambda: 0):
    def work(_, task):
        if task:
            raise error
    try:
        list(ta.map_tasks(work, None, range(6), jobs=2, processes=True))
    except Exception as found:
        print(type(found).__name__, str(found)[:8], "in work" in found.__notes__[0])
"""
    assert printed(script) == ["NoEstimate plain True", "RuntimeError KeyError True"]


def test_reading_parquet_leaves_forking_on(tmp_path):
    ta.synthetic_world(years=2).observations.to_pandas().to_parquet(tmp_path / "a.parquet")
    script = f"""
ta.read({str(tmp_path / "a.parquet")!r})
print(len(set(ta.map_tasks(lambda *_: os.getpid(), None, range(6), jobs=2, processes=True))) > 1)
"""
    assert printed(script) == ["True"]


@pytest.mark.parametrize(
    "ending", [signal.SIGTERM, signal.SIGHUP] if sys.platform == "linux" else []
)
def test_a_killed_run_leaves_no_partial_file(tmp_path, ending):
    (tmp_path / "out.nc").write_text("earlier")
    script = f"""
import os, time, tempavg_core as ta
with ta.atomic_path("out.nc") as draft, ta.atomic_path("other.nc") as other:
    draft.write_text("half")
    other.write_text("half")
    os.kill(os.getpid(), {int(ending)})
    time.sleep(60)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -ending
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.nc": "earlier"}
