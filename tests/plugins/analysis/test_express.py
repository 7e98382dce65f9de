"""Percent of normal, and absolute values from a climatology."""

import calendar

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta
import tempavg_study as study
from support import state_rain
from support.networks import months

BOX = "box(south=40, north=44, west=-100, east=-96)"
OPTIONS = {"qoi": BOX, "base": "2001-2004"}
RAIN = ta.Variable("prcp", "mm", True)
CELSIUS = ta.Variable("tavg", "degC")
# July is always dry. Each year has its share of the normal, everywhere.
SEASON = np.array([9, 8, 7, 5, 3, 1, 0, 1, 3, 5, 7, 9.0])
WETNESS = np.array([0.8, 1.2, 0.9, 1.1, 1.5, 0.5])
LAT = np.arange(39.5, 45)
LON = np.arange(-100.5, -95)


def network(values, variable):
    lat, lon = np.random.default_rng(0).uniform([[39], [-101]], [[45], [-95]], (2, values.shape[1]))
    times = months("2001-01", len(values))
    return ta.Observations.from_matrix(ta.Sites(lat=lat, lon=lon), times, values, variable=variable)


def gauges():
    catch = np.random.default_rng(1).uniform(5, 15, 25)
    return network(np.outer(np.outer(WETNESS, SEASON), catch), RAIN)


def climatology(by_month=SEASON, name="pr", **about):
    """Wetter, or warmer, to the east: 20 to 50 times `by_month` in the box, and 35 on average."""
    values = by_month[:, None, None] * np.ones((len(LAT), 1)) * (10 + 10 * np.arange(len(LON)))
    coordinates = {"month": np.arange(1, 13), "lat": LAT, "lon": LON}
    return xr.DataArray(values, coordinates, name=name, attrs={"units": "mm"} | about)


def values_of(data, **options):
    return ta.average(data, "mesh", **(OPTIONS | options)).table["value"].to_numpy()


@pytest.mark.parametrize("mode", ["local", "fit", "baseline"])
def test_percent_and_totals_follow_the_year_s_wetness(mode):
    options = {"period": "year", "anomalies": mode}
    np.testing.assert_allclose(values_of(gauges(), express="percent", **options), 100 * WETNESS)
    options["normals"] = climatology()
    totals = values_of(gauges(), express="absolute", **options)
    np.testing.assert_allclose(totals, 35 * SEASON.sum() * WETNESS, rtol=3e-3)
    np.testing.assert_allclose(values_of(gauges(), express="percent", **options), 100 * WETNESS)


def test_percent_is_a_ratio_of_means_and_not_a_mean_of_ratios():
    amounts = np.random.default_rng(2).gamma(2, 30, (72, 25)) * np.linspace(0.1, 3, 25)
    data = network(amounts, RAIN)
    weights = ta.weights(data, "mesh", qoi=BOX, time="2001-01").table["weight"].to_numpy()
    by_year = amounts.reshape(6, 12, 25).sum(axis=1) @ weights
    percent = values_of(data, express="percent", period="year")
    np.testing.assert_allclose(percent, 100 * by_year / by_year[:4].mean())


def test_a_dry_month_has_no_percent_and_the_advice_gives_one():
    series = ta.average(gauges(), "mesh", express="percent", **OPTIONS)
    assert series.table["time"][series.table["value"].isna()].str[5:].unique().tolist() == ["07"]
    assert "under 1 mm a month. Choose a longer `period`" in " ".join(series.notes)
    np.testing.assert_allclose(values_of(gauges(), express="percent", period="JJA"), 100 * WETNESS)
    assert series.to_xarray()["value"].attrs["units"] == "%"


def warm_years():
    offsets = np.random.default_rng(3).normal(size=25)
    return network(np.repeat(WETNESS, 12)[:, None] + offsets, CELSIUS)


def test_temperatures_are_added_to_the_normals_in_any_units():
    normals = climatology(SEASON / 20, "tas")
    expected = (WETNESS[:, None] - 1 + 35 * SEASON / 20).ravel()
    for given in (normals.assign_attrs(units="degC"), (normals + 273.15).assign_attrs(units="K")):
        absolute = values_of(warm_years(), express="absolute", normals=given)
        np.testing.assert_allclose(absolute, expected, atol=0.05)


