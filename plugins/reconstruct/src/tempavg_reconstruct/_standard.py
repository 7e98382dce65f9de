"""The standard model: climatology, large scale, local field and the errors of the observations."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import attrs
import numpy as np
import pandas as pd
from scipy import sparse
from threadpoolctl import threadpool_limits

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_gmrf import Matern
from tempavg_tables.calendar import decimal_years

from ._biases import SourceBiases, StationOffsets, StationSteps
from ._breaks import read_breaks
from ._components import Component
from ._components import harmonics as seasons_at
from ._covariates import Constant, LapseRate, Latitude, Scaled, Water
from ._domain import Domain, choose_domain
from ._fields import Evolving, Local, Seasonal
from ._forecast import check_reconstruction
from ._heights import Ground, elevation_of, load_ground
from ._model import Model
from ._records import Records
from ._run import Run, fingerprint
from ._sources import BySource, Sources
from ._variances import Variances, estimate_variances

_YEARS_BETWEEN_KNOTS = {"day": 1 / 12, "week": 1 / 4, "month": 1.0, "year": 5.0}
_MOST_INTERVALS = 120
_MOST_HARMONICS = 5
# The longest range of the large scale, in mesh spacings, at which its precision is well posed.
_LONGEST_SLOW_RANGE = 100


@attrs.frozen(eq=False)
class ScaledNoiseSd:
    """A source's noise, in proportion to the variability of the weather at each place."""

    by_source: BySource
    weather: Scaled

    def __call__(self, sites: ta.Sites) -> ta.Array:
        return self.by_source(sites) * self.weather.at(sites)


def fit_model(
    observations: ta.Observations,
    *,
    resolution: float | None = None,
    bounds: Sequence[float] | None = None,
    breaks: ta.PathLike | pd.DataFrame | None = None,
    step_sd: float = 2.0,
    reference: Sequence[str] = (),
    source_errors: Mapping[str, tuple[float, float]] | None = None,
    harmonics: int = 2,
    large_scale: Literal["heat", "separable"] = "heat",
    terrain: bool | ta.PathLike = False,
    checkpoint: ta.PathLike | None = None,
    report: Callable[[str], None] | None = None,
) -> Model:
    """Make the standard model for absolute temperatures, with variances estimated from them.

    Parameters
    ----------
    observations
        Absolute temperatures, from `tempavg_core.read`.
    resolution
        Of the mesh and the grid, in degrees: by default 5, or about 1/24 of a region's width.
    bounds
        South, north, west and east of the grid; by default the globe, or the sites' region.
    breaks
        A file or DataFrame of ``station,time``. The station's level may change at each.
    step_sd
        The prior standard deviation of such a change.
    reference
        The sources that have no bias; by default the first on land and the first at sea.
    source_errors
        For a source, the sd and the range in km of an error field that is new at each step.
    harmonics
        Of the seasonal cycle. A record of less than a year has none.
    large_scale
        The heat equation, or the separable model; see `Evolving`.
    terrain
        Whether places without an elevation lie on the terrain of tempavg-regions, or a NetCDF file
        of heights to use for that. Otherwise they lie at the height of the stations around.
    checkpoint, report
        As in `Model.solve`.

    Returns
    -------
    Model
        Ready to solve, or to take further components.

    Examples
    --------
    >>> observations = ta.synthetic_world(years=1, stations=40).observations
    >>> posterior = fit_model(observations, resolution=45).solve(members=2, tolerance=0.1)
    >>> posterior.average().members.shape
    (2, 12)
    """
    if len(observations.values) == 0:
        raise ta.TempavgError("The input holds no values.")
    if not (0 <= harmonics <= _MOST_HARMONICS and 0 < step_sd < np.inf):
        raise ta.TempavgError(f"harmonics must be 0 to {_MOST_HARMONICS}, and step_sd above 0.")
    if large_scale not in ("heat", "separable"):
        raise ta.TempavgError(f"large_scale must be heat or separable, not {large_scale!r}.")
    if observations.variable.accumulates:
        ta.note("Warning: the model is Gaussian and made for temperature; amounts may be negative.")
    matched = None if breaks is None else read_breaks(breaks, observations) or None
    records = Records.split(observations, matched)
    years = decimal_years(observations.times, observations.cadence)
    stations = observations.sites.take(np.unique(observations.site_index))
    domain = choose_domain(stations, resolution, bounds)
    sources = Sources.of(stations, reference, source_errors or {}, domain.spacing_km)
    if observations.cadence == "year" or np.ptp(years[observations.counts > 0]) < 0.9:
        harmonics = 0
    knots = _knots(years, _YEARS_BETWEEN_KNOTS[observations.cadence])
    check_reconstruction(domain.fine.size, harmonics, len(knots), observations)

    spread = float(np.std(observations.values)) or 1.0
    level = observations.values.mean()
    ground = load_ground(terrain)
    fixed = _fixed_effects(stations, domain, harmonics, spread, level, ground)
    if sources.biased:
        fixed.append(SourceBiases(sources.biased, 3 * spread))
    covariates = sparse.hstack([sparse.csr_array(one.space(records.sites)) for one in fixed])
    period = np.searchsorted(knots, years) - 1
    given = seasons_at(years, harmonics), period, covariates.toarray()

    run = Run(checkpoint=checkpoint, report=report)
    places = (
        records.sites.xyz,
        records.sites.is_sea,
        sources.group(records.sites),
        domain.fine.nodes().xyz,
    )
    key = fingerprint(records.table(observations.values), *given, *places, domain.resolution)
    if stored := run.recall(key):
        found = Variances(**stored)
    else:
        run.say(f"Estimating variances on a mesh of {domain.fine.size:,} nodes.")
        with threadpool_limits(1, "blas"):
            found = estimate_variances(records, observations.values, *given, sources, domain)
        run.keep(key, **found._asdict())

    weather = Scaled(domain.fine, found.fine_amplitude)
    offsets = tuple(BySource(sources, row[2:]) for row in found.climate)
    components = [
        *fixed,
        Seasonal("climatology", domain.fine, [Matern(*row[:2]) for row in found.climate]),
        *_large_scale(found, domain, knots, large_scale == "separable"),
        Local("local", weather, Matern(*found.weather[:2])),
        StationOffsets(stations, offsets),
        *([] if matched is None else [StationSteps(matched, step_sd)]),
    ]
    for source, (sd, range_km) in (source_errors or {}).items():
        name = "error_" + re.sub(r"\W", "_", source, flags=re.ASCII)
        prior = ta.Spec("matern", {"range_km": range_km, "sd": sd})
        components.append(Local(name, domain.coarse, prior, source=source))

    noise = BySource(sources, _unstated(found.weather[2:], observations, weather, sources))
    parameters = {
        "resolution": domain.resolution,
        "reference": sources.references,
        "source_errors": dict(source_errors or {}),
        "breaks": len(matched or ()),
        "step_sd": step_sd,
        "terrain": terrain if isinstance(terrain, bool) else str(terrain),
        "large_scale": {"model": large_scale, "knots": len(knots), "sd": float(found.slow_sd)},
        "climatology": [{"range_km": row[0], "sd": row[1]} for row in found.climate.tolist()],
        "station_offset_sd": [sd.by_name() for sd in offsets],
        "local": dict(zip(("range_km", "sd"), found.weather.tolist(), strict=False)),
        "noise_sd": noise.by_name(),
        "amplitude": [float(limit(weather.at(stations))) for limit in (np.min, np.max)],
    }
    return Model(
        observations=observations,
        components=tuple(components),
        noise_sd=ScaledNoiseSd(noise, weather),
        grid=domain.grid,
        breaks=matched,
        parameters=parameters,
    )


