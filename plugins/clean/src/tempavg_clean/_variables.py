"""Which checks suit the values."""

import re

import numpy as np
import pandas as pd

import tempavg_core as ta

_UNNAMED = re.compile(r"|val(ue)?s?|anom(al(y|ies))?|obs(ervation)?|data|mean|avg|average")
_SAMPLE = 500_000


def is_unnamed(variable: ta.Variable) -> bool:
    """Whether neither the name nor the units say what was measured."""
    return not variable.units and _UNNAMED.fullmatch(variable.name.lower()) is not None


def require_celsius(observations: ta.Observations, name: str, suits: str) -> None:
    """Refuse values that are not temperatures in °C or, with no units stated, do not look so."""
    variable = observations.variable
    if variable.kind != "temperature" and not is_unnamed(variable):
        advice = (
            "" if variable.units else f" If the values are temperatures, give {ta.option('units')}."
        )
        if variable.kind == "precipitation":
            advice = f" For precipitation use {ta.option('clean', 'screen')} alone."
        units = f" in {variable.units}" if variable.units else ""
        raise ta.TempavgError(f"{name} is for {suits}, not for {variable.name}{units}.{advice}")
    if variable.units == "degF" or not (
        variable.units == "degC" or _look_like_celsius(observations)
    ):
        raise ta.TempavgError(
            f"{name} is for {suits}, and these values do not look like temperatures in °C. Say "
            f"what they are with {ta.option('units', 'C', 'F', 'K', 'mm')}."
        )


def _look_like_celsius(observations: ta.Observations) -> bool:
    """Judged by the typical station, since some may be wrong. Rain is skewed and never negative."""
    if len(observations.values) == 0:
        return True
    count = min(len(observations.values), _SAMPLE)
    sample = np.random.default_rng(0).choice(len(observations.values), count, replace=False)
    stations = pd.Series(observations.values[sample]).groupby(observations.site_index[sample])
    low, middle, high = (stations.quantile(share).median() for share in (0.02, 0.5, 0.98))
    is_like_rain = 0 <= low < (high - low) / 10 and high - middle > 1.6 * (middle - low)
    return low > -75 and high < 48 and not is_like_rain
