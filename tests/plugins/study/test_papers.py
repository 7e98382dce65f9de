"""What an author takes from a study: labels, figures, intervals and the methods paragraph."""

import re

import attrs
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.signal import lfilter

import tempavg_core as ta
import tempavg_study as study
from tempavg_study._comparing.reference import check_region
from tempavg_study._evaluating.intervals import ratios, score_intervals
from tempavg_study._labels import short_labels, sweeps_among
from tempavg_study._study_file import schema

GISTEMP = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,J-D,D-N\n{}" + ",.1" * 14
HADCRUT = "Time,Anomaly (deg C),Lower confidence limit (2.5%)\n1951-01,0.1,0"
NOAA, TEXAS = "1951  1  0.1", "0410021951" + "  50.0" * 12
FILES = [
    ("GLB.Ts+dSST.csv", GISTEMP.format(2023), "GISTEMP v4", "globe", "arctic"),
    ("NH.Ts+dSST.csv", GISTEMP.format(2015), "GISTEMP NH", "nh", "globe"),
    (
        "zones.csv#64N-90N",
        "Year,Glob,NHem,SHem,64N-90N\n2020,0,0,0,1",
        "GISTEMP v4 64N-90N",
        None,
        "nh",
    ),
    ("HadCRUT.5.0.2.0.global.monthly.csv", HADCRUT, "HadCRUT5", "globe", "Texas"),
    ("aravg.mon.land.90S.90N.v6.0.0.asc", NOAA, "NOAAGlobalTemp v6 land", "land", "globe"),
    ("climdiv", TEXAS, "nClimDiv Texas", "US-TX", "conus"),
    ("mine.csv", "time,value\n1951,1", None, "Texas", None),
]


@pytest.mark.parametrize(("name", "text", "label", "same", "other"), FILES)
def test_published_series_know_their_label_and_region(tmp_path, name, text, label, same, other):
    (tmp_path / name.partition("#")[0]).write_text(text)
    reference = study.read_reference(tmp_path / name)
    assert (reference.name, reference.label) == (name, label)
    for region in filter(None, (same, other)):
        with ta.collect_notes() as notes:
            check_region(reference, ta.choose_qoi(region=region))
        assert any("another region" in note for note in notes) == (region == other)


def test_long_specs_keep_what_tells_them_apart():
    specs = [f"compose(basis=hats(h={h}), regulariser=laplace)" for h in (2, 3)]
    names = [*specs, "fem(h=4, p=3)", "blend(land=fem(h=4), sea=grid)", "blend"]
    labels = short_labels(dict.fromkeys(names))
    assert [*labels.values()] == [
        "compose h=2",
        "compose h=3",
        names[2],
        "blend fem h=4 grid",
        "blend",
    ]


def test_sweeps_are_found_among_specs():
    specs = [f"fem(h={h}, p={p})" for h, p in ((2, 1), (4, 1), (2, 3), (4, 3), (8, 2))]
    by_h, by_p = sweeps_among({spec: spec for spec in [*specs, "mesh"]})
    assert by_h.curves == {"p=1": {specs[0]: 2, specs[1]: 4}, "p=3": {specs[2]: 2, specs[3]: 4}}
    assert (by_p.parameter, list(by_p.curves)) == ("p", ["h=2", "h=4"])


def test_a_sweep_is_drawn_as_error_against_its_parameter(world, make_field):
    truth = make_field(lambda month, lat, lon: np.sin(month * lat / 50 + np.radians(lon)))
    methods = {"fine": "sh(degree=3)", "coarse": "sh(degree=1)"}
    scores = study.evaluate(world.observations.sites, methods, truth=truth, uncertainty=False)
    ax, summary = scores.plot(Figure().subplots(), show="sweep"), scores.summary
    assert ax.lines[0].get_xydata().tolist() == [
        [1, summary["rms"]["coarse"]],
        [3, summary["rms"]["fine"]],
    ]
    ends = ax.collections[0].get_segments()[1][:, 1]
    assert ends.tolist() == summary.loc["fine", ["rms_low", "rms_high"]].tolist()
    ratio = scores.relative_to("fine").loc["coarse", "ratio"]
    assert ratio == pytest.approx(summary["rms"]["coarse"] / summary["rms"]["fine"])


