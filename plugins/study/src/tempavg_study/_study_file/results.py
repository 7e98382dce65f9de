"""A study's folder of results."""

from collections.abc import Mapping
from pathlib import Path

from .._comparing.comparison import Comparison
from .._evaluating.evaluation import Evaluation
from .._files import slug, unique_slug, write_tables
from .._maps.drawing import map_title
from .._maps.map import Map
from .._plots import save_figure
from .._report.comparing import comparison_section
from .._report.evaluating import evaluation_section
from .._report.methods import of_map
from .._report.page import Picture, Section, embedded, write_report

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
    sections = []
    taken = [_EVALUATION]
    for name, comparison in comparisons.items():
        taken.append(unique_slug(slug(name), taken))
        record = {"study": origin, **comparison.provenance}
        write_tables(folder / taken[-1], comparison.tables(), record)
        sections.append(comparison_section(comparison, None if name == "global" else name))
    if evaluation is not None:
        record = {"study": origin, **evaluation.provenance}
        write_tables(folder / _EVALUATION, evaluation.tables(), record)
        sections.append(evaluation_section(evaluation))
    for name, one in maps.items():
        figure = one.plot()
        if name.lower().endswith(".nc"):
            one.save(folder / name)
        else:
            save_figure(figure, folder / name)
        sections.append(
            Section(
                heading=map_title(one.provenance),
                lead=f"Saved as {name}.",
                blocks=[Picture("", "", embedded(figure))],
                methods=of_map(one.provenance),
                notes=one.notes,
                provenance=one.provenance,
            )
        )
    return write_report(folder, title, sections, failures)
