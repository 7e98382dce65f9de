"""Values know whether they are anomalies, and from what base."""

import attrs
import numpy as np
import pytest
import xarray as xr

import tempavg_core as ta
from support.networks import months, scattered
from tempavg_analysis import short_spec

CELSIUS = ta.Variable("tavg", "degC")


def warming(seed=0, count=40, first="1961-01", years=12, noise=0.3, gaps=0.1):
    """Absolute temperatures that rise by 0.1 a year."""
    rng = np.random.default_rng(seed)
    rise = 0.1 * (np.arange(12 * years) // 12)[:, None]
    normals = np.tile(rng.normal(12, 6, (12, count)), (years, 1))
    values = normals + rise + noise * rng.normal(size=normals.shape)
    values[rng.random(values.shape) < gaps] = np.nan
    times = months(first, 12 * years)
    return ta.Observations.from_matrix(scattered(count, seed), times, values, variable=CELSIUS)


def yearly(data, **options):
    return ta.average(data, "mesh", period="year", **options)


@pytest.mark.parametrize("seed", range(4))
def test_a_series_is_the_same_however_its_anomalies_travelled(seed, tmp_path):
    rng = np.random.default_rng(seed)
    first = int(rng.integers(1961, 1966))
    options = {"base": (first, first + 5), "anomalies": ("local", "baseline")[seed % 2]}
    raw = warming(seed, gaps=0.05)
    direct = yearly(raw, **options)
    made = ta.anomalies(raw, **options)
    made.to_xarray().to_netcdf(tmp_path / "a.nc")
    made.to_pandas().to_csv(tmp_path / "a.csv", index=False)
    for form in (made, made.to_xarray(), made.to_pandas(), tmp_path / "a.nc", tmp_path / "a.csv"):
        series = yearly(form)
        np.testing.assert_allclose(series.table["value"], direct.table["value"], atol=1e-9)
        assert series.provenance["base"] == [first, first + 5]
        assert series.provenance["anomalies"] == "given"


def test_anomalies_are_not_warned_of_heights():
    raw = warming(years=6)
    lat, lon = np.random.default_rng(0).uniform([[38], [-108]], [[40], [-103]], (2, 40))
    raw = attrs.evolve(raw, sites=ta.Sites(lat=lat, lon=lon, elevation=np.full(40, 1000.0)))
    options = {"region": "Colorado", "anomalies": "none"}
    assert "too warm" in " ".join(yearly(raw, **options).notes)
    assert "too warm" not in " ".join(yearly(ta.anomalies(raw), **options).notes)


def test_anomalies_move_to_another_base_only_when_asked():
    made = ta.anomalies(warming(noise=0, gaps=0), base="1961-1963")
    assert yearly(made).table["value"].iloc[-1] == pytest.approx(1.0, abs=1e-6)
    moved = yearly(made, base="1970-1972")
    assert moved.table["value"].iloc[-1] == pytest.approx(0.1, abs=1e-6)
    assert "anomalies from 1961-1963, and are moved to 1970-1972" in " ".join(moved.notes)


def test_the_base_is_read_from_a_file_or_given_as_an_option():
    dataset = ta.anomalies(warming(years=4), base="1961-1963").to_xarray()
    (name,) = [name for name in dataset.data_vars if {"time", "station"} == set(dataset[name].dims)]
    dataset[name].attrs = {"long_name": "temperature anomaly", "units": "K"}
    dataset.attrs = {}
    assert ta.read(dataset).variable.base is None
    assert ta.read(dataset, input_base=(1951, 1980)).variable.base == (1951, 1980)
    dataset.attrs["comment"] = "Anomalies are relative to 1961-1990."
    assert ta.read(dataset).variable.base == (1961, 1990)


def test_absolute_values_and_anomalies_are_averaged_only_on_one_base():
    absolute = warming(noise=0, gaps=0).to_pandas().assign(variable="tavg", units="degC")
    anomalies = ta.anomalies(warming(1, noise=0, gaps=0), base="1970-1972").to_pandas()
    anomalies = anomalies.assign(station="b" + anomalies["station"], units="degC")
    with pytest.raises(ta.TempavgError, match="not on one level"):
        yearly([absolute, anomalies], anomalies="none")
    series = yearly([absolute, anomalies], base="1961-1963")
    assert series.table["value"].iloc[-1] == pytest.approx(1.0, abs=1e-6)


def test_a_saved_series_is_named_for_its_quantity_and_marked_as_a_difference(tmp_path):
    yearly(warming(years=4), base="1961-1963").save(tmp_path / "s.nc")
    about = xr.load_dataset(tmp_path / "s.nc")["value"].attrs
    assert about["long_name"] == "temperature anomaly from 1961-1963"
    assert about["units_metadata"] == "temperature: difference"
    about = yearly(warming(years=4), anomalies="none").to_xarray()["value"].attrs
    assert about["units_metadata"] == "temperature: on_scale"


def test_notes_show_only_what_differs_from_the_defaults():
    series = ta.average(warming(years=3), period="year")
    assert any(note.startswith("The method is gmrf: ") for note in series.notes)
    spec = ta.build("method", "fem(h=3)").spec
    assert "tolerance" in spec
    assert short_spec(spec) == "fem(h=3)"
    assert ta.build("method", short_spec(spec)).spec == spec
