"""Precipitation of the states from the HCN gauges, against nClimDiv. See docs/tasks/rain.md."""

import os
from pathlib import Path

import pandas as pd

from support import state_rain as rain

SHORTER = (1961, 2000)


def main():
    if not (folder := os.environ.get("TEMPAVG_TEST_DATA")):
        return print("Skipped: TEMPAVG_TEST_DATA is not set.")
    folder = Path(folder)
    data = rain.gauges(folder)
    ways = {
        "percent": {"express": "percent", "base": rain.BASE},
        "with normals": {"express": "absolute", "normals": rain.normals(folder)},
    }
    errors = {
        name: rain.annual_errors(folder, data, rain.HELD_OUT, **options)
        for name, options in ({"as they are": {"anomalies": "none"}} | ways).items()
    }
    print("RMS error of annual values, in percent of normal, over the held-out states")
    print(pd.DataFrame(errors).agg(["mean", "max", "idxmax"]), flush=True)
    states = [*rain.HELD_OUT[::3], "Washington"]
    for name, options in (ways | {"anomalies in mm": {"base": rain.BASE}}).items():
        held = rain.shares_held(folder, data, states, SHORTER, **options)
        print(f"\nShare of months that the 95% intervals hold: {name}")
        print(held.T.assign(held_out=held[:-1].mean()).round(2).to_string(), flush=True)
