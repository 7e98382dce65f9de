"""The tables of an evaluation."""

from typing import Any

import attrs
import pandas as pd

from .._labels import short_labels

TABLES = ("summary", "decades", "errors")


@attrs.frozen(eq=False, repr=False, kw_only=True)
class EvaluationTables:
    """What the report reads of an `Evaluation`."""

    summary: pd.DataFrame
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

    def tables(self) -> dict[str, pd.DataFrame]:
        """Gather the tables that `save` writes.

        Returns
        -------
        dict of DataFrame
            By the name of the file, without ``.csv``.
        """
        tables = (self.summary.reset_index(), self.decades.reset_index(), self.errors)
        return dict(zip(TABLES, tables, strict=True))
