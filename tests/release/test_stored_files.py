"""Files as a release wrote them, from synthetic data. Never rewrite them: add the next release.

The study file is run in tests/plugins/study/test_study_file.py.
"""

import contextlib
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import tempavg_core as ta
import tempavg_study
from release import examples

FIRST = examples.STORED / "0.1.0"
# These keys must stay, but what they hold may be reworded or estimated better.
FREE_KEYS = {"versions", "reading", "notes", "title", "long_name", "comment", "error_model"}
FREE_KEYS |= {"method", "methods", "sigma", "parameters", "iterations", "draws", "components"}
FREE_KEYS |= {"history"}


@pytest.fixture
def written(inputs):
    """Write one of the stored files with today's code."""

    def write(name):
        with contextlib.chdir(inputs):
            examples.tempavg(examples.COMMANDS[name])
        return inputs / name

    return write


def copies_of(*names):
    """Run a test on the stored `path` of each of these files, in each release that wrote it."""
    paths = [path for name in names for path in sorted(examples.STORED.glob(f"*/{name}"))]
    assert len(paths) >= len(names)
    return pytest.mark.parametrize("path", paths, ids=lambda path: "/".join(path.parts[-3:]))


def assert_holds(new, old, where, exact=True):
    """`new` has every key of `old`, with the same type and, unless it is free, the same value."""
    if isinstance(old, str) and old.startswith(("{", "[")):
        new, old = json.loads(new), json.loads(old)
    if isinstance(old, dict):
        assert sorted(old.keys() - new.keys()) == [], where
        for key in old:
            assert_holds(new[key], old[key], f"{where} {key}", exact and key not in FREE_KEYS)
    elif isinstance(old, list):
        assert isinstance(new, list), where
        if exact:
            assert len(new) == len(old), where
            for new_item, old_item in zip(new, old, strict=True):
                assert_holds(new_item, old_item, where)
    elif exact:
        assert new == pytest.approx(old, abs=1e-6), where
    else:
        assert type(new) is type(old), where


def open_with_layout_of(old_path, new_path):
    """Both datasets, once the new one is seen to have the old one's variables and attributes."""
    old, new = xr.load_dataset(old_path), xr.load_dataset(new_path)
    assert_holds(new.attrs, old.attrs, "attributes")
    assert sorted(old.variables.keys() - new.variables.keys()) == []
    assert sorted(old.coords.keys() - new.coords.keys()) == []
    for name, variable in old.variables.items():
        assert (new[name].sizes, new[name].dims) == (variable.sizes, variable.dims), name
        assert new[name].dtype.kind == variable.dtype.kind, name
        assert_holds(new[name].attrs, variable.attrs, name)
        if variable.dtype.kind != "f":
            assert_array_equal(new[name], variable, name)
    return old, new


@copies_of("series.json", "weights.json", "regions.json", "budget.json")
def test_json_results_open_whole(path):
    document, result = json.loads(path.read_text()), ta.load_result(path)
    assert result.format == document["format"]
    assert result.table[document["columns"]].to_dict("records") == document["rows"]
    assert result.provenance.items() >= document["provenance"].items()
    assert list(result.notes) == document["notes"]
    for key in document.keys() & {"mu", "coverage", "residual"}:
        assert_array_equal(getattr(result, key), document[key])


@pytest.mark.parametrize("name", ["series", "weights"])
def test_netcdf_results_hold_what_the_json_does(stored, name):
    table = ta.load_result(stored / f"{name}.json").table.rename(columns={"time": "label"})
    dataset = xr.load_dataset(stored / f"{name}.nc")
    for column in table:
        assert_array_equal(dataset[column], table[column], column)


def test_a_stored_series_serves_as_a_reference(stored):
    rows = json.loads((stored / "series.json").read_text())["rows"]
    reference = tempavg_study.read_reference(stored / "series.json")
    assert reference.values.tolist() == pytest.approx([row["value"] for row in rows])


def test_stored_weights_still_apply(stored, inputs):
    rows = json.loads((stored / "weights.json").read_text())["rows"]
    july = pd.read_csv(inputs / "stations.csv").query("time == '2002-07'")
    values = july.set_index("station")["value"]
    series = ta.load_result(stored / "weights.json").apply(july)
    expected = sum(row["weight"] * values[row["station"]] for row in rows)
    assert series.table["value"].item() == pytest.approx(expected)


@copies_of(
    "series.json", "weights.json", "comparison/provenance.json", "regions.json", "budget.json"
)
def test_json_files_keep_their_keys(path, written):
    name = "/".join(path.relative_to(examples.STORED).parts[1:])
    new, old = (json.loads(one.read_text()) for one in (written(name), path))
    columns = old.pop("columns", [])
    assert new.get("columns", [])[: len(columns)] == columns
    assert_holds(new, old, name)


@copies_of("series.nc", "weights.nc", "regions.nc", "budget.nc", "fields.nc")
def test_netcdf_files_keep_their_layout_and_values(path, written):
    old, new = open_with_layout_of(path, written(path.name))
    for key, variable in old.variables.items():
        if variable.dtype.kind == "f" and key not in FREE_KEYS:
            assert_allclose(new[key], variable, atol=1e-6, err_msg=key)


@copies_of("regions.json")
def test_a_stored_table_of_regions_gives_each_series(path):
    table = ta.load_result(path)
    assert list(table.provenance["qois"]) == ["tropics", "band(south=0)", "global"]
    in_netcdf = xr.load_dataset(path.with_suffix(".nc"))["value"]
    for label in table.provenance["qois"]:
        assert_array_equal(table.select(label).table["value"], in_netcdf.sel(qoi=label))


