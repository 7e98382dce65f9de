"""Our objects with each other, pandas, xarray, matplotlib and a notebook."""

import subprocess
import sys
from types import SimpleNamespace

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import tempavg_core as ta
import tempavg_study as study
from tempavg_study._evaluating.truth import read_truth

MONTHS = pd.period_range("1951-01", periods=48, freq="M")
HOSTILE = "<img src=x> $\\bad{$"


@pytest.fixture(scope="module")
def series(world):
    return ta.average(world.observations, "mesh", anomalies="fit")


@pytest.fixture(scope="module")
def table(world):
    return ta.average(world.observations, "mesh", qoi=["band(south=0)", "global"], anomalies="fit")


FORMS = {
    "result": lambda series, values: series,
    "table": lambda series, values: series.table,
    "indexed": lambda series, values: series.to_pandas(),
    "dataset": lambda series, values: series.to_xarray(),
    "variable": lambda series, values: series.to_xarray()["value"],
    "periods": lambda series, values: pd.Series(values, MONTHS),
    "month ends": lambda series, values: pd.Series(values, MONTHS.end_time)[::-1],
    "year and month": lambda series, values: pd.DataFrame(
        {"year": MONTHS.year, "month": MONTHS.month, "t": values}
    ),
    "cftime": lambda series, values: xr.DataArray(
        values, {"time": xr.date_range("1951", periods=48, freq="MS", calendar="360_day")}
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_series_in_any_form_has_one_trend_and_is_one_reference(series, form):
    values = series.table["value"].to_numpy()
    given = FORMS[form](series, values)
    assert study.trend(given).per_decade == pytest.approx(120 * np.polyfit(range(48), values, 1)[0])
    assert study.Reference("it", given).values.to_dict() == series.to_pandas()["value"].to_dict()


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (pd.date_range("1951", periods=5, freq="YS"), "1951"),
        (pd.date_range("1951", periods=5, freq="YE"), "1951"),
        (pd.Index([1951.0, 1952, 1953, 1954, 1955]), "1951"),
        (pd.date_range("1951-12", periods=5, freq="QS-DEC"), "1952-DJF"),
        (pd.period_range("1952-01", periods=5, freq="Q-NOV"), "1952-DJF"),
        (pd.date_range("1951", periods=5, freq="QS"), "1951-01-01"),  # These are no seasons.
        (pd.date_range("1951", periods=5, tz="Asia/Tokyo"), "1951-01-01"),
    ],
)
def test_dates_stand_for_the_periods_that_their_spacing_shows(index, first):
    assert study.Reference("it", pd.Series(1.0, index)).values.index[0] == first


def test_one_qoi_of_a_table(world, series, table):
    assert study.trend(table.select("global")).low == pytest.approx(study.trend(series).low)
    with pytest.raises(ta.TempavgError, match=r"select\('band"):
        study.trend(table)
    in_fahrenheit = (series.to_xarray()["value"] * 1.8).assign_attrs(units="degF")
    references = {"table": table, "F": in_fahrenheit}
    result = study.compare(world.observations, "mesh", references=references, anomalies="fit")
    assert result.differences.abs().max(axis=None) < 1e-8


def test_the_trend_of_absolute_values_is_free_of_their_seasons(series):
    cycle = series.table.assign(value=10 * np.sin(np.arange(48) * np.pi / 6))
    absolute = ta.Series(cycle, {"anomalies": "none"}, (), series.residual)
    assert study.trend(absolute).per_decade == pytest.approx(0, abs=1e-9)
    assert abs(study.trend(absolute, seasonal=False).per_decade) > 1


