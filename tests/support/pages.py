"""Runs the manual's pages, each in a process of its own.

Those processes are copies of one that has loaded the libraries and kernels, which takes seconds.
"""

import multiprocessing
import os
import runpy
import sys
from pathlib import Path
from unittest.mock import patch

from click.testing import CliRunner

from tempavg_analysis._commands.main import main


def run_script(path):
    """The exit status and the standard error of a Python script, run in its own folder."""
    can_copy = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if can_copy else "spawn")
    if can_copy:
        context.set_forkserver_preload(["support.warm_up"])
    process = context.Process(target=_run, args=(path,))
    with patch.dict(os.environ, PYTHONPATH=str(Path(__file__).parents[1])):
        process.start()
    process.join()
    return process.exitcode, path.with_suffix(".err").read_text()


def tempavg(words):
    run = CliRunner().invoke(main, words, catch_exceptions=False)
    assert run.exit_code == 0, (words, run.stderr)


def _run(path):
    os.chdir(path.parent)
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for stream, suffix in ((1, ".out"), (2, ".err")):
        os.dup2(os.open(path.with_suffix(suffix), os.O_WRONLY | os.O_CREAT), stream)
    sys.path.insert(0, str(path.parent))
    runpy.run_path(str(path), run_name="__main__")
