"""The tables of an evaluation."""

from typing import Any

import attrs
import pandas as pd

from .._labels import short_labels

TABLES = ("summary", "cases", "decades", "errors")


@attrs.frozen(eq=False, repr=False, kw_only=True)
class EvaluationTables:
    """What the report reads of an `Evaluation`."""

    summary: pd.DataFrame
    cases: pd.DataFrame = attrs.Factory(pd.DataFrame)
    decades: pd.DataFrame
    errors: pd.DataFrame
    failures: dict[str, str]
    notes: tuple[str, ...]
    provenance: dict[str, Any]

    def __repr__(self) -> str:
        return f"Evaluation by {self.provenance['protocol']}\n{self.summary}"

    @property
    def labels(self) -> dict[str, str]:
        """By name, what figures and reports call each method."""
        return short_labels(dict.fromkeys(self.summary.index))

    @property
    def is_league(self) -> bool:
        """Whether there are several cases."""
        return "case" in self.errors

    @property
    def ranked(self) -> pd.DataFrame:
        """`summary`, with the best method first."""
        return self.summary.sort_values("ratio" if self.is_league else "rms", kind="stable")

    def tables(self) -> dict[str, pd.DataFrame]:
        """Gather the tables that `save` writes.

        Returns
        -------
        dict of DataFrame
            By the name of the file, without ``.csv``.
        """
        indexed = self.summary, self.cases, self.decades
        tables = [*(table.reset_index() for table in indexed), self.errors]
        return dict(zip(TABLES, tables, strict=True))
