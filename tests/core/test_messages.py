"""Messages name flags on the command line, and keywords in Python."""

import re

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from tempavg_core.hosting import on_command_line


def with_flags(function):
    token = on_command_line.set(True)
    try:
        return function()
    finally:
        on_command_line.reset(token)


@pytest.mark.parametrize(
    ("arguments", "flag", "keyword"),
    [
        (["date_order"], "--date-order", "`date_order`"),
        (["anomalies", "none"], "--anomalies none", 'anomalies="none"'),
        (["jobs", 2], "--jobs 2", "jobs=2"),
        (
            ["units", "my file.csv=0.1 C"],
            "--units 'my file.csv=0.1 C'",
            'units="my file.csv=0.1 C"',
        ),
        (
            ["stamp", "start", "middle", "end"],
            "--stamp start, middle or end",
            'stamp="start", "middle" or "end"',
        ),
        (
            ["clean", ["screen", "homogenise"]],
            "--clean screen --clean homogenise",
            'clean=["screen", "homogenise"]',
        ),
        (
            ["select", {"x": "1", "y": "2"}],
            "--select x=1 --select y=2",
            'select={"x": "1", "y": "2"}',
        ),
        (["skip_incomplete", True], "--skip-incomplete", "skip_incomplete=True"),
        (["climatology", False], "--no-climatology", "climatology=False"),
    ],
)
def test_an_option_is_spelled_for_the_caller(arguments, flag, keyword):
    assert with_flags(lambda: ta.option(*arguments)) == flag
    assert ta.option(*arguments) == keyword


def test_the_words_of_a_message_are_never_changed():
    written = "Set --base explicitly."
    with ta.collect_notes() as notes:
        ta.note(written)
    assert [str(ta.TempavgError(written)), *notes.values()] == [written] * 2


@pytest.mark.parametrize("processes", [False, True])
def test_a_task_spells_options_for_its_caller(processes):
    def run():
        spell = lambda _, number: ta.option("jobs", number)  # noqa: E731
        return list(ta.map_tasks(spell, None, [1, 2, 3], jobs=2, processes=processes))

    assert run() == ["jobs=1", "jobs=2", "jobs=3"]
    assert with_flags(run) == ["--jobs 1", "--jobs 2", "--jobs 3"]


def table(**columns):
    return pd.DataFrame({"station": ["N", "S"], "lat": [90, -90], "lon": 0, **columns})


@pytest.mark.parametrize(
    ("frame", "flag", "keyword", "expected"),
    [
        (table(time="01/02/2001", value=[1, 3]), "--date-order dmy", "date_order", [1, 3]),
        (table(time="2001-01", value=["1,500", "2,250"]), "--decimal .", "decimal", [1500, 2250]),
        (
            table(time="2001-01", value=[1, 3]).loc[[0, 0, 1]].assign(value=[1, 2, 3]),
            "--duplicates drop",
            "duplicates",
            [3],
        ),
    ],
)
def test_advice_can_be_pasted(tempavg, tmp_path, frame, flag, keyword, expected):
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    assert flag in tempavg("average", path).stderr
    with pytest.raises(ta.TempavgError) as refusal:
        ta.read(path)
    advice = re.search(rf'{keyword}="[^"]*"', str(refusal.value))[0]
    assert sorted(eval(f"ta.read(path, {advice})").values) == expected


def test_advice_about_the_request_can_be_pasted():
    poles = ta.Sites(lat=[90, -90], lon=[0, 0], ids=["N", "S"])
    data = ta.Observations.from_matrix(poles, ["2001-01", "2001-02"], [[1, 3], [np.nan, 5]])
    with pytest.raises(ta.TempavgError) as refusal:
        ta.weights(data, "sh(degree=0)")
    last = eval(f"ta.weights(data, 'sh(degree=0)', {str(refusal.value).split('as in ')[1][:-1]})")
    assert last.table["station"].tolist() == ["S"]
    rule = ta.weights(poles, "sh(degree=0)")
    with pytest.raises(ta.TempavgError) as refusal:
        rule.apply(data)
    series = eval(f"rule.apply(data, {str(refusal.value).split('or pass ')[1][:-1]})")
    assert series.table["value"].tolist() == pytest.approx([2, np.nan], nan_ok=True)
