"""Intervals from an ensemble, and the ways to ask for one."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tempavg_core as ta
import tempavg_study as study
from support.networks import OCTAHEDRON
from support.random_fields import monthly

NOISE = "h=2, range_km=4000, sd=1e-9, noise=0.6"
RISING = monthly(OCTAHEDRON, np.outer(np.arange(360) / 120, np.ones(6)))


def test_independent_errors_give_the_textbook_intervals():
    model = f"matern({NOISE}, members=2000)"
    series = ta.average(RISING, "mesh", anomalies="none", period="year", uncertainty=model)
    found, sigma = study.intervals(series), 0.6 / np.sqrt(72)
    assert found.index.tolist() == ["trend per decade", "1960-1969", "1970-1979"]
    assert_allclose(found["value"], [1, 167.5 / 120, 287.5 / 120])
    expected = sigma / np.sqrt([30 * (30**2 - 1) / 1200, 10, 10])
    assert_allclose((found["high"] - found["low"]) / 2, 1.96 * expected, rtol=0.05)
    assert study.intervals(series, "1970-1980")["sd"].iloc[0] > 4 * expected[0]
    with pytest.raises(ta.TempavgError, match="no rows in the years"):
        study.intervals(series, "1900-1910")
    with pytest.raises(ta.TempavgError, match="need an ensemble"):
        study.intervals(ta.average(RISING, "mesh"))


def test_average_compare_and_a_study_give_the_same_seeded_members(tempavg, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RISING.to_pandas().to_csv("in.csv", index=False)
    model = f"matern({NOISE}, budget=true, members=2, seed=7)"
    words = ["in.csv", "--method", "mesh", "--period", "year", "--error-model"]
    printed, other = (
        pd.read_csv(io.StringIO(tempavg("average", *words, spec).stdout))
        for spec in (model, model.replace("seed=7", "seed=8"))
    )
    assert (printed["member_2"] != other["member_2"]).all()
    tempavg("compare", *words, model, "--out", "compared")
    lines = ["version = 1", "inputs = 'in.csv'", "methods = 'mesh'", "period = 'year'"]
    (tmp_path / "study.toml").write_text("\n".join([*lines, f"error_model = '{model}'"]))
    tempavg("run", "study.toml", "--out", "studied")
    for folder in "compared", "studied":
        (path,) = (tmp_path / folder).rglob("series.csv")
        columns = ["sigma", "sigma_noise", "member_2"]
        assert_allclose(pd.read_csv(path)[columns], printed[columns])
        assert pd.read_csv(path.with_name("intervals.csv"))["sd"].gt(0).all()


def test_several_qois_have_intervals_and_an_ensemble_each():
    model, qois = f"matern({NOISE}, members=50)", ["global", "band(south=30)"]
    series = ta.average(RISING, "mesh", qoi=qois, period="year", uncertainty=model)
    sd = study.intervals(series)["sd"].xs("trend per decade", level="statistic")
    assert sd.iloc[1] > 1.3 * sd.iloc[0]
    stored = series.to_xarray()["ensemble"].sel(member=7).transpose("qoi", "time")
    assert_allclose(stored.values.ravel(), series.members[7])