def as_cf(normals, first=2003, last=2006):
    """With the months starting from July, as some files have them."""
    order = np.roll(np.arange(12), 6)
    starts = months(f"{first}-01", 12)[order]
    ends = (months(f"{last}-01", 12) + 1)[order]
    days = (np.c_[starts, ends].astype("M8[D]") - np.datetime64("1900-01-01")).astype(int)
    about = {"units": "days since 1900-01-01", "climatology": "spans"}
    dataset = normals[order].drop_vars("month").rename(month="time").to_dataset()
    return dataset.assign(time=("time", days[:, 0] + 14, about), spans=(("time", "nv"), days))


def test_a_cf_climatology_brings_its_base(tmp_path, tempavg):
    as_cf(climatology()).to_netcdf(tmp_path / "n.nc")
    gauges().to_xarray().to_netcdf(tmp_path / "g.nc")
    words = ["average", tmp_path / "g.nc", "--qoi", BOX, "--express", "absolute"]
    words += ["--normals", tmp_path / "n.nc", "--out", tmp_path / "s.json"]
    assert "Warning" not in tempavg(*words).stderr
    series = ta.load_result(tmp_path / "s.json")
    assert series.provenance["base"] == [2003, 2006]
    assert len(series.provenance["normals"]["sha256"]) == 64
    expected = 35 * np.outer(WETNESS / WETNESS[2:].mean(), SEASON).ravel()
    np.testing.assert_allclose(series.table["value"], expected, rtol=3e-3, atol=1e-9)
    over_normals = ["--normals", f"{tmp_path / 'n.nc'}#pr", "--out", tmp_path / "n.nc"]
    assert "would overwrite an input" in tempavg(*words, *over_normals).stderr
    assert "are of 2003-2006, and are taken as" in tempavg(*words, "--base", "2001-2004").stderr


LAYOUTS = {
    "backwards": lambda c: c[::-1],
    "named months": lambda c: c.assign_coords(month=calendar.month_abbr[1:]).sortby("month"),
    "inches": lambda c: (c / 25.4).assign_attrs(c.attrs, units="inches"),
    "months since": lambda c: c.rename(month="time").assign_coords(
        time=("time", np.arange(12) + 0.5, {"units": "months since 1960-01-01"})
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_normals_are_the_same_in_every_layout(layout, tmp_path):
    LAYOUTS[layout](climatology(climo_period="2001/01/01 - 2004/12/31")).to_netcdf(
        tmp_path / "n.nc"
    )
    totals = values_of(gauges(), express="absolute", normals=tmp_path / "n.nc", base=None)
    np.testing.assert_allclose(totals, 35 * np.outer(WETNESS, SEASON).ravel(), rtol=3e-3, atol=1e-9)


def test_normals_are_taken_from_a_longer_record():
    years = [climatology() * factor for factor in (1, 3, 1, 3, 9, 9)]
    times = months("2001-01", 72).astype("M8[ns]")
    record = xr.concat(years, "month").rename(month="time").assign_coords(time=times)
    totals = values_of(gauges(), express="absolute", normals=record.assign_attrs(units="mm"))
    np.testing.assert_allclose(totals, 70 * np.outer(WETNESS, SEASON).ravel(), rtol=3e-3, atol=1e-9)


def test_gaps_in_the_normals_take_the_nearest_cell_up_to_half_of_the_area():
    options = {"express": "absolute", "period": "year", **OPTIONS}
    series = ta.average(gauges(), normals=climatology().where(lambda c: c.lon < -97), **options)
    assert series.table["value"][0] == pytest.approx(32.5 * SEASON.sum() * 0.8, rel=3e-3)
    assert "of the area has no normals" in " ".join(series.notes)
    with pytest.raises(ta.TempavgError, match="Give a region that they cover"):
        ta.average(gauges(), normals=climatology().where(lambda c: c.lon < -99), **options)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (warm_years, {"express": "percent"}, "no meaning for a temperature"),
        (warm_years, {"express": "absolute", "normals": climatology()}, "are of precipitation"),
        (gauges, {"normals": climatology()}, "Say what the normals are for"),
        (gauges, {"express": "percent", "anomalies": "none"}, "rests on anomalies"),
        (gauges, {"express": "absolute", "anomalies": "fit"}, "give `normals`"),
        (gauges, {"express": "absolute", "normals": climatology()[:11]}, "twelve months"),
        (gauges, {"express": "absolute", "normals": climatology()[0]}, "no dimension month"),
        (lambda: ta.anomalies(gauges()), {"express": "percent"}, "needs a climatology"),
    ],
)
def test_what_cannot_be_expressed_is_refused(data, options, message):
    with pytest.raises(ta.TempavgError, match=message):
        ta.average(data(), qoi=BOX, **options)


