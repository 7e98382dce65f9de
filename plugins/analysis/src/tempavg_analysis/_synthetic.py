"""A synthetic world whose true global mean is known, for demos and tests."""

import attrs
import numpy as np

from tempavg_core import Array, Observations, QoI, Sites, Variable, sphere

_WAVES = 150
_CORRELATION_KM = 1500.0


@attrs.frozen(eq=False)
class _Pattern:
    """Each place's warming over the global mean's: most in the Arctic, and more on land."""

    land: QoI | None

    def at(self, sites: Sites) -> Array:
        # Each term averages zero over the sphere, so the global mean stays as it is.
        shares = 1 + 2 * (((1 + sites.xyz[:, 2]) / 2) ** 15 - 1 / 16)
        if self.land is not None and self.land.area is not None:
            shares += 0.45 * (self.land.contains(sites) - self.land.area)
        return shares


@attrs.frozen(eq=False)
class World:
    """Synthetic monthly observations, and the anomaly field that they sample.

    The field is a warming trend plus plane waves cos(k · x + phase), whose mean over the sphere is
    cos(phase) sin|k| / |k|.

    Attributes
    ----------
    observations
        Absolute temperatures with noise, at sites that open and close.
    """

    observations: Observations
    _trend: Array
    _wave_vectors: Array
    _phases: Array
    _amplitudes: Array
    _pattern: "_Pattern | None" = None

    @property
    def true_mean(self) -> Array:
        """The exact global mean of the anomaly field in each month."""
        wave_number = np.linalg.norm(self._wave_vectors, axis=1)
        return self._trend + self._amplitudes @ (
            np.cos(self._phases) * np.sinc(wave_number / np.pi)
        )

    def field(self, sites: Sites) -> Array:
        """Evaluate the anomaly field.

        Parameters
        ----------
        sites
            Any places.

        Returns
        -------
        Array
            A (months, sites) matrix.
        """
        waves = np.cos(sites.xyz @ self._wave_vectors.T + self._phases)
        shares = np.ones(len(sites)) if self._pattern is None else self._pattern.at(sites)
        return np.outer(self._trend, shares) + self._amplitudes @ waves.T


def synthetic_world(
    *,
    seed: int = 0,
    years: int = 30,
    stations: int = 1500,
    noise: float = 0.2,
    patterned: bool = False,
    land: QoI | None = None,
) -> World:
    """Make a seeded world from 1951 on: clustered stations that open and close, and sparse buoys.

    Each value is the site's seasonal climate, plus the anomaly field, plus noise.

    Parameters
    ----------
    seed, years, stations
        The seed, the length of the record, and the number of sites.
    noise
        The standard deviation of each value's error.
    patterned
        Let the Arctic, and any `land`, warm faster than the rest.
    land
        A region, such as ``choose_qoi(region="land")``. Stations then lie in it, and the buoys lie
        outside it and always report. Without it, land and sea are mixed at random.

    Returns
    -------
    World
        Its observations, and the truth behind them.
    """
    rng = np.random.default_rng(seed)
    months = np.arange(12 * years)
    sites = _network(rng, stations) if land is None else _network_on(land, rng, stations)
    # Student's t gives a rough field, with power at every scale as weather has.
    scales = sphere.EARTH_RADIUS_KM / _CORRELATION_KM / np.sqrt(rng.chisquare(3, _WAVES) / 3)
    shape = (
        0.2 * months / 120,
        rng.normal(size=(_WAVES, 3)) * scales[:, None],
        rng.uniform(0, 2 * np.pi, _WAVES),
        rng.normal(size=(len(months), _WAVES)) * np.sqrt(2 / _WAVES),
    )
    times = np.datetime64("1951-01") + months
    pattern = _Pattern(land) if patterned else None
    unobserved = World(Observations.from_entries(sites, [], times[:0], []), *shape, pattern)

    height = sites.xyz[:, 2]
    climate = 27 - 40 * height**2 - 0.0065 * sites.elevation
    seasons = -12 * np.outer(np.cos(2 * np.pi * months / 12), height)
    values = climate + seasons + unobserved.field(sites)
    values += rng.normal(scale=noise, size=values.shape)

    opens = rng.uniform(-0.8, 0.6, len(sites)) * len(months)
    closes = opens + rng.uniform(0.8, 2.0, len(sites)) * len(months)
    is_open = (opens <= months[:, None]) & (months[:, None] < closes)
    is_gap = ~is_open | (rng.random(values.shape) < 0.05)
    # On real coasts, a silent site in cold water would be taken for ice.
    values[is_gap if land is None else is_gap & ~sites.is_sea] = np.nan
    variable = Variable("temperature", "degC")
    observations = Observations.from_matrix(sites, times, values, variable=variable)
    return attrs.evolve(unobserved, observations=observations)


def _network(rng: np.random.Generator, count: int) -> Sites:
    is_sea = np.arange(count) % 5 < 2
    centres = sphere.unit_vectors(rng.uniform(-45, 65, 12), rng.uniform(-180, 180, 12))
    clustered = centres[rng.integers(12, size=count)] + 0.13 * rng.normal(size=(count, 3))
    return Sites.from_xyz(
        np.where(is_sea[:, None], rng.normal(size=(count, 3)), clustered),
        ids=[f"SYN{number:05d}" for number in range(count)],
        is_sea=is_sea,
        elevation=np.where(is_sea, 0, rng.exponential(400, count).round()),
        source=np.where(is_sea, "synthetic buoys", "synthetic stations"),
    )


def _network_on(land: QoI, rng: np.random.Generator, count: int) -> Sites:
    drawn = _network(rng, 20 * count)
    fitting = np.flatnonzero(land.contains(drawn) != drawn.is_sea)
    buoys = fitting[drawn.is_sea[fitting]]
    stations = fitting[~drawn.is_sea[fitting]]
    rows = np.r_[buoys[: 2 * count // 5], stations[: count - 2 * count // 5]]
    return Sites.concatenate([drawn.take(np.sort(rows))])
