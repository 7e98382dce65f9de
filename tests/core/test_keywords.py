"""Messages name flags on the command line, and keywords in Python."""

import pickle
import re

import click
import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from tempavg_core import _keywords

WORDINGS = {
    "Use --anomalies none.": 'Use anomalies="none".',
    "Give --units, such as mm.": "Give `units`, such as mm.",
    "Give --units in.": 'Give units="in".',
    "Give --units 'my file.csv'='0.1 C' too.": 'Give units="my file.csv=0.1 C" too.',
    "Give --column lat=Y --column lon=X.": 'Give columns={"lat": "Y", "lon": "X"}.',
    "Use --clean screen --clean homogenise --jobs 2": 'Use clean=["screen", "homogenise"], jobs=2',
    "Choose --duplicates drop, mean or first.": 'Choose duplicates="drop", "mean" or "first".',
    "Give --decimal . or --decimal ,": 'Give decimal="." or decimal=","',
    "A gap (--missing -99.9).": 'A gap (missing="-99.9").',
    "Try --method fem(h=4).": 'Try method="fem(h=4)".',
    "Or --skip-incomplete or --no-climatology.": "Or skip_incomplete=True or climatology=False.",
    "Try `--error-model matern`.": 'Try `uncertainty="matern"`.',
    "Odd; --valid-range sets another.": "Odd; `valid_range` sets another.",
    "Odd; --variable tas gives the air.": 'Odd; variable="tas" gives the air.',
    "The site's --years and a file's --base.": "The site's `years` and a file's `base`.",
    "Run tempavg weights a --time 1985. Or --time 1985.": (
        'Run tempavg weights a --time 1985. Or time="1985".'
    ),
}
UNTOUCHED = [
    "There is no column '--years 1900' or \"--base\".",
    "Cannot read data--years.csv, --years.csv or old/--years.",
    "Save them with `tempavg weights --out`.",
    "Run pip install --upgrade pandas.",
]


@pytest.mark.parametrize("written", [*WORDINGS, *UNTOUCHED])
def test_errors_and_notes_name_keywords(written):
    expected = WORDINGS.get(written, written)
    error = pickle.loads(pickle.dumps(ta.TempavgError(written)))
    with ta.collect_notes() as notes:
        ta.note(written)
    assert [str(error), *notes.values()] == [expected] * 2
    assert str(ta.TempavgError(str(error))) == expected


def test_a_third_partys_flag_is_known_though_another_command_is_broken(monkeypatch):
    command = click.Command("theirs", params=[click.Option(["--top", "top_km"], type=float)])
    monkeypatch.setattr(_keywords, "commands", lambda: {"a": lambda: 1 / 0, "b": lambda: command})
    assert str(ta.TempavgError("Give --top 2.")) == "Give top_km=2.0."


def test_a_task_leaves_the_wording_to_its_caller():
    def run():
        return list(ta.map_tasks(lambda _, __: ta.note("Use --jobs 1."), None, [1, 2], jobs=2))

    with ta.collect_notes() as in_python:
        run()
    with _keywords.keeping_flags(), ta.collect_notes() as on_command_line:
        run()
    assert [*in_python.values(), *on_command_line.values()] == ["Use jobs=1.", "Use --jobs 1."]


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