def _knots(years: ta.Array, interval: float) -> ta.Array:
    half_step = (years[1] - years[0] if len(years) > 1 else interval) / 2
    first = years[0] - half_step
    last = years[-1] + half_step
    return np.linspace(
        first, last, 1 + np.clip(round((last - first) / interval), 1, _MOST_INTERVALS)
    )


def _fixed_effects(
    stations: ta.Sites,
    domain: Domain,
    harmonics: int,
    spread: float,
    level: float,
    ground: Ground | None,
) -> list[Component]:
    """The grand mean, and the covariates that vary among the stations, all with vague priors."""

    def vague(sd: float) -> list[ta.Spec]:
        return [ta.Spec("ridge", {"strength": float(s) ** -2}) for s in [sd] + [spread] * harmonics]

    effects: list[Component] = [Seasonal("grand_mean", Constant(), vague(3 * spread + abs(level)))]
    south = stations.lat.min()
    north = stations.lat.max()
    degree = 1 + min(int(north - south) // 40, len(stations) // 10, 3)
    if north - south > domain.resolution:
        effects.append(Seasonal("latitude", Latitude(south, north, degree), vague(3 * spread)))
    if (heights := elevation_of(stations, domain.spacing_km / 2, ground)) is not None:
        effects.append(LapseRate("lapse_rate", heights, vague(10 + spread)))
    try:
        water = Water(
            analysis.choose_qoi(region="land"), Latitude(south, north, min(degree - 1, 2))
        )
    except ta.TempavgError as error:
        ta.note(f"The model has no term for the coast, as it has no outline of the land. {error}")
    else:
        if np.ptp(water.evaluate(stations)[:, 0]) > 0:
            effects.append(Seasonal("coast", water, vague(spread)))
    return effects


def _large_scale(
    found: Variances, domain: Domain, knots: ta.Array, separable: bool
) -> list[Component]:
    interval = knots[1] - knots[0]
    # In the heat equation, the patterns that hold most variance decay about three times as fast
    # as the broadest.
    years = -interval / np.log(found.slow_correlation) * (1 if separable else 3)
    range_km = min(1.5 * found.weather[0], _LONGEST_SLOW_RANGE * domain.spacing_km)
    prior = Matern(max(range_km, 1.0), float(found.slow_sd))
    basis = Scaled(domain.coarse, found.coarse_amplitude)
    common = ta.Spec("ridge", {"strength": float(found.common_sd) ** -2})
    return [
        Evolving("common", Constant(), common, knots=knots, time_scale_years=5 * interval),
        Evolving(
            "large_scale", basis, prior, knots=knots, time_scale_years=years, separable=separable
        ),
    ]


def _unstated(
    noise: ta.Array, observations: ta.Observations, weather: Scaled, sources: Sources
) -> ta.Array:
    """What the stated uncertainties leave of each group's fitted variance: at least a tenth."""
    if observations.uncertainty is None:
        return noise
    rows, site = np.unique(observations.site_index, return_inverse=True)
    stations = observations.sites.take(rows)
    stated = np.nan_to_num(observations.uncertainty / weather.at(stations)[site]) ** 2
    group = sources.group(stations)[site]
    mean = np.bincount(group, stated) / np.bincount(group)
    return np.sqrt(np.maximum(noise**2 - mean, noise**2 / 10))
