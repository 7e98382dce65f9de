"""Temperatures in degC and precipitation in mm for each step."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tempavg_core import Array, Variable

from .meaning import describe_variable, is_difference, with_units
from .units import Units

_LEAST_KELVIN = 100
_CANONICAL = {"temperature": "degC", "precipitation": "mm"}


def convert_units(values: Array, variable: Variable, days: ArrayLike) -> tuple[Array, Variable]:
    """Convert temperatures to ``degC``, and precipitation to ``mm`` over each step.

    Values in other units, or without units, come back as they are. So do values in K that are all
    below 100, which can only be anomalies.

    Parameters
    ----------
    values
        The numbers, with NaN in the gaps.
    variable
        What they are, with their units.
    days
        The length of each value's step, which turns a rate into an amount.

    Returns
    -------
    values : ndarray
        The converted numbers.
    variable : Variable
        What they now are.

    Examples
    --------
    >>> import numpy as np
    >>> values, variable = convert_units(np.array([2.0]), Variable("pr", "mm/day"), 31)
    >>> values, variable.units, variable.accumulates
    (array([62.]), 'mm', True)
    """
    variable, units = with_units(completed(variable), variable.name)
    if is_too_cold_for_kelvin(values, units):
        variable = attrs.evolve(variable, is_anomaly=True)
    converted = units.convert(values, as_differences=is_difference(variable))
    if units.per:
        length = np.asarray(days)
        month = np.where(length > 31, length / np.maximum(1, np.round(length / 30.44)), 30.44)
        month = np.where((length >= 28) & (length <= 31), length, month)
        converted = converted * units.times_in(days, month, np.where(length >= 360, length, 365.25))
    return converted, canonical(variable, units)


def completed(variable: Variable) -> Variable:
    """A reader's variable, with what its name says where the reader said nothing."""
    named = describe_variable(variable.name)
    return attrs.evolve(
        variable,
        kind=named.kind if variable.kind == "other" else variable.kind,
        accumulates=variable.accumulates or named.accumulates,
        is_anomaly=variable.is_anomaly or named.is_anomaly,
        statistic=named.statistic if variable.statistic == "mean" else variable.statistic,
    )


def canonical(variable: Variable, units: Units) -> Variable:
    """The variable once its values are converted."""
    if units.measures == "other":
        return variable
    name = "" if units.measures == "nothing" else _CANONICAL[variable.kind]
    return attrs.evolve(variable, units=name)


def is_too_cold_for_kelvin(values: Array, units: Units) -> bool:
    """Anomalies are often given in K, and no air is as cold as they would be."""
    if not units.is_kelvin or values.size == 0:
        return False
    return bool(np.fmax.reduce(values, axis=None) * units.scale < _LEAST_KELVIN)
