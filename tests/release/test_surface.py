"""A program written against a release keeps working."""

import json

import attrs
import numpy as np
import pytest

import tempavg_core as ta
import tempavg_study
from release import examples, surface
from tempavg_gmrf import reconstruct

SERIES_OPTIONS = {
    "years": "2002-2003",
    "anomalies": "baseline",
    "base": "2001-2003",
    "period": "year",
    "uncertainty": "matern(h=2, range_km=4000, sd=1, noise=0.3)",
    "jobs": 1,
    "scheduler": None,
}
READ_OPTIONS = {
    "variable": "heat",
    "years": (2001, 2001),
    "units": "F",
    "columns": {"station": "who"},
    "encoding": "cp1252",
    "decimal": ",",
    "date_order": "dmy",
    "missing": ("void",),
    "duplicates": "mean",
}
TABLE = """who;lat;lon;time;heat;other
Né;90;0;01/02/2001;49,5;1
Né;90;0;01/02/2001;50,5;1
Sé;-90;0;01/02/2001;68,0;1
Né;90;0;01/03/2001;50,0;1
Sé;-90;0;01/03/2001;32,0;1
Xé;0;0;01/03/2001;void;1
"""


def test_nothing_released_is_gone(stored):
    released = json.loads((stored / "surface.json").read_text())
    assert surface.breaks(released, surface.current_surface()) == []


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ("def f(a, b=2, c=3, *, d=4, e: Literal['x', 'y', 'z'] = 'z', g=5): ...", []),
        ("def f(a, b=1, d=1, e: str = 'x'): ...", []),
        ("def f(a, b=1, *, e='x'): ...", ["no longer takes d"]),
        ("def f(a, c=1, b=1, *, d=1, e='x'): ...", ["no longer takes ['a', 'b'] in that order"]),
        ("def f(a, *, b=1, d=1, e='x'): ...", ["no longer takes ['a', 'b'] in that order"]),
        ("def f(a, b, *, c, d=1, e='x'): ...", ["now requires b", "now requires c"]),
        ("def f(a, b=1, *, d=1, e: Literal['x'] = 'x'): ...", ["e no longer takes y"]),
    ],
)
def test_the_guard_tells_a_break_from_an_addition(later, expected):
    def record(source):
        exec(f"from typing import Literal\n{source}", names := {})
        return {"f": surface.signature(names["f"])}

    released = record("def f(a, b=1, *, d=1, e: Literal['x', 'y'] = 'x'): ...")
    assert surface.breaks(released, record(later)) == [f"f: {change}" for change in expected]
    assert surface.breaks(released, {}) == ["f is gone"]


# Release 0.1.0 took the keywords below through **options, so no signature records them.


def test_keywords_of_average_and_compare(tmp_path):
    observations, options = examples.observations(), SERIES_OPTIONS | {"cache": tmp_path}
    (expected,) = ta.average_many(observations, "mesh", qois=["global"], **options)
    assert expected.table["time"].tolist() == ["2002", "2003"]
    assert ta.average(observations, "mesh", **options).table.equals(expected.table)
    comparison = tempavg_study.compare(observations, ["mesh"], **options)
    assert comparison.series["mesh"].table.equals(expected.table)


def test_keywords_of_reading(tmp_path):
    (path := tmp_path / "table.csv").write_text(TABLE, encoding="cp1252")
    for observations in ta.read(path, **READ_OPTIONS), ta.read_any(path, **READ_OPTIONS)[0]:
        assert observations.labels == ["2001-02", "2001-03"]
        assert observations.values == pytest.approx([10, 20, 10, 0])
    weights = ta.weights(path, "sh(degree=0)", time="2001-02", **READ_OPTIONS)
    assert weights.table["station"].tolist() == ["Né", "Sé"]
    assert weights.apply(path, **READ_OPTIONS).table["value"].tolist() == pytest.approx([15, 5])


def test_keywords_of_the_data_objects():
    sites = ta.Sites.from_xyz(np.eye(3), ids=["x", "y", "z"], elevation=[1, 2, 3], depth=4)
    assert (sites.ids[2], sites.elevation[1], sites.attribute("depth")[0]) == ("z", 2, 4)
    assert sites.take([0], uncertainty=np.array([0.5])).attribute("uncertainty") == [0.5]
    variable, report = ta.Variable("rain", "mm"), ta.ReadReport()
    details = {"cadence": "day", "uncertainty": [1, 2, 3], "variable": variable, "report": report}
    for made in (
        ta.Observations.from_matrix(sites, ["2001-01-05"], [[7, 8, 9]], **details),
        ta.Observations.from_entries(sites, [0, 1, 2], ["2001-01-05"] * 3, [7, 8, 9], **details),
    ):
        assert (made.labels, made.uncertainty.tolist()) == (["2001-01-05"], [1, 2, 3])
        assert (made.variable, made.report) == (variable, report)
    assert ta.provenance(report, anything=1)["anything"] == 1
    assert ta.Spec.parse("fem(h=2)").with_arguments(p=3) == ta.Spec.parse("fem(h=2, p=3)")


def test_keywords_of_the_range_model(tmp_path):
    observations = examples.observations().between(2001, 2002)
    ranges = attrs.evolve(observations, values=8 + np.sin(observations.values))
    model = reconstruct.fit_range_model(
        ranges,
        resolution=45,
        bounds=(-90, 90, -180, 180),
        breaks=None,
        step_sd=1.5,
        reference=(),
        source_errors={},
        harmonics=0,
        large_scale="separable",
        checkpoint=tmp_path / "checkpoint",
        report=lambda text: None,
    )
    assert (len(model.grid.lat), model.parameters["step_sd"]) == (4, 1.5)


def test_what_installed_returns():
    (entry,) = (one for one in ta.installed("method") if one.name == "mesh")
    assert (entry.kind, entry.distribution) == ("method", "tempavg-mesh")
    assert entry.version == surface.distributions()["tempavg-mesh"].version
    assert entry.load() is ta.lookup("method", "mesh")