def test_every_function_takes_the_options_of_reading(world):
    frame = world.observations.between(1951, 1951).to_pandas().drop(columns="value")
    frame = frame.assign(tmax=30.0, tmin=10.0)[["station", "lat", "lon", "time", "tmax", "tmin"]]
    options = {"variable": "tmax", "anomalies": "none"}
    for found in (
        study.compare(frame, "mesh", **options).values,
        study.compare(frame, "mesh", reading={"variable": "tmax"}, anomalies="none").values,
        study.make_map(frame, "mesh", time="1951-07", resolution=30, **options).values,
        study.make_field(frame, "mesh", period="year", resolution=30, **options)["value"],
        study.evaluate(frame, "mesh", steps=1, **options).errors["truth"],
        ta.anomalies(frame, **options).values,
        ta.average(ta.clean(frame, [], variable="tmax"), "mesh", anomalies="none").table["value"],
    ):
        assert np.allclose(found, 30)
    weights = ta.weights(frame, "mesh", time=pd.Period("1951-07"), base=1951, jobs=1, **options)
    assert weights.provenance["time"] == "1951-07"
    with pytest.raises(ta.TempavgError, match="perod"):
        study.compare(world.observations, "mesh", perod="year")
    assert "units has no effect" in ta.prepare(world.observations, units="F").notes[0]


def test_a_truth_may_be_a_table_or_observations(make_field):
    field = make_field(
        lambda month, lat, lon: np.sin(month * lat + lon),
        months=24,
        lat=[-40, 40],
        lon=[0, 90, 120],
    )
    expected = read_truth(field).anomalies
    for truth in (field.to_dataframe().reset_index(), ta.read(field)):
        assert read_truth(truth).anomalies == pytest.approx(expected)


def test_advice_about_a_truth_names_its_own_keyword(make_field):
    field = make_field(lambda month, lat, lon: lat, months=2)
    with pytest.raises(ta.TempavgError, match="truth_variable"):
        read_truth(xr.Dataset({"one": field, "two": field}))


def test_everything_draws_on_the_users_axes_and_shows_text_as_text(world, series, table):
    named = attrs.evolve(world.observations.between(1951, 1951), variable=ta.Variable(HOSTILE))
    methods = {HOSTILE: "mesh", "cells": "grid"}
    items = [
        named,
        attrs.evolve(series, notes=(HOSTILE,)),
        attrs.evolve(table, table=table.table.replace("global", HOSTILE)),
        ta.weights(ta.Sites(lat=[0, 9], lon=[0, 0], ids=[HOSTILE, "b"]), "sh(degree=0)"),
        study.compare(named, methods, anomalies="none"),
        study.evaluate(named, methods, anomalies="none", steps=2),
        study.make_map(named, "mesh", time="1951-07", anomalies="none", resolution=30),
    ]
    figure = Figure(dpi=20)
    for item, ax in zip(items, figure.subplots(len(items)), strict=True):
        assert item.plot(ax=ax) is ax
        assert ax.has_data()
        assert "&lt;img" in (html := item._repr_html_())
        assert "<img" not in html
        assert len(html) < 5000
    figure.draw_without_rendering()
    lines = figure.axes[2].lines
    assert np.array_equal(lines[1].get_ydata(), table.select("global").table["value"])


def test_a_notebook_gets_a_bar_that_clears_itself(monkeypatch):
    shown, clock = [], iter(range(100))

    def display(content, **options):
        shown.append(content["text/html"])
        return SimpleNamespace(update=display)

    kernel = SimpleNamespace(get_ipython=lambda: True, display=SimpleNamespace(display=display))
    monkeypatch.setitem(sys.modules, "ipykernel", kernel)
    monkeypatch.setitem(sys.modules, "IPython", kernel)
    monkeypatch.setattr("tempavg_core._notes.time", SimpleNamespace(monotonic=clock.__next__))
    assert list(ta.progress("ab", "<Steps>")) == ["a", "b"]
    assert shown[1:] == ['&lt;Steps&gt; <progress value="1" max="2"></progress> 1 of 2', ""]


def test_showing_a_result_loads_no_plotting_library():
    code = (
        "import sys, pandas, tempavg_core as ta\n"
        "assert ta.Series(pandas.DataFrame({'time': []}), {}, (), [])._repr_html_()\n"
        "assert not {'matplotlib', 'xarray'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_axis_names_only_the_units_that_are_shown(world):
    frame = world.observations.to_pandas().rename(columns={"value": "tavg (degF)"})
    assert ta.average(frame, "grid").plot().get_ylabel() == "tavg anomaly (°C)"
