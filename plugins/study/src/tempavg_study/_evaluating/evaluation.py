"""The result of an evaluation."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

import attrs
import pandas as pd

import tempavg_core as ta

from .._files import PathLike, write_tables
from .._notebook import facts_of, summary_html
from .intervals import ratios
from .tables import EvaluationTables

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Evaluation(EvaluationTables):
    """The result of `evaluate`.

    Attributes
    ----------
    summary
        A row for each method: ``bias``, ``rms``, ``interval_coverage`` (the share of 95% intervals
        that hold the truth), the means of the diagnostics, the counts of errors that are ``scored``
        and of estimates that are ``empty``, the run time, and any failure. With a truth, also
        ``trend_error`` per decade, and the ends of its 95% interval. ``ratio`` is the RMS error
        over that of the best method. It, ``bias`` and ``rms`` have 95% intervals, as ``rms_low``
        and ``rms_high``. Over several ``cases``, ``rms`` and ``ratio`` are geometric means.
        ``wins`` and ``losses`` count the other methods that it beat, or lost to, in each case.
    cases
        The same scores for each method, truth and network, with the ``spec`` that was run.
    decades
        The same scores, without intervals, for each method and decade.
    errors
        A row for each method and time or, in cross-validation, each method, time and block.
        Where there are several cases, ``case`` names the truth and the network.
    failures
        Why each method that failed in every case did so.
    notes, provenance
        What the run had to say, and the record of how it was made.
    """

    def _repr_html_(self) -> str:
        shown = [
            "rms",
            "rms_low",
            "rms_high",
            "ratio",
            "ratio_low",
            "ratio_high",
            "bias",
            "failure",
        ]
        table = self.ranked.filter(shown).rename(index=self.labels)
        title = f"Evaluation by {self.provenance['protocol']}"
        facts = facts_of(self.provenance)
        return summary_html(title, facts, table.reset_index(), self.notes, most_rows=20)

    def relative_to(self, method: str) -> pd.DataFrame:
        """Tell which methods really differ from one of them.

        Parameters
        ----------
        method
            Its name in `summary`.

        Returns
        -------
        DataFrame
            For each method the ``ratio`` of its RMS error to this one's, over the times that both
            have, and the ends of the 95% interval. One that lies wholly below 1 is better.
        """
        if method not in (names := self.errors["method"].unique().tolist()):
            raise ta.TempavgError(f"{method!r} has no scores. These have: {'; '.join(names)}.")
        return ratios(self.errors, method)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        show: Literal["scores", "ratios", "errors", "sweep"] = "scores",
        parameter: str | None = None,
    ) -> "Axes":
        """Draw the evaluation.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.
        show
            ``scores``: each RMS error with its 95% interval. ``ratios``: the same over the best
            method's. ``errors``: in time. ``sweep``: against a parameter in which methods differ.
        parameter
            Of a sweep, such as ``degree`` or ``basis.h``; by default the first.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .._figures import plot_evaluation

        return plot_evaluation(self, ax, show, parameter)

    def save(self, folder: PathLike, *, title: str = "Evaluation of methods") -> Path:
        """Write the CSV tables, their provenance, an HTML report, and its figures as SVG files.

        Parameters
        ----------
        folder
            Where they go.
        title
            Of the report.

        Returns
        -------
        Path
            Of ``report.html``.
        """
        from .._report.evaluating import evaluation_section
        from .._report.page import write_report

        write_tables(Path(folder), self.tables(), self.provenance)
        return write_report(folder, title, [evaluation_section(self)])
