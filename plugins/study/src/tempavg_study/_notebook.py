"""The few lines of HTML that a notebook shows for an object. All text in them is escaped."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta

from ._wording import qoi_heading, quantity_label, shown_units

_MOST_NOTES = 12
_MOST_COLUMNS = 10
_LONGEST_TEXT = 300


def observations_html(observations: ta.Observations) -> str:
    variable = observations.variable
    labels = observations.labels
    counts = observations.counts
    units = f" ({shown_units(variable.units)})" if variable.units else ""
    facts = {"variable": variable.name + units}
    if len(values := observations.values):
        facts["times"] = f"{labels[0]} to {labels[-1]}, by {observations.cadence}"
        facts["sites in a step"] = f"{counts.min():,} to {counts.max():,}"
        facts["values"] = f"{np.min(values):.4g} to {np.max(values):.4g}"
    title = f"Observations: {len(values):,} values at {len(observations.sites):,} sites"
    return summary_html(title, facts, None, observations.report.read)


def result_html(result: analysis.Result) -> str:
    title = f"{type(result).__name__}: {len(result.table):,} rows"
    return summary_html(title, facts_of(result.provenance), result.table, result.notes)


def facts_of(record: Mapping[str, Any]) -> dict[str, str]:
    is_of_values = "variable" in record and record.get("show", "field") == "field"
    facts = {
        "QoI": record.get("qoi") and qoi_heading(record["qoi"]),
        "values": is_of_values and quantity_label(record),
        "base": record.get("base") and "{}-{}".format(*record["base"]),
        "time": record.get("time"),
        "method": analysis.short_spec(record.get("method") or ""),
        "filters": ", ".join(record.get("filters", ())),
    }
    return {name: str(text) for name, text in facts.items() if text}


def summary_html(
    title: str,
    facts: Mapping[str, str],
    table: pd.DataFrame | None,
    notes: Sequence[str],
    most_rows: int = 6,
) -> str:
    """A title, facts, the ends of a table, and notes that unfold."""
    lines = [f"<strong>{_text(title)}</strong>"]
    lines += [f"<small>{_text(name)}:</small> {_text(text)}" for name, text in facts.items()]
    parts = [f"<p>{'<br>'.join(lines)}</p>"]
    if table is not None:
        limits = {"max_rows": most_rows, "max_cols": _MOST_COLUMNS, "index": False, "border": 0}
        shown = table.dropna(axis=1, how="all")
        parts.append(shown.to_html(na_rep="", float_format="{:.4g}".format, escape=True, **limits))
    if notes:
        items = "".join(f"<li>{_text(note)}</li>" for note in notes[:_MOST_NOTES])
        parts.append(f"<details><summary>Notes ({len(notes)})</summary><ul>{items}</ul></details>")
    # The classes keep Jupyter from taking dollar signs for mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _text(text: str) -> str:
    return escape(text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]} …")
