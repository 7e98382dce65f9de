"""The bound of optimal recovery holds where the integrals are by quadrature."""

import attrs
import numpy as np
import pytest
import shapely
from scipy import sparse
from scipy.special import sindg

import tempavg_core as ta

EPSILON = 1e-6
SITES = ta.Sites.from_xyz(np.random.default_rng(0).normal(size=(2500, 3)))


@attrs.frozen(eq=False)
class Pixels(ta.Basis):
    """Cells between any parallels and meridians. It leaves its integrals to quadrature."""

    lat: np.ndarray
    lon: np.ndarray

    def evaluate(self, sites):
        row = np.searchsorted(self.lat[1:-1], sites.lat)
        cell = row * (len(self.lon) - 1) + np.searchsorted(self.lon[1:-1], sites.lon)
        shape = len(sites), (len(self.lat) - 1) * (len(self.lon) - 1)
        return sparse.csr_array((np.ones(len(sites)), cell, np.arange(len(sites) + 1)), shape)

    def exact(self, south, north, west, east):
        heights = np.diff(sindg(self.lat.clip(south, north)))
        areas = np.outer(heights, np.diff(self.lon.clip(west, east))).ravel()
        return areas / areas.sum()


@attrs.frozen(eq=False)
class Cap(ta.Basis):
    """A constant, a slope from south to north, and a step round a centre."""

    centre: ta.Sites
    radius: float

    def evaluate(self, sites):
        is_inside = sites.xyz @ self.centre.xyz[0] > np.cos(np.radians(self.radius))
        return np.column_stack([np.ones(len(sites)), sites.xyz[:, 2], is_inside])

    def exact(self, south, north, west, east):
        share = (sindg(north) - sindg(south)) / 2 * (east - west) / 360
        cap = (1 - np.cos(np.radians(self.radius))) / 2
        return np.array([1, (sindg(north) + sindg(south)) / 2, cap / share])


def trial(seed):
    """The error and the bound for a random space with jumps, QoI, and field in the space."""
    rng = np.random.default_rng(seed)
    south, north, west, east = box = rng.uniform([-50, 25, -90, 30], [-25, 50, -30, 90])
    if seed % 3 == 0:
        qoi = ta.build("qoi", "global")
        box = -90, 90, -180, 180
    elif seed % 3 == 1:
        qoi = ta.build("qoi", f"box(south={south}, north={north}, west={west}, east={east})")
    else:
        qoi = ta.lookup("qoi", "region")(shapely.box(west, south, east, north))
    # The last kind has its jump just beside an edge that the tiles of a region's rules share.
    space = [
        Cap(ta.Sites(lat=rng.uniform(-5, 5), lon=rng.uniform(-5, 5)), rng.uniform(8, 18)),
        Pixels(np.degrees(np.arcsin(np.linspace(-1, 1, 8))), np.linspace(-180, 180, 12)),
        Pixels(np.array([-90, rng.uniform(-20, 20), 90]), np.array([-180, 180])),
        Pixels(np.array([-90, 10 + rng.uniform(0, 0.1), 90]), np.array([-180, 180])),
    ][seed // 3 % 4]
    coefficients = 10 * rng.normal(size=space.size)
    values = space.evaluate(SITES) @ coefficients + EPSILON * rng.uniform(-1, 1, len(SITES))
    row = estimate(space, values, qoi).table.iloc[0]
    return abs(row["value"] - space.exact(*box) @ coefficients), row["bound"]


def estimate(space, values, qoi="global", sites=SITES):
    data = ta.Observations.from_matrix(sites, [np.datetime64("2000-01")], values[None])
    method = ta.compose(space, solver=f"l1(epsilon={EPSILON})")
    return ta.average(data, method, qoi=qoi, anomalies="none")


def test_no_bound_is_broken_over_spaces_with_jumps():
    errors, bounds = np.transpose([trial(seed) for seed in range(12)])
    assert np.all(errors <= bounds)
    assert np.all(errors > 2 * EPSILON), "mu × ε alone would have held"
    assert np.median(bounds / errors) < 100


@pytest.mark.parametrize(
    ("space", "qoi"),
    [
        ("sh(degree=3)", "band(south=20)"),
        ("grid(step_deg=45)", "box(south=3, north=50, west=7, east=80)"),
        ("plus(of=[latitude, masked(basis=sh(degree=0), region=band(south=31))])", "global"),
    ],
)
def test_exact_integrals_leave_the_bound_at_mu_epsilon(space, qoi):
    row = estimate(space, 10 + SITES.lat, qoi).table.iloc[0]
    assert row["bound"] == pytest.approx(row["mu"] * EPSILON)


def test_least_squares_counts_the_quadrature_in_its_residual_and_warns():
    class Coarse(Pixels):
        spacing_km = 500.0

    space = Coarse(np.linspace(-90, 90, 6), np.linspace(-180, 180, 12))
    result = ta.weights(SITES, ta.compose(space))
    exact = space.exact(-90, 90, -180, 180)
    missed = np.abs(result.table["weight"].to_numpy() @ space.evaluate(SITES) - exact).sum()
    assert 0.01 < missed < result.residual
    assert any("Warning: the integrals" in note for note in result.notes)


def test_fine_cells_all_get_area():
    space = Pixels(np.degrees(np.arcsin(np.linspace(-1, 1, 161))), np.linspace(-180, 180, 501))
    assert space.integrals(ta.build("qoi", "global")).min() > 0
