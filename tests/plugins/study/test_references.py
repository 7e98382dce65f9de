import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from tempavg_study import compare, read_reference

HEADER = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,J-D,D-N,DJF,MAM,JJA,SON\n"
GISTEMP = HEADER + "1951,.1,-.25" + ",***" * 16 + "\n"
BERKELEY = "% air\n%\n 1951 1 0.1 0.4 NaN\n 1951 2 -0.25 0.3 NaN\n% water\n 1951 1 0.7 0.4 NaN\n"
NCLIMDIV = "".join(
    f"{area}0021951  {first}  31.55" + " -99.90" * 10 + "\n"
    for area, first in (("041", "50.00"), ("110", "32.18"))
)
LAYOUTS = {
    "gistemp": GISTEMP,
    "titled": "Land-Ocean: Global Means\n" + GISTEMP,
    "hadcrut": "Time,Anomaly (deg C),Lower limit (2.5%)\n1951-01,.1,0\n1951-02,-.25,-1\n",
    "noaa": "1951  1    0.100000 -999.0\n1951  2   -0.250000 -999.0\n1951  3 -999.000000 -999.0\n",
    "berkeley": BERKELEY,
    "nclimdiv": NCLIMDIV,
    "own": "time,value,sites\n1951-01,0.1,3\n1951-02,-0.25,3\n1951-03,,0\n",
    "spreadsheet": "\ufefftime;value\r\n1951-01-01;0,1\r\n1951-02-01;-0,25\r\n;\r\n",
    "year and month": "year\tmonth\ttemp\n1951\t1\t0.1\n1951\t2\t-0.25\n",
}


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "series.txt").write_text(text, encoding="utf-8")
        return str(tmp_path / "series.txt")

    return write


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_values(layout, written):
    values = read_reference(written(LAYOUTS[layout])).values.dropna()
    assert values.to_dict() == pytest.approx({"1951-01": 0.1, "1951-02": -0.25})


def test_parts_are_chosen_by_name_code_or_region(written):
    assert read_reference(written(BERKELEY) + "#Water").values.tolist() == [0.7]
    path = written(NCLIMDIV)
    for texas in (read_reference(path + "#41"), read_reference(path, region="texas")):
        assert (texas.name, texas.values.iloc[0]) == ("series.txt#Texas", 10)
    with ta.collect_notes() as notes:
        read_reference(path)
    assert "contiguous US is used" in " ".join(notes.values())
    with pytest.raises(ta.TempavgError, match=r"no series 'Ohio'.*Texas"):
        read_reference(path + "#Ohio")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a series"),
        ("hello\nworld\n", "not a series"),
        (GISTEMP + "1952,.1,.2", "line 3: expected 19 values"),
        ("time,value\n1951-01,0.1\n1951-02,warm\n", "line 3: 'warm' is not a number"),
        ("time,value\n1951-01,0.1\n1951-01,0.2\n", "two values for 1951-01"),
        ("time,value\n01/02/1951,0.1\n", "must all be years"),
        ("time,value\n1951-01,\n", "has no values"),
        (NCLIMDIV.replace("0410021951", "0410011951"), "only the temperatures"),
        ('{"type": "FeatureCollection"}', "not a whole result"),
    ],
)
def test_bad_files_are_refused_by_name(text, message, written):
    with pytest.raises(ta.TempavgError, match=message) as refusal:
        read_reference(written(text))
    assert "series.txt" in str(refusal.value)


@pytest.mark.parametrize("period", ["month", "season", "year"])
@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_our_own_result_on_another_base_is_rebased_to_match(world, tmp_path, period, suffix):
    path = tmp_path / f"earlier.{suffix}"
    ta.average(world.observations, "mesh", anomalies="fit", base="1951-1952").save(path)
    # Only under fit does another base shift a series by a constant.
    request = {"anomalies": "fit", "base": "1953-1954", "period": period}
    result = compare(world.observations, "mesh", references=path, **request)
    assert result.against == path.name
    assert result.differences["mesh"].abs().max(skipna=False) < 1e-8


def test_annual_references_stand_beside_months_but_not_seasons(world):
    annual = ta.average(world.observations, "mesh", anomalies="fit", period="year").to_pandas()[
        "value"
    ]
    references = {"annual": annual + 14}
    result = compare(world.observations, "mesh", references=references, anomalies="fit")
    assert result.differences.index.tolist() == ["1951", "1952", "1953", "1954"]
    assert result.summary.loc["mesh", "annual_rms_difference"] < 1e-8
    with pytest.raises(ta.TempavgError, match='Use period="year"'):
        compare(world.observations, "mesh", references=references, period="season")


def test_references_that_miss_the_base_or_the_whole_record_say_so(world):
    own = ta.average(world.observations, "mesh").to_pandas()["value"]
    references = {"early": pd.Series([1.0], ["1900-01"]), "late": own["1953-01":] + 5}
    result = compare(world.observations, "mesh", references=references)
    assert list(result.values) == ["mesh", "late"]
    assert np.nanmax(np.abs(result.differences)) < 1e-8
    assert any("early" in note and "left out" in note for note in result.notes)
    assert any("late is shifted" in note for note in result.notes)


def test_every_published_file_is_read(real_data):
    folder = real_data / "series"
    for path in filter(lambda path: path.is_file(), folder.rglob("*")):
        values = read_reference(path).values.dropna()
        assert len(values) > 140, path
        # Unconverted °F would exceed either limit by far.
        assert values.abs().max() < (40 if "tmax" in path.name else 30), path

    def annual(name):
        values = read_reference(folder / name).values
        means = values.groupby(values.index.str[:4]).mean()["1951":"2010"]
        return means - means.mean()

    gistemp = annual("gistemp_v4/GLB.Ts+dSST.csv")
    for name in (
        "gistemp_v4/ZonAnn.Ts+dSST.csv",
        "berkeley_Land_and_Ocean_complete.txt",
        "HadCRUT.5.0.2.0.analysis.summary_series.global.monthly.csv",
        "noaaglobaltemp_v6/aravg.mon.land_ocean.90S.90N.v6.0.0.202502.asc",
    ):
        assert (annual(name) - gistemp).std() < 0.05, name
