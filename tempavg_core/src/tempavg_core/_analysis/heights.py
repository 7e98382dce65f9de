"""Notes on height, which matters to absolute temperatures and hardly to anomalies.

A method whose weights follow a lapse rate to the ground offers the capability ``heights``.
"""

from .._interfaces.error_model import Estimates
from .._interfaces.method import Method
from .._interfaces.part import walk
from .._notes import note
from ..services import HeightWarner, optional_service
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
    variable = estimates.anomalies.variable
    is_absolute = mode == "none" and variable.kind == "temperature" and not variable.is_anomaly
    if is_absolute and not _allows_for_heights(estimates.method):
        warn: HeightWarner | None = optional_service("warn_of_heights")
        if warn is not None:
            warn(estimates)


def _allows_for_heights(method: Method) -> bool:
    return any("heights" in part.offers for part in walk(method))
