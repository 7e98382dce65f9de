"""Notes on height, which matters to absolute temperatures and hardly to anomalies.

A method whose weights follow a lapse rate to the ground offers the capability ``heights``.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import sparse

from .._data.observations import Observations
from .._errors import NoEstimate
from .._interfaces.error_model import Estimates
from .._interfaces.method import Method
from .._interfaces.part import walk
from .._interfaces.qoi import QoI
from .._notes import collect_notes, note
from .._parts.during import in_space, over_days
from ..services import HeightWarner, optional_service
from .groups import Groups
from .prepared import Prepared
from .span import Mode


def note_misused_heights(method: Method, prepared: Prepared) -> None:
    """Say so if a method that is meant for absolute temperatures gets rain or anomalies."""
    if not _allows_for_heights(method):
        return
    if prepared.observations.variable.kind == "precipitation":
        note(
            "Warning: precipitation follows no lapse rate, as it differs between the sides of a "
            "range more than with height. The correction for height may be far off, and may even "
            "give negative amounts. Use a method without it, such as mesh."
        )
    elif prepared.mode != "none":
        note(
            "The result is an anomaly, which height hardly affects. For absolute values at the "
            "height of the ground, add --anomalies none."
        )


def warn_of_heights(estimates: Estimates, mode: Mode) -> None:
    """Have the heights behind an absolute mean of temperature checked, if a plugin can."""
    if warn := _warner(estimates.method, estimates.anomalies, mode):
        warn(estimates)


def warn_of_heights_in_step(
    method: Method, groups: Groups, step: int, qois: Sequence[QoI], mode: Mode
) -> None:
    """The same for a run that needs no weights: from one step's, up to the first QoI to fail."""
    data, (rows, attributes, days) = groups.observations, groups.network(step)
    if (warn := _warner(method, data, mode)) is None or len(rows) == 0:
        return
    starts, periods = np.array([0, len(rows)]), sparse.csr_array([[1.0]])
    data = data._with_entries(data.entries(step), times=data.times[[step]], starts=starts)
    # The fields' own stage reports the method's notes and failures.
    with collect_notes() as notes, suppress(NoEstimate):
        fit = method.solve(data.sites.take(rows, **attributes))
        common = partial(Estimates, anomalies=data, method=method, periods=periods, jobs=1)
        for qoi in qois:
            with suppress(NoEstimate):
                weights = fit.weights(over_days(in_space(qoi), days))
                warn(common(qoi=qoi, weights=weights))
            if "heights" in notes:
                break
    if (message := notes.get("heights")) is not None:
        if len(qois) > 1:
            message += " That is for the first region in which it matters; others may be off too."
        note(message, topic="heights")


def _warner(method: Method, data: Observations, mode: Mode) -> HeightWarner | None:
    """The plugin's check, where a method that ignores height gets absolute temperatures."""
    is_absolute = mode == "none" and not data.variable.is_anomaly
    if is_absolute and data.variable.kind == "temperature" and not _allows_for_heights(method):
        return optional_service("warn_of_heights")
    return None


def _allows_for_heights(method: Method) -> bool:
    return any("heights" in part.offers for part in walk(method))
