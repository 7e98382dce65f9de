"""Worker processes. Each script runs alone, since the test runner's threads rule out forking."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def printed(script):
    head = "import os, threading\nimport tempavg_core as ta\n"
    run = subprocess.run([sys.executable, "-c", head + script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout.splitlines()


def test_every_method_gives_the_serial_numbers_and_notes():
    script = """
from tempavg_core._analysis import slots, steps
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
