import io
import json

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta

METHOD = "l1(basis=sh(degree=2), weights=sparse)"


@pytest.fixture
def files(tmp_path, tempavg):
    """Saved weights, three years of values at the same sites, and a needed station."""
    sites = ta.Sites.from_xyz(
        np.random.default_rng(0).normal(size=(60, 3)), ids=[f"{k:03d}" for k in range(60)]
    )
    values = np.arange(36)[:, None] + 3 * sites.xyz[:, 0] ** 2
    table = ta.Observations.from_matrix(sites, np.datetime64("2001-01") + np.arange(36), values)
    sites.to_pandas().to_csv(tmp_path / "sites.csv", index=False)
    rule = tmp_path / "rule.json"
    tempavg("weights", tmp_path / "sites.csv", "--method", METHOD, "--out", rule)

    def apply(table, *options):
        table.to_csv(tmp_path / "new.csv", index=False)
        return tempavg("apply", rule, tmp_path / "new.csv", *options)

    return apply, table.to_pandas(), ta.load_result(rule).needed().table["station"], rule


def values_of(run):
    assert run.exit_code == 0, run.stderr
    return pd.read_csv(io.StringIO(run.stdout))["value"]


def test_only_the_needed_sites_are_needed(files):
    apply, table, needed, _ = files
    run = apply(table[table["station"].isin(needed)].iloc[::-1])
    np.testing.assert_allclose(values_of(run), np.arange(36) + 1)


def test_anomalies(files):
    apply, table, *_ = files
    run = apply(table, "--anomalies", "baseline", "--base", "2001-2002", "--years", "2003")
    np.testing.assert_allclose(values_of(run), np.full(12, 18.0))


def test_listing_the_needed_sites(files, tempavg, tmp_path):
    run = tempavg("weights", tmp_path / "sites.csv", "--method", METHOD, "--needed")
    listed = pd.read_csv(io.StringIO(run.stdout), dtype={"station": str})
    assert listed["station"].tolist() == files[2].tolist()
    assert len(listed) <= 9
    assert listed["weight"].sum() == pytest.approx(1)


def test_a_missing_site_is_named(files):
    apply, table, needed, _ = files
    run = apply(table[table["station"] != needed[0]])
    assert run.exit_code == 2
    assert f"weights need: {needed[0]}." in run.stderr


def test_a_missing_value_is_named_or_skipped(files):
    apply, table, needed, _ = files
    table = table[(table["station"] != needed[1]) | (table["time"] != "2001-03")]
    run = apply(table)
    assert run.exit_code == 2
    assert f"2001-03 has no value for {needed[1]}." in run.stderr
    assert np.flatnonzero(values_of(apply(table, "--skip-incomplete")).isna()).tolist() == [2]


def test_a_moved_site_is_named(files):
    apply, table, needed, _ = files
    table.loc[table["station"] == needed[2], "lat"] -= 0.1
    run = apply(table)
    assert run.exit_code == 2
    assert f"{needed[2]} by 11.1 km" in run.stderr


@pytest.mark.parametrize("column", ["weight", "lat"])
def test_damaged_weights_are_refused(files, column):
    apply, table, _, rule = files
    document = json.loads(rule.read_text())
    document["columns"].remove(column)
    rule.write_text(json.dumps(document))
    run = apply(table)
    assert run.exit_code == 2
    assert "damaged" in run.stderr or "not a whole result" in run.stderr
