import attrs
import numpy as np
import pytest
import xarray as xr

import tempavg_core as ta
from support.networks import months
from tempavg_gmrf.reconstruct import _variances, fit_model


@pytest.fixture(scope="module")
def valleys():
    """Stations 300 m below the terrain, where it is 20 °C less 6 °C a kilometre."""
    rng = np.random.default_rng(0)
    lat, lon = rng.uniform(36.1, 41.9, 60), rng.uniform(-116.9, -108.1, 60)
    heights = ta.lookup("service", "terrain_heights")()(ta.Sites(lat=lat, lon=lon)) - 300
    values = 20 - 0.006 * heights + rng.normal(0, 0.1, (4, 60))
    sites = ta.Sites(lat=lat, lon=lon, elevation=heights)
    return ta.Observations.from_matrix(sites, months("2000-01", 4), values)


def test_the_field_and_its_mean_lie_on_the_terrain(tempavg, valleys, tmp_path, monkeypatch):
    monkeypatch.setattr(_variances, "_SNAPSHOTS", (2, 2))
    stations, out = tmp_path / "stations.csv", tmp_path / "field.nc"
    valleys.to_pandas().to_csv(stations, index=False)
    options = ("--resolution", 3, "--members", 0, "--tolerance", 0.1, "--jobs", 1)
    run = tempavg("reconstruct", stations, "--terrain", *options, "--out", out)
    assert run.exit_code == 0, run.stderr
    points, shares = ta.build("qoi", "box(south=36, north=42, west=-117, east=-108)").quadrature(5)
    height = shares @ ta.lookup("service", "terrain_heights")()(points)
    with xr.open_dataset(out) as file:
        areas = np.cos(np.radians(file.lat))
        assert "terrain's mean" in file["elevation"].attrs["comment"]
        assert file["elevation"].weighted(areas).mean() == pytest.approx(height, abs=15)
        np.testing.assert_allclose(
            file["mean"], 0 * file["mean"] + 20 - 0.006 * file["elevation"], atol=0.2
        )
        np.testing.assert_allclose(file["qoi_mean"], 20 - 0.006 * height, atol=0.1)


def test_the_terrain_needs_a_lapse_rate(valleys):
    flat = ta.Sites(lat=valleys.sites.lat, lon=valleys.sites.lon, elevation=5.0)
    with pytest.raises(ta.TempavgError, match="several heights"):
        fit_model(attrs.evolve(valleys, sites=flat), terrain=True)
