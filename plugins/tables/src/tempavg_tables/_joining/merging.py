"""From the pieces of all sources to one set of observations."""

from collections.abc import Sequence

import attrs
import numpy as np

from tempavg_core import Observations, ReadReport, collect_notes

from .._options import ReadOptions
from .._pieces import Piece
from .._time.resample import to_cadence
from .account import account_for
from .assembly import assemble
from .extremes import needs_pairing, placed_piece, unless_given, with_means
from .inventory import Inventories, join_sites
from .plausibility import common_variable


def merge(
    pieces: Sequence[Piece], inventories: Inventories, options: ReadOptions, report: ReadReport
) -> Observations:
    """Join values with positions, and sources with each other."""
    pieces = _without_stray_years(pieces, report)
    pairs_up = needs_pairing(pieces, options)
    sites = join_sites(pieces, inventories, options.duplicates, report)
    account_for(pieces, report)
    if pairs_up:
        pieces = with_means(pieces, sites, options, report)
    variable = common_variable(pieces, report)
    # Days of two calendars are gathered apart, since their months differ.
    groups: dict[tuple[str, str], list[Piece]] = {}
    for piece in pieces:
        calendar = piece.variable.calendar if piece.cadence == "day" else variable.calendar
        piece.variable = attrs.evolve(variable, calendar=calendar)
        groups.setdefault((piece.cadence, calendar), []).append(piece)
    if len(groups) == 1:
        return assemble(pieces, sites, options, report)

    given = groups.pop(("month", variable.calendar), None)
    merged = [assemble(given, sites, options, report)] if given else []
    for (cadence, _), group in sorted(groups.items()):
        finer = assemble(group, sites, options, report)
        report.remark(f"Values by {cadence} were gathered by month, to join the others.")
        with collect_notes() as notes:
            gathered = to_cadence(finer, "month")
        for message in notes.values():
            report.remark(message)
        reason = "gathered from shorter steps where the input gives the month itself"
        merged.append(unless_given(gathered, merged[0], reason, report) if given else gathered)
    together = [placed_piece(one) for one in merged if len(one.times)]
    if not together:
        return merged[0]
    return attrs.evolve(assemble(together, sites, options, report), variable=variable)


def _without_stray_years(pieces: Sequence[Piece], report: ReadReport) -> Sequence[Piece]:
    """One yearly table must not turn a monthly analysis into a yearly one."""
    finer = [piece for piece in pieces if piece.cadence != "year"]
    for piece in pieces if finer else ():
        if piece.cadence == "year":
            count = int(np.count_nonzero(~np.isnan(piece.values)))
            report.leave_out(piece.source, count, "values", "by year, which cannot join months")
    return finer or pieces
