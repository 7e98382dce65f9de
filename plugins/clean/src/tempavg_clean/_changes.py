"""The filter `changes`."""

import attrs
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta

from . import _table


@attrs.frozen
class Changes(analysis.Filter):
    """Make the changes that a table lists, such as the edited table of `tempavg clean`.

    A line of the kind ``step`` adds its ``size`` to the station's values before its ``time``. A
    line of any other kind, such as ``drop``, leaves out the values from ``time`` to ``until``.

    Parameters
    ----------
    path
        The table, with the columns ``station``, ``time`` and ``kind``, and ``size`` for steps.
    """

    path: str

    def apply(
        self, observations: ta.Observations, execution: analysis.Execution
    ) -> analysis.Filtered:
        """Make the table's changes. Lines that meet no value are counted in a note."""
        lines = _table.read_lines(self.path)
        kinds = (_table.STEP, *_table.DROPS)
        _table.refuse(
            ~lines["kind"].isin(kinds), self.path, f"kind must be one of {', '.join(kinds)}"
        )
        for name in ("size", "sd", "cos", "sin", "value"):
            lines[name] = _table.numbers(lines, name, self.path)
        is_step = lines["kind"] == _table.STEP
        _table.refuse(
            is_step & lines["size"].isna(),
            self.path,
            "a step needs a size. To have the sizes estimated, give the table to "
            "homogenise(breaks=FILE)",
        )
        _table.refuse(
            is_step & lines[["station", "first_day", "size", "lat", "lon"]].duplicated(),
            self.path,
            "the same step is listed twice",
        )
        changes = _table.locate(lines, observations, self.path)
        is_step = changes["kind"] == _table.STEP
        _table.refuse(
            ~is_step & _is_part_of_a_step(changes, observations),
            self.path,
            f"the values are by {observations.cadence}, so a part of one cannot be left out",
        )
        # A step after the last time still moves the whole record.
        is_idle = (changes["start"] == 0).where(is_step, changes["start"] >= changes["stop"])
        if is_idle.any():
            ta.note(
                f"Left out of {self.path}: {is_idle.sum():,} lines outside the times of the input."
            )
        changes["stop"] = changes["stop"].where(~is_step)
        return _table.filtered(observations, changes[~is_idle])


def _is_part_of_a_step(changes: pd.DataFrame, observations: ta.Observations) -> pd.Series:
    days = (changes["last_day"] - changes["first_day"]).dt.days + 1
    return days < {"month": 28, "year": 365}.get(observations.cadence, 0)
