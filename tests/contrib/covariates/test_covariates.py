import numpy as np
import pytest

import tempavg_core as ta
from tempavg_core.checks import parametrize_with_checks

SITES = ta.synthetic_world(years=1, stations=800).observations.sites
GLOBE = ta.build("qoi", "global")


class Flat(ta.Basis):
    def evaluate(self, sites):
        return np.ones((len(sites), 1))


def estimate(spec, values, sites=SITES):
    with ta.collect_notes() as notes:
        return ta.build("method", spec).solve(sites).weights(GLOBE) @ values, " ".join(
            notes.values()
        )


@parametrize_with_checks(
    "compose(basis=covariates(basis=mesh, elevation=true, surface=true), regulariser=laplace)"
)
def test_contract(check):
    check()


@pytest.mark.parametrize(
    ("inner", "regulariser"), [("sh(degree=3)", "none"), ("hats(h=6)", "laplace(strength=1)")]
)
@pytest.mark.parametrize("height_m", [0, 250])
def test_latitude_and_lapse_rate_are_reproduced(inner, regulariser, height_m):
    values = 30 * np.cos(np.radians(SITES.lat)) - 0.0065 * SITES.elevation
    basis = f"covariates(basis={inner}, elevation=true, reference_elevation_m={height_m})"
    mean, notes = estimate(f"compose(basis={basis}, regulariser={regulariser})", values)
    assert mean == pytest.approx(30 * np.pi / 4 - 0.0065 * height_m, abs=1e-4)
    assert f"elevation of {height_m} m" in notes


def test_the_surface_step_counts_by_the_area_of_the_sea():
    mean, _ = estimate("compose(basis=covariates(surface=true))", 1.0 * SITES.is_sea)
    assert mean == pytest.approx(0.71, abs=0.005)


def test_a_site_without_elevation_is_named():
    heights = np.where(np.arange(800) == 2, np.nan, SITES.elevation)
    sites = ta.Sites(lat=SITES.lat, lon=SITES.lon, ids=SITES.ids, elevation=heights)
    _, notes = estimate("compose(basis=covariates(elevation=true))", np.ones(800), sites)
    assert "SYN00002" in notes


@pytest.mark.parametrize("covariate", ["elevation", "surface"])
def test_a_covariate_that_does_not_vary_is_refused(covariate):
    sites = ta.Sites(lat=SITES.lat, lon=SITES.lon, is_sea=False)
    with pytest.raises(ta.NoEstimate, match=f"{covariate}=false"):
        estimate(f"compose(basis=covariates({covariate}=true))", np.ones(800), sites)


def test_only_what_the_inner_basis_has_is_offered():
    assert ta.build("basis", "covariates(basis=hats)").offers == {"stiffness", "mass", "elements"}
    assert ta.lookup("basis", "covariates")(Flat()).offers == set()
