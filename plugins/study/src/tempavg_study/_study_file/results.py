"""A study's folder of results."""

import re
from collections.abc import Mapping
from pathlib import Path

from .._comparing.comparison import Comparison
from .._evaluating.evaluation import Evaluation
from .._files import write_tables
from .._maps.drawing import map_title
from .._maps.map import Map
from .._report.comparing import comparison_section
from .._report.evaluating import evaluation_section
from .._report.page import Picture, Section, embedded, write_report
from .._runs import unused

_EVALUATION = "evaluation"


def write_results(
    folder: Path,
    title: str,
    origin: Mapping[str, str | None],
    comparisons: Mapping[str, Comparison],
    evaluation: Evaluation | None,
    maps: Mapping[str, Map],
    failures: Mapping[str, str],
) -> Path:
    """One report, the maps, and a folder of tables for each QoI and for the evaluation."""
    sections, taken = [], [_EVALUATION]
    for name, comparison in comparisons.items():
        taken.append(_slug(unused(_slug(name), taken)))
        record = {"study": origin, **comparison.provenance}
        write_tables(folder / taken[-1], comparison.tables(), record)
        sections.append(comparison_section(comparison, None if name == "global" else name))
    if evaluation is not None:
        record = {"study": origin, **evaluation.provenance}
        write_tables(folder / _EVALUATION, evaluation.tables(), record)
        sections.append(evaluation_section(evaluation))
    for name, one in maps.items():
        one.save(folder / name)
        sections.append(
            Section(
                heading=map_title(one.provenance),
                lead=f"Saved as {name}.",
                blocks=[Picture("", "", embedded(one.plot(), "png"), is_map=True)],
                notes=one.notes,
                provenance=one.provenance,
            )
        )
    return write_report(folder, title, sections, failures)


def _slug(name: str) -> str:
    """A name that every file system takes, and that cannot leave the folder."""
    return (
        re.sub(r"[\W_]+", "-", re.sub(r"=\s*-", " minus ", name.lower()))[:60].strip("-") or "qoi"
    )
