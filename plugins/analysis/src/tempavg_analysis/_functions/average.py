"""A series of estimates, in one call."""

from collections.abc import Sequence
from typing import Unpack

from tempavg_core import Inputs, MethodLike, QoILike, TempavgError
from tempavg_tables import HasMembers

from .._pipeline.estimates import solve
from .._pipeline.many import series_table
from .._pipeline.members import ensemble_series
from .._pipeline.options import Keywords, Options, takes_options
from .._pipeline.periods import MonthWeights
from .._pipeline.plan import Plan, make_plan
from .._pipeline.prepared import prepare_with
from .._pipeline.read import as_list
from .._pipeline.request import ErrorModelLike, RegionLike, Request, labelled_qois
from .._pipeline.rule import is_total
from .._pipeline.series import series_of
from .._results.series import Series

GLOBAL_MEAN = ("qoi", "tempavg.global")


@takes_options()
def average(
    data: Inputs,
    method: MethodLike | None = None,
    *,
    qoi: QoILike | Sequence[QoILike] | None = None,
    region: RegionLike = None,
    period: str = "month",
    month_weights: MonthWeights = "equal",
    uncertainty: bool | ErrorModelLike = False,
    **options: Unpack[Keywords],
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
        How each site's offsets are found: ``local``, ``fit``, ``baseline`` or ``none``. The default
        is ``local``, but values that are anomalies already stay as they are unless `base` differs.
    base
        The years over which anomalies average zero. They may lie outside `years`. The default is
        1951-1980, or the whole record if it does not cover those.
    express
        Give the result as ``percent`` of normal, or as an ``absolute`` value, not as an anomaly.
    normals
        For `express`: a gridded climatology, as ``FILE[#VARIABLE]`` or an xarray object. Any years
        that it states are the default `base`.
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
    **options
        Options for `read`, such as ``variable="tmax"``.

    Returns
    -------
    Series
        The table ``time, value, sites, coverage, mu``, with provenance and notes. For a list or
        a group of regions it is a `SeriesTable`. A file with members adds them, and ``spread``.

    Examples
    --------
    >>> import tempavg_core as ta
    >>> world = ta.synthetic_world(years=2)
    >>> ta.average(world.observations, "mesh", period="year").table["time"].tolist()
    ['1951', '1952']
    """
    has_both = qoi is not None and region is not None
    if has_both and not (_is_several(qoi) and _is_several(region)):
        raise TempavgError("Give a QoI or a region, not both; or give a list of each.")
    asked = _listed("qoi", qoi) + _listed("region", region)
    qois = labelled_qois(asked if qoi is not None or region is not None else [GLOBAL_MEAN])
    request = Request.of(method, [*qois.values()], period, month_weights, uncertainty)
    as_table = _is_several(qoi) or _is_several(region) or len(qois) > 1
    return average_of(data, request, Options.of(**options), list(qois) if as_table else None)


def average_of(
    data: Inputs, request: Request, options: Options, labels: Sequence[str] | None
) -> Series:
    """The whole way from records to a series or, given the QoIs' `labels`, to a table of them."""
    if len({is_total(qoi) for qoi in request.qois}) > 1:
        raise TempavgError("Means and totals have different units. Ask for them in separate runs.")

    def finish(plan: Plan) -> Series:
        if labels is not None:
            return series_table(plan, labels)
        (solved,) = solve(plan, request.qois)
        return series_of(plan, solved)

    inputs = as_list(data)
    try:
        prepared = prepare_with(inputs, options)
    except HasMembers as members:
        return ensemble_series(inputs, request, options, members, finish)
    return finish(make_plan(prepared, request))


def _is_several(given: object) -> bool:
    return isinstance(given, list | tuple)


def _listed(option: str, given: object) -> list[tuple[str, object]]:
    if isinstance(given, list | tuple):
        return [(option, one) for one in given]
    return [] if given is None else [(option, given)]


@takes_options()
def average_many(
    data: Inputs,
    method: MethodLike | None = None,
    *,
    qois: Sequence[QoILike],
    period: str = "month",
    month_weights: MonthWeights = "equal",
    uncertainty: bool | ErrorModelLike = False,
    **options: Unpack[Keywords],
) -> list[Series]:
    """Estimate several QoIs, from one solve for each time step.

    Parameters
    ----------
    qois
        Specs or parts.
    data, method, years, anomalies, base, clean, period, month_weights, uncertainty, **options
        As in `average`.
    express, normals
        As in `average`.
    jobs, scheduler, cache
        As in `Execution`.

    Returns
    -------
    list of Series
        One for each QoI, in order.
    """
    request = Request.of(method, qois, period, month_weights, uncertainty)
    plan = make_plan(prepare_with(data, Options.of(**options)), request)
    return [series_of(plan, solved) for solved in solve(plan, request.qois)]
