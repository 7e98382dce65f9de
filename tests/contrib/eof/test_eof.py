import pickle

import numpy as np
import pytest

import tempavg_core as ta
from support.fields import gridded, write_field

WORLD = ta.synthetic_world(years=30, stations=300)
FIELD = gridded(WORLD, step_deg=6)
SITES = WORLD.observations.sites
GLOBE = ta.build("qoi", "global")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("eof") / "field.nc"
    FIELD.to_netcdf(path)
    return path


def test_modes_are_the_singular_vectors_of_the_weighted_anomalies(path):
    lat, lon = np.meshgrid(FIELD["lat"], FIELD["lon"], indexing="ij")
    areas = np.cos(np.radians(lat)).ravel() / np.cos(np.radians(lat)).sum()
    by_year = FIELD.values.reshape(30, 12, -1)
    anomalies = (by_year - by_year.mean(axis=0)).reshape(360, -1)
    anomalies -= (anomalies @ areas)[:, None]
    expected = np.linalg.svd(anomalies * np.sqrt(areas), full_matrices=False)[2][:5]
    basis = ta.build("basis", f'eof(path="{path}", modes=5)')
    modes = basis.evaluate(ta.Sites(lat=lat.ravel(), lon=lon.ravel()))[:, 1:]
    np.testing.assert_allclose(np.abs(modes.T * np.sqrt(areas)), np.abs(expected), atol=1e-8)


def test_it_beats_plain_least_squares_on_years_that_it_has_not_seen(path):
    values = WORLD.field(SITES)[240:] + np.random.default_rng(0).normal(0, 0.2, (120, len(SITES)))

    def error(spec):
        weights = ta.build("method", spec).solve(SITES).weights(GLOBE)
        assert weights.sum() == pytest.approx(1)
        return np.std(values @ weights - WORLD.true_mean[240:])

    eof = f'eof(path="{path}", years=1951-1970, modes=80)'
    assert error(eof) < min(error(f"compose(basis={eof})"), error("compose(basis=hats(h=2))"))


def test_the_weights_give_the_integral_of_the_field(path):
    fit = ta.build("method", f'eof(path="{path}", modes=10)').solve(SITES)
    values, box = WORLD.field(SITES)[0], ta.build("qoi", "box(south=0, north=30, west=0, east=50)")
    points, shares = box.quadrature(100.0)
    assert fit.weights(box) @ values == pytest.approx(shares @ fit.field(values)(points), abs=1e-4)


def test_the_layout_of_the_grid_does_not_matter(path, tmp_path):
    other = FIELD.assign_coords(lon=(FIELD["lon"] + 180) % 360 - 180).sortby("lon")[:, ::-1]
    other = other.rename(lat="latitude").transpose("lon", "time", "latitude").expand_dims("level")
    other.convert_calendar("noleap").to_netcdf(tmp_path / "other.nc")
    first, second = (
        ta.build("method", f'eof(path="{one}", modes=10)').solve(SITES).weights(GLOBE)
        for one in (path, tmp_path / "other.nc")
    )
    np.testing.assert_allclose(first, second, atol=1e-10)


@pytest.mark.parametrize("method", ["{}", "compose(basis=covariates(basis={}))"])
def test_the_fingerprint_follows_the_file(tmp_path, method):
    spec = method.format(f'eof(path="{tmp_path / "f.nc"}", modes=5)')
    prints = []
    for seed in (0, 0, 1):
        write_field(tmp_path / "f.nc", seed)
        prints.append(ta.build("method", spec).fingerprint(SITES))
    assert prints[0] == prints[1] != prints[2]


def test_a_copy_needs_no_file(tmp_path):
    method = ta.build("method", f'eof(path="{write_field(tmp_path / "f.nc")}")')
    (tmp_path / "f.nc").unlink()
    copy = pickle.loads(pickle.dumps(method))
    np.testing.assert_allclose(copy.solve(SITES).weights(GLOBE), method.solve(SITES).weights(GLOBE))


@pytest.mark.parametrize(
    ("field", "arguments", "words"),
    [
        (FIELD[:36].where(FIELD["lat"] < 60), "", "missing values"),
        (FIELD[:36].sel(lat=slice(0, 90)), "", "does not cover the globe"),
        (FIELD[:12], "", "more years"),
        (FIELD[:36], ", modes=30", "only 24 modes"),
        (FIELD[:36], ", years=1950-1952", "covers 1951-1953"),
        (FIELD[:36], ", variable=pr", "holds tas"),
        (FIELD[:36] * 0, "", "no anomalies"),
    ],
)
def test_refusals(tmp_path, field, arguments, words):
    field.to_netcdf(tmp_path / "f.nc")
    with pytest.raises(ta.TempavgError, match=words):
        ta.build("method", f'eof(path="{tmp_path / "f.nc"}"{arguments})')


def test_a_file_that_is_absent_or_of_another_kind(tmp_path):
    (tmp_path / "text.nc").write_text("station,lat,lon\n")
    for name in ("text.nc", "absent.nc"):
        with pytest.raises(ta.TempavgError, match=name):
            ta.build("basis", f'eof(path="{tmp_path / name}")')
