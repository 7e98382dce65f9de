"""The method and QoIs of a run, from the forms that users give."""

from typing import Any

from .._data.observations import Observations
from .._errors import TempavgError
from .._interfaces.method import Method
from .._interfaces.part import learns
from .._interfaces.qoi import QoI
from .._plugins.builder import build
from .._plugins.spec import Spec
from .anomalies import from_cell_means

DEFAULT_METHOD = "mesh"
# With fewer years than this, offsets would absorb the signal that a method is to learn from.
_LEAST_YEARS_FOR_OFFSETS = 3


def choose_qoi(qoi: Any = None, region: Any = None) -> QoI:
    """The QoI of a spec, or the mean over a named region or GeoJSON file; else the global mean."""
    if region is None:
        return build("qoi", "global" if qoi is None else qoi)
    if qoi is not None:
        raise TempavgError("Give a QoI or a region, not both.")
    return build("qoi", Spec("region", {"name": region}))


def learnt(method: Method, observations: Observations, *, has_offsets: bool) -> Method:
    """The method after it has seen the anomalies, which are only worked out if it learns."""
    if not learns(method):
        return method
    years = observations.years[observations.counts > 0]
    if has_offsets and len(set(years)) >= _LEAST_YEARS_FOR_OFFSETS:
        observations = from_cell_means(observations, (int(years[0]), int(years[-1])))
    return method.learn(observations)