def errors_of(**methods):
    months = (np.datetime64("1951-01") + np.arange(len(methods["a"]))).astype(str)
    return (
        pd.DataFrame(methods, months)
        .rename_axis("time")
        .reset_index()
        .melt("time", var_name="method", value_name="error")
    )


def test_intervals_hold_the_truth_though_errors_persist():
    """Intervals that took the 60 errors as independent would hold about half of the biases."""
    noise = np.random.default_rng(0).normal(size=(25, 3, 160))
    hits = []
    for shared, a, b in lfilter([0.6], [1, -0.8], noise)[..., 100:]:
        errors = errors_of(a=0.8 * shared + 0.6 * a, b=1.5 * (0.8 * shared + 0.6 * b))
        own, pair = score_intervals(errors[:60]).loc["a"], ratios(errors, "a").loc["b"]
        ends = np.array([*own.drop("rms"), pair["ratio_low"], pair["ratio_high"]]).reshape(3, 2).T
        hits.append((ends[0] < [0, 1, 1.5]) & (ends[1] > [0, 1, 1.5]))
    assert np.mean(hits, axis=0).min() >= 0.84


def test_pairing_finds_a_difference_that_each_interval_hides():
    shared, own = np.random.default_rng(0).normal(size=(2, 60))
    errors = errors_of(a=shared, b=np.r_[np.nan, 1.05 * shared[1:] + 0.03 * own[1:]])
    each, pair = score_intervals(errors), ratios(errors, "a").loc["b"]
    assert each.loc["b", "rms_low"] < each.loc["a", "rms_high"]
    assert 1.03 < pair["ratio_low"] < 1.05 < pair["ratio_high"] < 1.07


def test_a_report_has_figures_for_a_column_and_ends_with_its_methods(stations, tmp_path):
    (path := tmp_path / "GLB.Ts+dSST.csv").write_text(
        GISTEMP.format(2023) + "".join(f"\n{year}" + ",.1" * 14 for year in range(1951, 1955))
    )
    options = {"anomalies": "fit", "clean": "screen", "period": "year", "qoi": "band(south=0)"}
    result = study.compare(stations, "auto", references=[path, f"NASA={path}"], **options)
    assert list(result.values) == ["auto", path.name, "NASA"]
    assert sum("another region" in note for note in result.notes) == 2
    methods = result.save(tmp_path).read_text(encoding="utf-8").partition('id="methods"')[2]
    for words in (
        "read from stations.csv",
        "by screen(limit=5.0)",
        "relative to 1951-1954, each site&#39;s offset",
        "The method gmrf",
        "GISTEMP v4 (Lenssen et al. 2019) and NASA (GISTEMP v4;",
        "Stokes, N. (2019a)",
    ):
        assert words in methods
    figure = (tmp_path / "figures/series-by-year.svg").read_text(encoding="utf-8")
    assert 'width="252pt"' in figure
    assert {"auto", "GISTEMP v4", "NASA"} <= set(re.findall(r">([^<]+)</text>", figure))


def test_a_studys_paragraph_tells_of_its_filters_once(stations, tmp_path):
    (path := tmp_path / "a.toml").write_text(
        f"version = 1\ninputs = '{stations}'\nmethods = 'grid'\nclean = 'screen'\nyears = 1951\n"
        "anomalies = 'none'\nperiod = 'year'\nevaluate = { steps = 1 }"
    )
    methods = study.run_study(path).report.read_text(encoding="utf-8").partition('id="methods"')[2]
    assert (methods.count("were screened"), methods.count("No filter")) == (1, 0)
    assert "Roberts, D." in methods


def test_a_study_file_takes_every_option_of_reading(tmp_path):
    reading = "valid_range = [-90, 60]\nstation = 7\nmissing = -99\nselect = { level = 850 }"
    (path := tmp_path / "a.toml").write_text(f'version = 1\ninputs = "a"\n[reading]\n{reading}')
    expected = {
        "valid_range": "-90,60",
        "station": "7",
        "missing": ["-99"],
        "select": {"level": 850},
    }
    assert schema.load(path)["reading"] == expected
    assert {*schema._READING, "years"} == set(attrs.fields_dict(ta.ReadOptions))
