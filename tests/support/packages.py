"""Throwaway plugins, and the command line in a process of its own."""

import os
import subprocess
import sys


def lay_plugin(folder, name, source):
    """Lay out the distribution `name` in `folder`, as an installer would."""
    module = name.replace("-", "_")
    info = folder / f"{module}-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[tempavg]\n{module} = {module}\n")
    (folder / f"{module}.py").write_text(source)


def run_tempavg(*words, plugins):
    return subprocess.run(
        [sys.executable, "-m", "tempavg_core", *map(str, words)],
        env=os.environ | {"PYTHONPATH": str(plugins)},
        capture_output=True,
        text=True,
    )


FLAT_BASIS = """
import numpy as np
import tempavg_core as ta

class Flat(ta.Basis):
    def evaluate(self, sites):
        return np.ones((len(sites), 1))

@ta.hookimpl
def tempavg_register(registry):
    registry.add("basis", "flat", Flat)
"""
