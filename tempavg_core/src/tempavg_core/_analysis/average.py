"""A series of estimates, in one call."""

from collections.abc import Sequence
from typing import Any

from .._execution import Scheduler
from .._results.series import Series
from .._types import Inputs, PathLike, YearsLike
from .filters import FiltersLike
from .periods import MonthWeights
from .prepared import prepare
from .request import ErrorModelLike, MethodLike, QoILike, RegionLike, Request, choose_qoi
from .run import Run
from .span import DEFAULT_MODE, Mode


def average(
    data: Inputs,
    method: MethodLike | None = None,
    *,
    qoi: QoILike | None = None,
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
        A spec or a QoI. The default is the global mean.
    region
        In place of `qoi`: a region's name or a file of outlines.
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
        The table ``time, value, sites, coverage, mu``, with provenance and notes.

    Examples
    --------
    >>> import tempavg_core as ta
    >>> world = ta.synthetic_world(years=2)
    >>> ta.average(world.observations, "mesh", period="year").table["time"].tolist()
    ['1951', '1952']
    """
    return average_many(
        data,
        method,
        qois=[choose_qoi(qoi, region)],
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
    )[0]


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
    execution = {"jobs": jobs, "scheduler": scheduler, "cache": cache}
    run = Run(
        prepare(
            data, years=years, anomalies=anomalies, base=base, clean=clean, **execution | reading
        ),
        request.method,
        qois=request.qois,
        period=period,
        month_weights=month_weights,
        uncertainty=request.error_model or False,
    )
    return [run.series(number) for number in range(len(qois))]