def test_absolute_rain_is_warned_of_only_on_rough_ground_and_without_normals():
    def is_warned(**options):
        return "ground is rough" in " ".join(ta.average(gauges(), **options).notes)

    assert is_warned(region="Colorado", anomalies="none")
    assert is_warned(region="Colorado", express="absolute")
    assert not is_warned(region="Colorado")
    assert not is_warned(region="Kansas", anomalies="none")


def test_amounts_in_mm_have_an_error_of_scale_on_rough_ground():
    model = "matern(h=2, range_km=500, sd=2, noise=1, budget=true)"
    options = {"region": "Colorado", "period": "year", "uncertainty": model}
    series = ta.average(gauges(), **options)
    shares = series.table["sigma_relief"] / series.table["value"].abs()
    np.testing.assert_allclose(shares, 385 / 1500, atol=0.01)
    assert "relief" not in ta.average(gauges(), express="percent", **options).budget


def test_fields_take_the_ratio_in_each_cell():
    options = {"period": "year", "resolution": 1, **OPTIONS}
    percent = study.make_field(gauges(), "mesh", express="percent", **options)["value"]
    np.testing.assert_allclose(percent.sel(lat=41.5, lon=-97.5), 100 * WETNESS, rtol=1e-6)
    totals = study.make_field(
        gauges(), "mesh", express="absolute", normals=climatology(), **options
    )
    expected = SEASON.sum() * np.outer(WETNESS, [20, 30, 40, 50])
    np.testing.assert_allclose(totals["value"].sel(lat=41.5, lon=LON[1:5]), expected, rtol=1e-6)


def test_a_field_of_rain_is_never_negative():
    is_wet = network(np.ones((1, 25)), RAIN).sites.lon > -96.5
    amounts = np.full((12, 1), 100.0) * is_wet
    planar = "sh(degree=1)"
    options = {"qoi": BOX, "time": "2001-03", "resolution": 0.5, "anomalies": "none"}
    of_rain = study.make_map(network(amounts, RAIN), planar, **options)
    assert np.nanmin(study.make_map(network(amounts, ta.Variable()), planar, **options).values) < 0
    assert np.nanmin(of_rain.values) == 0


def test_sigma_follows_the_amount_and_the_expression():
    showers = np.random.default_rng(4).gamma(3, 1 / 3, (72, 25))
    data = network(gauges().to_matrix() * showers, RAIN)
    options = {"uncertainty": "matern(h=2, range_km=500, sd=2, noise=1)", **OPTIONS}
    in_mm = ta.average(data, "mesh", **options).table
    sigma = in_mm["sigma"].to_numpy().reshape(6, 12)
    assert sigma[:, 6].max() == 0
    assert 2 < sigma[:, 0].mean() / sigma[:, 5].mean() < 4
    assert sigma[4].sum() > 1.4 * sigma[5].sum()
    percent = ta.average(data, "mesh", express="percent", **options).table
    slopes = (percent["value"] - 100) / in_mm["value"]
    pd.testing.assert_series_equal(percent["sigma"], slopes * in_mm["sigma"], check_names=False)


def test_real_gauges_give_a_mountain_state_s_rain(real_data):
    years = state_rain.BASE
    data = state_rain.gauges(real_data, years)
    data = data.where(data.sites.lon[data.site_index] < -114)

    def error(**options):
        return state_rain.annual_errors(real_data, data, ["Washington"], years, **options).item()

    assert error(anomalies="none") > 20
    assert error(express="absolute", normals=state_rain.normals(real_data)) < 3.8
