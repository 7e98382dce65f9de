import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.station_networks import biased_steps, observations_of, sound_network
from tempavg_reconstruct._breaks import read_breaks

ODD = "=<script>1</script>"


@pytest.fixture
def dirty(tmp_path, monkeypatch):
    """stations.csv, without units, in the working folder: a step, a wild value, a station in °F."""
    monkeypatch.chdir(tmp_path)
    sites, times, values = sound_network(7, 20)
    values[:120, 0] -= 1 + 0.8 * np.cos(2 * np.pi * np.arange(120) / 12)
    values[54, 1] *= -1
    values[:, 2] = 32 + 1.8 * values[:, 2]
    sites = ta.Sites(lat=sites.lat, lon=sites.lon, ids=[ODD, "007", *sites.ids[2:]])
    observations_of(sites, times, values.round(2)).to_pandas().to_csv("stations.csv", index=False)
    return ta.read("stations.csv")


def apply_table(observations, text):
    with open("table.csv", "w", encoding="utf-8") as file:
        file.write(text)
    return ta.clean(observations, "changes(path=table.csv)").observations


def by_id(observations):
    return pd.DataFrame(observations.to_matrix(), columns=observations.sites.ids)


def test_the_table_gives_the_cleaned_records_again(dirty, tempavg, tmp_path):
    original = (tmp_path / "stations.csv").read_bytes()
    run = tempavg(
        "clean", "stations.csv", "--out", "a.csv", "--changes", "c.csv", "--report", "r.html"
    )
    assert run.exit_code == 0, run.stderr
    assert (tmp_path / "stations.csv").read_bytes() == original
    assert list(pd.read_csv("a.csv"))[:5] == ["station", "lat", "lon", "time", "value"]
    changes = pd.read_csv("c.csv", dtype={"station": str})
    assert list(changes)[:5] == ["station", "time", "kind", "size", "evidence"]
    assert dict(changes[["kind", "station"]].values) == {
        "outlier": "007",
        "units": "S2",
        "step": f"'{ODD}",
    }

    tempavg("clean", "stations.csv", "--clean", "changes(path=c.csv)", "--out", "b.csv")
    assert (tmp_path / "b.csv").read_text() == (tmp_path / "a.csv").read_text()
    expected = by_id(ta.clean(dirty, ["screen", "homogenise"]).observations).drop(columns="S2")
    pd.testing.assert_frame_equal(by_id(ta.read("a.csv")), expected, check_like=True)

    with ta.collect_notes() as notes:
        breaks = read_breaks("c.csv", dirty)
    assert (list(breaks.stations), list(breaks.times)) == ([ODD], ["1981-01"])
    assert "2 changes that are not steps" in " ".join(notes)

    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "Station 007" in page
    assert "left out whole: S2" in page


@pytest.mark.parametrize(
    "variable", [ta.Variable("TMAX", "degC"), ta.Variable("PRCP", "mm", True)], ids=str
)
def test_cleaned_days_read_back_as_what_they_are(variable, tempavg, tmp_path):
    sites, times, values = sound_network(3, 1, cadence="day")
    table = observations_of(sites, times, np.abs(values)).to_pandas()
    source, out = tmp_path / "days.csv", tmp_path / "out.csv"
    table.rename(columns={"value": f"{variable.name} ({variable.units})"}).to_csv(
        source, index=False
    )
    run = tempavg(
        "clean", source, "--clean", "screen", "--out", out, "--report", tmp_path / "r.html"
    )
    assert run.exit_code == 0, run.stderr
    before, after = ta.read(source), ta.read(out)
    assert (after.variable, after.cadence) == (before.variable, "day")
    assert np.array_equal(after.values, before.values)


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        (["--out", "stations.csv"], "overwrite an input"),
        (["--out", "a.csv", "--changes", "./a.csv"], "the same file"),
        (["--out", "a.nc"], "end the name with .csv"),
        (["--out", "a.csv", "--clean", "changes(path=c.csv)", "--changes", "c.csv"], "overwrite"),
        (["--out", "a.csv", "--clean", "homogenise(search=false)"], "breaks=FILE"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(words, problem, dirty, tempavg, tmp_path):
    (tmp_path / "c.csv").write_text("station,time,kind\n")
    run = tempavg("clean", "stations.csv", *words)
    assert run.exit_code != 0
    assert problem in run.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c.csv", "stations.csv"]


def test_lines_that_a_user_adds(dirty):
    lines = ["S3;1975-03;step;-0,5;", "S4;1972;drop;;", "S5;1980/2;Drop;;1980-04", "S6;1900;drop;;"]
    with ta.collect_notes() as notes:
        cleaned = apply_table(dirty, "\r\n".join(["\ufeffstation;time;kind;size;until", *lines]))
    expected = by_id(dirty)
    expected.loc[:49, "S3"] -= 0.5
    expected.loc[12:23, "S4"] = expected.loc[109:111, "S5"] = np.nan
    pd.testing.assert_frame_equal(by_id(cleaned), expected)
    assert "1 lines outside the times" in " ".join(notes)
    assert np.array_equal(apply_table(dirty, "station,time,kind\n").values, dirty.values)


def test_a_position_tells_apart_sites_with_one_id(dirty):
    _, times, values = sound_network(2, 1)
    twins = observations_of(ta.Sites(lat=[10, 50], lon=[0, 0], ids=["A", "A"]), times, values)
    cleaned = apply_table(
        twins, "station,time,kind,lat,lon\nA,1971-01,drop,50,0\nA,1971-02,drop,,\n"
    )
    assert np.isnan(cleaned.to_matrix()[:3]).tolist() == [[0, 1], [1, 1], [0, 0]]


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("S3,1975-03,step,,", "line 2: a step needs a size"),
        ("S3,1975-03,step,big,", "line 2: size is not a number"),
        ("S3,1975-03,stop,1,", "line 2: kind must be one of"),
        ("S3,Mar-75,drop,,", "line 2: 'Mar-75' is not a time"),
        ("S3,1975-13,drop,,", "is not a time"),
        ("S3,1975-03-14,drop,,", "a part of one cannot"),
        ("S3,1975-03,step,1,\nS3,1975-03,step,1,", "line 3: the same step"),
        ("Q,1975-03,drop,,", "No station of"),
        ("S3,1975-03,drop,,2", "later version"),
    ],
)
def test_a_wrong_line_is_named(line, problem, dirty):
    with pytest.raises(ta.TempavgError, match=problem):
        apply_table(dirty, f"station,time,kind,size,version\n{line}\n")


@pytest.mark.parametrize("seed", range(8))
def test_any_network_is_cleaned_as_its_table_says(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(seed)
    sites, times, values = sound_network(rng.integers(3, 9), rng.integers(3, 25), seed=seed)
    values += 2 * biased_steps(values.shape, seed)
    values[rng.random(values.shape) < 0.01] *= -10
    values[rng.random(values.shape) < rng.choice([0.05, 0.5])] = np.nan
    values[: rng.integers(len(times)), 0] = rng.choice([np.nan, 5.0])
    raw = observations_of(sites, times, values)
    cleaned = ta.clean(raw, list(rng.permutation(["screen", "homogenise"])))
    again = apply_table(raw, ta.csv_text(cleaned.changes))
    assert len(cleaned.changes) > 0
    assert np.array_equal(again.to_matrix(), cleaned.observations.to_matrix(), equal_nan=True)
