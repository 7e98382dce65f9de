"""A series of estimates, in one call."""

from collections.abc import Sequence
from typing import Any

from .._errors import TempavgError
from .._execution import Scheduler
from .._results.series import Series
from .._types import Inputs, PathLike, YearsLike
from .filters import FiltersLike
from .many import series_table
from .periods import MonthWeights
from .prepared import prepare
from .request import ErrorModelLike, MethodLike, QoILike, RegionLike, Request, labelled_qois
from .run import Run
from .span import DEFAULT_MODE, Mode


def average(
    data: Inputs,
    method: MethodLike | None = None,
    *,
    qoi: QoILike | Sequence[QoILike] | None = None,
    region: RegionLike = None,
    years: YearsLike | None = None,
    anomalies: Mode = DEFAULT_MODE,
    base: YearsLike | None = None,
    clean: FiltersLike = None,
    period: str = "month",
    month_weights: MonthWeights = "equal",
    uncertainty: bool | ErrorModelLike = False,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    cache: PathLike | None = None,
    **reading: Any,
) -> Series:
    """Estimate a global or regional mean, or any other QoI, at each time.

    Parameters
    ----------
    data
        Observations, or anything that `read` takes.
    method
        A spec or a method. The default is ``auto``.
    qoi
        A spec or a QoI, or a list of them. The default is the global mean.
    region
        In place of `qoi`: a region's name or a file of outlines, or a list of them. ``countries``,
        ``states``, ``continents`` and ``each:FILE`` each stand for many.
    years
        The years to show, as ``"1900-2010"`` or ``(1900, 2010)``.
    anomalies
        How each site's offsets are found: ``local``, ``fit``, ``baseline`` or ``none``.
    base
        The years over which anomalies average zero. They may lie outside `years`. The default is
        1951-1980, or the whole record if it does not cover those.
    clean
        A filter or a list of them, such as ``["screen", "homogenise"]``.
    period
        The rows: ``month``, ``season``, ``year``, ``water-year`` or the initials of a run of
        months, as ``JJAS``. For daily values also ``day`` and ``week``.
    month_weights
        What a month counts in the mean of a longer period: ``equal``, or its ``days``.
    uncertainty
        True, or an error model or its spec, adds the column ``sigma``. The spec may ask for more,
        as in ``"matern(budget=true, members=100)"``.
    jobs, scheduler, cache
        As in `Execution`.
    **reading
        Options for `read`, such as ``variable="tmax"``.

    Returns
    -------
    Series
        The table ``time, value, sites, coverage, mu``, with provenance and notes. For a list or
        a group of regions it is a `SeriesTable`.

    Examples
    --------
    >>> import tempavg_core as ta
    >>> world = ta.synthetic_world(years=2)
    >>> ta.average(world.observations, "mesh", period="year").table["time"].tolist()
    ['1951', '1952']
    """
    if qoi is not None and region is not None and not (_is_several(qoi) and _is_several(region)):
        raise TempavgError("Give a QoI or a region, not both; or give a list of each.")
    asked = _listed("qoi", qoi) + _listed("region", region)
    if qoi is None and region is None:
        asked = [("qoi", "tempavg.global")]
    return average_of(
        data,
        method,
        asked,
        as_table=_is_several(qoi) or _is_several(region),
        years=years,
        anomalies=anomalies,
        base=base,
        clean=clean,
        period=period,
        month_weights=month_weights,
        uncertainty=uncertainty,
        jobs=jobs,
        scheduler=scheduler,
        cache=cache,
        **reading,
    )


def average_of(
    data: Inputs,
    method: MethodLike | None,
    asked: Sequence[tuple[str, object]],
    *,
    as_table: bool,
    period: str,
    month_weights: MonthWeights,
    uncertainty: bool | ErrorModelLike,
    **preparation: Any,
) -> Series:
    """As `average`, for QoIs and regions in any order."""
    qois = labelled_qois(asked)
    request = Request.of(method, [*qois.values()], period, month_weights, uncertainty)
    prepared = prepare(data, **preparation)
    if as_table or len(qois) > 1:
        return series_table(prepared, qois, **request.arguments)
    return Run(prepared, qois=request.qois, **request.arguments).series()


def _is_several(given: object) -> bool:
    return isinstance(given, list | tuple)


def _listed(option: str, given: object) -> list[tuple[str, object]]:
    if isinstance(given, list | tuple):
        return [(option, one) for one in given]
    return [] if given is None else [(option, given)]


def average_many(
    data: Inputs,
    method: MethodLike | None = None,
    *,
    qois: Sequence[QoILike],
    years: YearsLike | None = None,
    anomalies: Mode = DEFAULT_MODE,
    base: YearsLike | None = None,
    clean: FiltersLike = None,
    period: str = "month",
    month_weights: MonthWeights = "equal",
    uncertainty: bool | ErrorModelLike = False,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    cache: PathLike | None = None,
    **reading: Any,
) -> list[Series]:
    """Estimate several QoIs, from one solve for each time step.

    Parameters
    ----------
    qois
        Specs or parts.
    data, method, years, anomalies, base, clean, period, month_weights, uncertainty, **reading
        As in `average`.
    jobs, scheduler, cache
        As in `Execution`.

    Returns
    -------
    list of Series
        One for each QoI, in order.
    """
    request = Request.of(method, qois, period, month_weights, uncertainty)
    reading |= {"jobs": jobs, "scheduler": scheduler, "cache": cache}
    prepared = prepare(data, years=years, anomalies=anomalies, base=base, clean=clean, **reading)
    run = Run(prepared, qois=request.qois, **request.arguments)
    return [run.series(number) for number in range(len(qois))]
