"""Absolute means of the eleven western US states against NOAA's nClimDiv, by decade."""

import attrs

import tempavg_core as ta
from support.published import rms
from support.western_states import STATES, nclimdiv, state_means, stations

from .measure import data_folder, header, row

DECADES = [(first, min(first + 9, 2017)) for first in range(1951, 2012, 10)]


def main():
    if (folder := data_folder()) is None:
        print("Skipped: TEMPAVG_TEST_DATA is not set.")
        return
    years = DECADES[0][0], DECADES[-1][1]
    with ta.collect_notes():
        data = stations(folder, years)
    bare = attrs.evolve(data, sites=ta.Sites(lat=data.sites.lat, lon=data.sites.lon))
    cases = {"mesh": (data, "mesh"), "terrain": (data, "terrain"), "no heights": (bare, "terrain")}
    published = nclimdiv(folder, years)
    errors = {name: state_means(*case, years) - published for name, case in cases.items()}

    print("RMS difference in °C of the decade's mean (and of the months)")
    header("years", *errors)
    for first, last in DECADES:
        parts = [error[first - years[0] : last + 1 - years[0]] for error in errors.values()]
        row(f"{first}-{last}", *(f"{rms(e.mean(axis=(0, 1))):.2f} ({rms(e):.2f})" for e in parts))
    row("monthly anomalies", *(f"{rms(e - e.mean(axis=0)):.2f}" for e in errors.values()))

    header("state", "nClimDiv", *errors)
    for k, state in enumerate(STATES):
        differences = (f"{error[..., k].mean():+.1f}" for error in errors.values())
        row(state, f"{published[..., k].mean():.1f}", *differences)
