"""Importing this loads what most pages of the manual need."""

import gc

import matplotlib.figure  # noqa: F401
import netCDF4  # noqa: F401
import xarray  # noqa: F401

import tempavg_core as ta

with ta.collect_notes():
    _world = ta.synthetic_world(years=1, land=ta.choose_qoi(region="land"))
    for _method in ("auto", "mesh", "sh", "loess", "infill", "l1", "gmrf(h=4)"):
        ta.average(_world.observations, _method, jobs=1)
gc.freeze()
