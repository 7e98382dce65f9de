"""The method and QoIs of a run, from the forms that users give."""

import itertools
import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs

from tempavg_core import Method, MethodLike, QoI, QoILike, Spec, TempavgError, build
from tempavg_tables.calendar import parse_period

from .._interfaces.error_model import ErrorModel
from ..services import RegionLister, optional_service
from .periods import MonthWeights

ErrorModelLike: TypeAlias = ErrorModel | Spec | str
#: A name, a file, a GeoJSON mapping, or anything with a ``__geo_interface__``.
RegionLike: TypeAlias = object

_DEFAULT_METHOD = "tempavg.auto"
_DEFAULT_ERROR_MODEL = "matern"


@attrs.frozen(eq=False)
class Request:
    """What a run is asked for, checked so that mistakes show before any file is read."""

    method: Method
    qois: list[QoI]
    period: str
    month_weights: MonthWeights
    error_model: ErrorModel | None

    @classmethod
    def of(
        cls,
        method: MethodLike | None,
        qois: Sequence[QoILike],
        period: str,
        month_weights: MonthWeights,
        uncertainty: bool | ErrorModelLike,
    ) -> "Request":
        if month_weights not in ("equal", "days"):
            raise TempavgError(f"month_weights must be equal or days, not {month_weights!r}.")
        model = _DEFAULT_ERROR_MODEL if uncertainty is True else uncertainty
        return cls(
            choose_method(method),
            [build("qoi", qoi) for qoi in qois],
            parse_period(period),
            month_weights,
            build("error_model", model) if model else None,
        )


def choose_method(method: MethodLike | None) -> Method:
    return build("method", _DEFAULT_METHOD if method is None else method)


def choose_qoi(qoi: QoILike | None = None, region: RegionLike = None) -> QoI:
    """Build the QoI that the options ``qoi`` and ``region`` ask for.

    Parameters
    ----------
    qoi
        A spec or a part.
    region
        In place of `qoi`: a region's name or a file of outlines.

    Returns
    -------
    QoI
        The global mean, if neither is given.
    """
    if region is None:
        return build("qoi", "tempavg.global" if qoi is None else qoi)
    if qoi is not None:
        raise TempavgError("Give a QoI or a region, not both.")
    return build("qoi", Spec("region", {"name": region}))


def labelled_qois(asked: Sequence[tuple[str, Any]]) -> dict[str, QoI]:
    """QoIs by label, from pairs of ``qoi`` or ``region`` and what was given for it."""
    lister: RegionLister | None = optional_service("region_group")
    qois: dict[str, QoI] = {}
    for option, given in asked:
        group = lister(given) if lister and option == "region" and isinstance(given, str) else None
        if group is None:
            qoi = choose_qoi(**{option: given})
            group = {str(given) if isinstance(given, str | os.PathLike) else qoi.spec: qoi}
        for label, qoi in group.items():
            # Georgia is a country and a state.
            names = (label if n == 1 else f"{label} ({n})" for n in itertools.count(1))
            qois[next(name for name in names if name not in qois)] = qoi
    if not qois:
        raise TempavgError("The list of QoIs or regions is empty.")
    return qois
