"""Temperatures in degC and precipitation in mm for each step."""

import re

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tempavg_core import Array, Variable

_DAY_SECONDS = 86_400
_LEAST_KELVIN = 100
# The offset and then the factor that give degC.
_TEMPERATURES = {
    "c celsius centigrade": (0.0, 1.0),
    "k kelvin": (-273.15, 1.0),
    "f fahrenheit": (-32.0, 5 / 9),
}
# A bare "m" is left alone, since it is more often a height.
_MILLIMETRES = {
    "mm millimeters millimetres millimeter millimetre kgm-2 kg/m2 mm/month mmmonth-1": 1.0,
    "cm": 10.0,
    "in inch inches": 25.4,
}
_MILLIMETRES_A_DAY = {
    "mm/day mm/d mmday-1 mmd-1 kgm-2d-1 kgm-2day-1 kg/m2/day": 1.0,
    "mm/hr mm/h mm/hour mmhr-1 mmh-1": 24.0,
    "kgm-2s-1 kg/m2/s kg/m2s mm/s mms-1": _DAY_SECONDS,
}


def convert_units(values: Array, variable: Variable, days: ArrayLike) -> tuple[Array, Variable]:
    """The service behind `tempavg_core.convert_units`."""
    key = _spelling(variable.units)
    if are_kelvin_differences(values, variable.units):
        key = "c"
    for names, (offset, factor) in _TEMPERATURES.items():
        if key in names.split():
            converted = (values + offset) * factor if offset else values
            return converted, attrs.evolve(variable, units="degC", accumulates=False)
    amount = attrs.evolve(variable, units="mm", accumulates=True)
    for names, factor in _MILLIMETRES.items():
        if key in names.split():
            return values if factor == 1 else values * factor, amount
    for names, factor in _MILLIMETRES_A_DAY.items():
        if key in names.split():
            return values * days * factor, amount
    return values, variable


def are_kelvin_differences(values: Array, units: str) -> bool:
    """Anomalies are often given in K, and no air is as cold as they would be."""
    if _spelling(units) not in ("k", "kelvin") or values.size == 0:
        return False
    return bool(np.fmax.reduce(values, axis=None) < _LEAST_KELVIN)


def is_rate(units: str) -> bool:
    return any(_spelling(units) in names.split() for names in _MILLIMETRES_A_DAY)


def _spelling(units: str) -> str:
    plain = units.lower().replace("℃", "c").replace("℉", "f").replace("²", "2")
    return re.sub(r"^(degrees?|deg)|[\s_.*^°º]", "", plain.strip())
