"""Notes on height, which matters to absolute temperatures and hardly to anomalies.

A method whose weights follow a lapse rate to the ground offers the capability ``heights``.
"""

from collections.abc import Sequence
from contextlib import suppress

from tempavg_core import Method, NoEstimate, Observations, QoI, collect_notes, note, option
from tempavg_core.hosting import walk

from .._anomalies.span import Mode
from .._parts.during import in_space, over_days
from ..services import HeightWatcher, Watcher, optional_service
from .groups import Groups
from .prepared import Prepared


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
            f"height of the ground, add {option('anomalies', 'none')}."
        )


def watch_heights(data: Observations, method: Method, qoi: QoI, mode: Mode) -> Watcher | None:
    """A plugin's check of the heights, where a method that ignores them gets absolute values."""
    is_absolute = mode == "none" and not data.variable.is_anomaly
    if is_absolute and data.variable.kind == "temperature" and not _allows_for_heights(method):
        watch: HeightWatcher | None = optional_service("watch_heights")
        return watch(data, method, qoi) if watch else None
    return None


def warn_of_heights_in_step(
    method: Method, groups: Groups, step: int, qois: Sequence[QoI], mode: Mode
) -> None:
    """The same for a run that needs no weights: from one step's, up to the first QoI to fail."""
    data = groups.observations
    rows, attributes, days = groups.network(step)
    if len(rows) == 0 or watch_heights(data, method, in_space(qois[0]), mode) is None:
        return
    # The fields' own stage reports the method's notes and failures.
    with collect_notes() as notes, suppress(NoEstimate):
        fit = method.solve(data.sites.take(rows, **attributes))
        for qoi in map(in_space, qois):
            if watcher := watch_heights(data, method, qoi, mode):
                with suppress(NoEstimate):
                    watcher.see(
                        step, groups.anomalies.of_step(step), fit.weights(over_days(qoi, days))
                    )
                    watcher.warn()
            if "heights" in notes:
                break
    if (message := notes.get("heights")) is not None:
        if len(qois) > 1:
            message += " That is for the first region in which it matters; others may be off too."
        note(message, topic="heights")


def _allows_for_heights(method: Method) -> bool:
    return any("heights" in part.offers for part in walk(method))
