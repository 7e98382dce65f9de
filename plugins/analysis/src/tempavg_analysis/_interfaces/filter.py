"""What looks at the values, and corrects or drops some, before any method sees them."""

from abc import abstractmethod
from typing import ClassVar

import attrs
import pandas as pd

from tempavg_core import Observations, Part, TempavgError

from .._execution.settings import Execution

CHANGE_COLUMNS = ("station", "time", "kind", "size", "evidence")


@attrs.frozen(eq=False)
class Filtered:
    """Observations after a filter, and the record of what it changed.

    Parameters
    ----------
    observations
        The values that are left, corrected.
    changes
        A row for each change, with the columns ``station``, ``time``, ``kind``, ``size`` and
        ``evidence``. A filter may add others. By default there are no rows.
    filters
        The specs of the filters that made it. `clean` fills it in; a filter need not.
    """

    observations: Observations
    changes: pd.DataFrame = attrs.field(factory=lambda: pd.DataFrame(columns=[*CHANGE_COLUMNS]))
    filters: tuple[str, ...] = attrs.field(default=(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        if lacking := [name for name in CHANGE_COLUMNS if name not in self.changes]:
            raise TempavgError(f"A table of changes needs the columns {', '.join(lacking)}.")


class Filter(Part):
    """A stage between reading and anomalies. Only `apply` is required.

    A method's weights never depend on the values. Whatever looks at the values in order to
    distrust some of them is a filter.

    Examples
    --------
    >>> import tempavg_core as ta
    >>> class NoFrost(Filter):
    ...     def apply(self, observations, execution):
    ...         frost = observations.values < 0
    ...         dropped = observations.where(frost).to_pandas()[["station", "time"]]
    ...         changes = dropped.assign(kind="dropped", size=None, evidence="below 0")
    ...         return Filtered(observations.where(~frost), changes)
    >>> cleaned = ta.clean(ta.synthetic_world(years=1).observations, NoFrost())
    >>> bool(cleaned.observations.values.min() >= 0)
    True
    """

    kind: ClassVar[str] = "filter"

    @abstractmethod
    def apply(self, observations: Observations, execution: Execution) -> Filtered:
        """Correct or drop values.

        Parameters
        ----------
        observations
            The whole record as it was read, after any earlier filters. Never write to it.
        execution
            The threads or cluster to pass to `map_tasks`.

        Returns
        -------
        Filtered
            The new observations, and a row for each change.
        """
