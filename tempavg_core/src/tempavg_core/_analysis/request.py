"""The method and QoIs of a run, from the forms that users give."""

from collections.abc import Sequence
from typing import TypeAlias

import attrs

from .._data.calendar import Cadence
from .._data.labels import parse_period
from .._errors import TempavgError
from .._interfaces.error_model import ErrorModel
from .._interfaces.method import Method
from .._interfaces.part import learns
from .._interfaces.qoi import QoI
from .._plugins.builder import build
from .._plugins.spec import Spec
from .periods import MonthWeights
from .prepared import Prepared

MethodLike: TypeAlias = Method | Spec | str
QoILike: TypeAlias = QoI | Spec | str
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


def learnt(method: Method, prepared: Prepared, cadence: Cadence | None) -> Method:
    """The method after it has seen the anomalies, which are only worked out if it learns."""
    return method.learn(prepared._to_learn_from(cadence)) if learns(method) else method