@copies_of("budget.json")
def test_a_stored_budget_and_ensemble_open(path):
    series = ta.load_result(path)
    assert_allclose(np.linalg.norm(series.budget, axis=1), series.table["sigma"])
    assert_array_equal(series.members, xr.load_dataset(path.with_suffix(".nc"))["ensemble"])


@copies_of("observations.nc")
def test_stored_observations_open_whole(path):
    read, expected = ta.read(path), examples.observations()
    assert (read.labels, read.variable) == (expected.labels, expected.variable)
    columns = ["station", "time", "lat", "lon", "elevation", "is_sea", "value"]
    rows = [sorted(one.to_pandas()[columns].to_numpy().tolist()) for one in (read, expected)]
    assert rows[0] == rows[1]


@copies_of("fields.nc")
def test_a_stored_field_is_read(path):
    field = xr.load_dataset(path)["anomaly"]
    observations = ta.read(path, variable="anomaly")
    assert observations.labels == ["2001", "2002", "2003", "2004"]
    assert_allclose(observations.to_matrix().mean(axis=1), field.mean(["lat", "lon"]), atol=1e-6)


@copies_of("changes.csv")
def test_a_stored_table_of_changes_applies_and_is_written_alike(path, inputs, written):
    pd.testing.assert_frame_equal(pd.read_csv(written("changes.csv")), pd.read_csv(path))
    applied = ta.clean(inputs / "faulty.csv", ta.Spec("changes", {"path": str(path)}), units="C")
    expected = pd.read_csv(inputs / "faulty.csv").query("value != 72.5")
    expected["value"] += 1.5 * ((expected["station"] == "SYN01") & (expected["time"] < "2003"))
    assert_allclose(applied.observations.values, expected["value"])


def test_a_map_keeps_its_layout_and_meaning(stored, written):
    old, new = open_with_layout_of(stored / "map.nc", written("map.nc"))
    for name in ("lat", "lon", "lat_bnds", "lon_bnds"):
        assert_allclose(new[name], old[name], err_msg=name)
    # Two corrections move the values: a cell holds its mean, and the offsets are the series' own.
    assert (new["anomaly"] - old["anomaly"]).std() < 0.25 * old["anomaly"].std()


def test_a_reconstruction_keeps_its_layout_and_meaning(stored, written):
    old, new = open_with_layout_of(stored / "reconstruction.nc", written("reconstruction.nc"))
    # The variances are estimated, so the values need only agree within their own error bars.
    for name, sd in ("mean", "sd"), ("qoi_mean", "qoi_sd"), ("lapse_rate", "lapse_rate_sd"):
        assert (abs(new[name] - old[name]) < old[sd]).all(), name
        assert_allclose(new[sd].mean(), old[sd].mean(), rtol=0.25, err_msg=sd)
    for name in ("lat", "lon", "lat_bounds", "lon_bounds"):
        assert_allclose(new[name], old[name], err_msg=name)


def test_a_stored_map_is_read_as_a_field(stored):
    field = xr.load_dataset(stored / "map.nc")["anomaly"].squeeze()
    observations = ta.read(stored / "map.nc", variable="anomaly")
    assert (observations.labels, len(observations.values)) == (["2002-07"], field.size)
    cells = observations.network(0)
    at_cells = field.sel(lat=xr.DataArray(cells.lat), lon=xr.DataArray(cells.lon))
    assert_allclose(observations.values, at_cells, atol=1e-6)


def test_the_listing_keeps_its_keys(stored):
    old = json.loads((stored / "list.json").read_text())
    new = json.loads(examples.tempavg("list --json"))
    assert (new["format_version"], new["failures"]) == (old["format_version"], [])
    parts = {(part["kind"], part["name"]): part for part in new["parts"]}
    for part in old["parts"]:
        today = parts[part["kind"], part["name"]]
        for name, parameter in part.pop("parameters").items():
            assert today["parameters"][name].keys() >= parameter.keys()
            assert today["parameters"][name]["required"] in (False, parameter["required"])
        assert_holds(today, part, part["name"], exact=False)


def test_a_stored_cache_gives_the_right_weights(stored, tmp_path):
    cached = examples.cached_series(shutil.copytree(stored / "cache", tmp_path / "cache"))
    pd.testing.assert_frame_equal(cached, examples.cached_series(None), atol=1e-9)


def test_a_series_with_an_empty_month_opens_whole():
    series = ta.load_result(FIRST / "octahedron-series.json")
    assert series.table["time"].tolist() == ["2000-01", "2000-02", "2000-03"]
    assert series.table["value"].tolist() == pytest.approx([3.5, np.nan, 7], nan_ok=True)
    assert series.table["sites"].tolist() == [6, 0, 6]
    assert series.provenance["method"] == "mesh"
    assert len(series.residual) == 3
    assert any("2000-02" in note for note in series.notes)


def test_the_weights_of_an_octahedron_still_apply():
    weights = ta.load_result(FIRST / "octahedron-weights.json")
    data = weights.table.drop(columns="weight").assign(time="2030-01", value=range(6))
    assert weights.mu == pytest.approx(2)
    assert weights.apply(data, anomalies="none").table["value"][0] == pytest.approx(2.5)


def test_a_later_version_and_a_cut_file_are_refused(tmp_path):
    text = (FIRST / "octahedron-series.json").read_text()
    (tmp_path / "later.json").write_text(json.dumps(json.loads(text) | {"format_version": 99}))
    (tmp_path / "cut.json").write_text(text[:200])
    with pytest.raises(ta.TempavgError, match="version 99"):
        ta.load_result(tmp_path / "later.json")
    with pytest.raises(ta.TempavgError, match=r"cut\.json is not a whole result"):
        ta.load_result(tmp_path / "cut.json")
