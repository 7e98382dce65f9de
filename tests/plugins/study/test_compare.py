import base64
import io
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import attrs
import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from tempavg_study import compare, plot_series

HOSTILE = '=<script>alert(1)</script><img src="http://example.invalid/x"> $\\oops{$ {{ 7*7 }}'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_tables_hold_what_average_gives(world):
    result = compare(world.observations, ["grid", "mesh"], qoi="band(south=0)", period="season")
    grid, mesh = (
        ta.average(world.observations, method, qoi="band(south=0)", period="season").to_pandas()
        for method in ("grid", "mesh")
    )
    difference = mesh["value"] - grid["value"]
    assert np.array_equal(result.differences["mesh"], difference)
    rms = np.sqrt(np.mean(difference**2))
    assert result.rms.to_numpy() == pytest.approx(np.array([[0, rms], [rms, 0]]))
    summary = result.summary.loc["mesh"]
    assert summary["coverage"] == pytest.approx(mesh["coverage"].mean())
    assert summary["trend"] == pytest.approx(40 * np.polyfit(range(len(mesh)), mesh["value"], 1)[0])
    assert result.to_xarray().sel(series="mesh", time="1952-DJF") == mesh["value"]["1952-DJF"]


def test_annual_totals_add_up_their_months(world):
    rain = attrs.evolve(world.observations, variable=ta.Variable("rain", "mm", accumulates=True))
    annual = ta.average(rain, "mesh", anomalies="none", period="year").table["value"]
    assert np.allclose(compare(rain, "mesh", anomalies="none").annual["mesh"], annual)


def test_failing_methods_leave_the_others(world, broken_method):
    methods = {"typo": "mseh", "bug": broken_method, "too fine": "compose(basis=hats(h=30))"}
    result = compare(world.observations, methods | {"mesh": "mesh"}, years=1951, anomalies="none")
    assert list(result.series) == ["mesh"]
    assert "Did you mean mesh" in result.failures["typo"]
    assert "ZeroDivisionError" in result.summary.loc["bug", "failure"]
    assert "mu is infinite" in result.failures["too fine"]
    with pytest.raises(ta.TempavgError, match=r"(?s)Every method failed.*typo.*bug"):
        compare(world.observations, {"typo": "mseh", "bug": broken_method})


def test_the_report_is_self_contained_and_names_stay_text(world, broken_method, tmp_path):
    observations = attrs.evolve(world.observations, variable=ta.Variable("<i>$\\bad{$\x01", "K"))
    result = compare(observations, {HOSTILE: "mesh", "time": "grid", "bug": broken_method})
    page = Page(result.save(tmp_path, title=HOSTILE))
    assert not page.tags & {"script", "b", "i", "iframe"}
    assert page.text.count(HOSTILE) > 4
    assert "<b>a plugin's bug</b>" in page.text
    assert all(address.startswith("data:") for address in page.addresses)
    pictures = [base64.b64decode(one.split(",")[1]) for one in page.addresses if "base64" in one]
    assert [file.read_bytes() in pictures for file in tmp_path.glob("figures/*")] == [True] * len(
        pictures
    )
    assert "<i>$\\bad{$" in "".join(ElementTree.fromstring(pictures[0]).itertext())
    assert not any(re.search(rb'href="(?!#|data:)', picture) for picture in pictures)
    for table in tmp_path.glob("*.csv"):
        cells = pd.read_csv(table, header=None, dtype=str).fillna("").to_numpy().ravel()
        assert not any(cell.startswith("=") for cell in cells), table


def test_the_command_writes_tables_and_a_report(tempavg, stations, tmp_path):
    methods = ["--method", "mesh", "--method", "nonsense(", "--method", "grid"]
    run = tempavg("compare", stations, *methods, "--period", "year", "--out", tmp_path / "out")
    assert run.exit_code == 0
    assert "nonsense( failed" in run.stderr
    assert pd.read_csv(io.StringIO(run.stdout))["method"].tolist() == ["mesh", "grid", "nonsense("]
    series = pd.read_csv(tmp_path / "out/series.csv")
    assert list(series) == ["method", "time", "value", "sites", "coverage", "mu"]
    assert len(series) == 8
    record = json.loads((tmp_path / "out/provenance.json").read_text())
    assert (record["format_version"], len(record["inputs"][0]["sha256"])) == (1, 64)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--method", "mseh"], "Did you mean mesh"),
        (["--method", "mesh", "--method", "grid", "--base", "1961-1990"], "1961-1990"),
        (["--method", "mesh", "--reference", "absent.csv"], "Cannot read absent.csv"),
    ],
)
def test_mistakes_exit_with_2_and_write_nothing(tempavg, stations, tmp_path, words, message):
    run = tempavg("compare", stations, *words, "--out", tmp_path / "out")
    assert (run.exit_code, run.stderr.count(message)) == (2, 1)
    assert not (tmp_path / "out").exists()


def test_an_input_is_never_overwritten(tempavg, stations, tmp_path):
    (tmp_path / "values.csv").write_bytes(stations.read_bytes())
    run = tempavg("compare", tmp_path / "values.csv", "--method", "mesh", "--out", tmp_path)
    assert (run.exit_code, "would overwrite an input" in run.stderr) == (2, True)
    run = tempavg("compare", stations, "--method", "mesh", "--out", stations)
    assert (run.exit_code, "is a file" in run.stderr) == (2, True)


def test_the_plot_shows_the_values_and_their_95_percent_band(world):
    series = ta.average(world.observations, "mesh", period="year")
    axes = plot_series(attrs.evolve(series, table=series.table.assign(sigma=0.1))).axes[0]
    assert axes.lines[0].get_xdata().tolist() == [1951, 1952, 1953, 1954]
    assert np.array_equal(axes.lines[0].get_ydata(), series.table["value"])
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(series.table["value"].max() + 0.196, abs=1e-4)


def test_average_plots(tempavg, stations, tmp_path):
    assert tempavg("average", stations, "--plot", tmp_path / "mean.png").exit_code == 0
    assert (tmp_path / "mean.png").read_bytes().startswith(b"\x89PNG")
    run = tempavg("average", stations, "--plot", tmp_path / "mean.txt")
    assert (run.exit_code, ".png, .svg" in run.stderr) == (2, True)


@pytest.mark.parametrize(
    ("options", "rows"),
    [({"period": "week"}, 4), ({"qoi": "during(first=2001-01-05, last=2001-01-09)"}, 1)],
)
def test_daily_values_can_be_compared_and_drawn(world, tmp_path, options, rows):
    days, sites = np.arange("2001-01-01", "2001-01-29", dtype="M8[D]"), world.observations.sites
    values = np.outer(np.arange(1, 29), np.ones(len(sites)))
    daily = ta.Observations.from_matrix(sites, days, values, cadence="day")
    methods = ["spacetime(basis=hats(h=1))", "spacetime(basis=hats(h=2))"]
    result = compare(daily, methods, anomalies="none", **options)
    assert result.values.shape == (rows, 2)
    assert result.save(tmp_path).exists()
    assert 2001 < plot_series(result.series[methods[0]]).axes[0].lines[0].get_xdata()[0] < 2001.03
