"""A model beside the observations: everywhere, and only where and when they report."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta
from tempavg_tables import calendar

from .. import _times
from .._evaluating.masked import within
from .._evaluating.truth import Truth, read_truth
from .._files import checksum_of, split_part
from .._series import is_xarray
from .quantity import Quantity, check_same_quantity

if TYPE_CHECKING:
    import xarray as xr

ModelLike: TypeAlias = Union[ta.PathLike, "xr.DataArray", "xr.Dataset"]
ModelsLike: TypeAlias = ModelLike | Iterable[ModelLike] | Mapping[str, ModelLike]


@attrs.frozen(eq=False)
class ModelSeries:
    """A column of a comparison. `method` sampled it, unless it is the model's own mean."""

    name: str
    values: pd.Series
    sha256: str | None
    method: str | None = None


@attrs.frozen(eq=False)
class Model:
    """A gap-free field of monthly anomalies."""

    name: str
    field: Truth
    sha256: str | None

    def everywhere(self, qoi: ta.QoI, base: calendar.Years) -> pd.Series:
        """The QoI of the whole field, by month."""
        labels = self.field.months.astype("datetime64[M]").astype(str)
        monthly = pd.Series(self.field.anomalies @ self.field.grid.functional(qoi), labels)
        return _times.less_normals(monthly, base)

    def sampled(self, observations: ta.Observations, base: calendar.Years) -> ta.Observations:
        """Its anomalies from the base, in place of the observed values of the months it has."""
        field = self.field
        is_modelled = np.isin(observations.times.astype("datetime64[M]").astype(int), field.months)
        network = within(field, observations.where(np.repeat(is_modelled, observations.counts)))
        years = 1970 + field.months // 12
        in_base = (base[0] <= years) & (years <= base[1])
        normals = field.anomalies[in_base].reshape(-1, 12, field.anomalies.shape[1]).mean(axis=0)
        bilinear = field.grid.bilinear(network.sites)
        values = np.empty(len(network.values))
        for step in np.flatnonzero(network.counts):
            month = network.times[step].astype("datetime64[M]").astype(int)
            anomalies = field.anomalies[np.searchsorted(field.months, month)] - normals[month % 12]
            entries = network.entries(step)
            values[entries] = (bilinear @ anomalies)[network.site_index[entries]]
        variable = attrs.evolve(network.variable, is_anomaly=True, base=base, mixture="")
        return attrs.evolve(network, values=values, variable=variable)

    def checked_base(
        self, observations: ta.Observations, period: str, base: calendar.Years | None
    ) -> calendar.Years:
        """The base, unless the model and the observations cannot be set on one footing."""
        what = f"The model {self.name}"
        variable = self.field.variable
        quantity = Quantity.of_words(variable.name, variable.units)
        if quantity.kind == "temperature":
            quantity = attrs.evolve(quantity, statistic=quantity.statistic or "mean")
        check_same_quantity(quantity, what, observations.variable)
        if not calendar.months_in(period) or _times.monthly_cadence(observations) != "month":
            raise ta.TempavgError(
                f"{what} is sampled by month, so it needs observations by month or day, and a "
                f"{ta.option('period')} of month, season or year."
            )
        if base is None:
            raise ta.TempavgError(f"{what} is compared as anomalies. Give a {ta.option('base')}.")
        wanted = np.arange(12 * (base[0] - 1970), 12 * (base[1] + 1 - 1970))
        if not np.isin(wanted, self.field.months).all():
            first, last = self.field.months[[0, -1]].astype("datetime64[M]")
            raise ta.TempavgError(
                f"{what} runs from {first} to {last}, and lacks some of the base "
                f"{base[0]}-{base[1]}. Give a {ta.option('base')} that both cover."
            )
        return base


def read_models(given: ModelsLike) -> list[Model]:
    """From one, a list, or a mapping by name. A path may be ``[NAME=]FILE[#VARIABLE]``."""
    if isinstance(given, str | os.PathLike) or is_xarray(given):
        return [_read(given, None)]  # type: ignore[arg-type]
    if isinstance(given, Mapping):
        return [_read(one, str(name)) for name, one in given.items()]
    return [_read(one, None) for one in given]


def model_file(given: str) -> tuple[str | None, str, str | None]:
    """The name, path and variable in ``[NAME=]FILE[#VARIABLE]``. A file that exists comes first."""
    name = None
    if "=" in given and not os.path.exists(split_part(given)[0]):
        name, given = given.split("=", 1)
    given, variable = split_part(given)
    return name, os.path.expanduser(given), variable


def _read(source: ModelLike, name: str | None) -> Model:
    if not isinstance(source, str | os.PathLike):
        return Model(name or "model", read_truth(source, role="model"), None)
    own_name, path, variable = model_file(os.fspath(source))
    field = read_truth(path, variable, role="model")
    return Model(name or own_name or Path(path).stem, field, checksum_of(path))
