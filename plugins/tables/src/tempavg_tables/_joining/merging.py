"""From the pieces of all sources to one set of observations."""

from collections.abc import Sequence

import numpy as np

from tempavg_core import Array, Observations, ReadOptions, ReadReport, collect_notes, to_cadence

from .account import account_for
from .assembly import assemble
from .inventory import Inventories, join_sites
from .pieces import Piece, as_piece
from .plausibility import common_variable


def merge(
    pieces: Sequence[Piece], inventories: Inventories, options: ReadOptions, report: ReadReport
) -> Observations:
    """Join values with positions, and sources with each other."""
    pieces = _without_stray_years(pieces, report)
    variable = common_variable(pieces, report)
    for piece in pieces:
        piece.variable = variable
    sites = join_sites(pieces, inventories, options.duplicates, report)
    account_for(pieces, report)
    cadences = {piece.cadence for piece in pieces}
    if len(cadences) == 1:
        return assemble(pieces, sites, options, report)

    given = [piece for piece in pieces if piece.cadence == "month"]
    merged = [assemble(given, sites, options, report)] if given else []
    for cadence in sorted(cadences - {"month"}):
        finer = assemble([p for p in pieces if p.cadence == cadence], sites, options, report)
        report.remark(f"Values by {cadence} were gathered by month, to join the others.")
        with collect_notes() as notes:
            gathered = to_cadence(finer, "month")
        for message in notes.values():
            report.remark(message)
        merged.append(_unless_given(gathered, merged[0], report) if given else gathered)
    together = [as_piece(one, "the input", options, report) for one in merged if len(one.times)]
    for piece in together:
        piece.site_of = np.arange(len(sites), dtype=np.int32)
    return assemble(together, sites, options, report) if together else merged[0]


def _without_stray_years(pieces: Sequence[Piece], report: ReadReport) -> Sequence[Piece]:
    """One yearly table must not turn a monthly analysis into a yearly one."""
    finer = [piece for piece in pieces if piece.cadence != "year"]
    for piece in pieces if finer else ():
        if piece.cadence == "year":
            count = int(np.count_nonzero(~np.isnan(piece.values)))
            report.leave_out(piece.source, count, "values", "by year, which cannot join months")
    return finer or pieces


def _unless_given(gathered: Observations, given: Observations, report: ReadReport) -> Observations:
    """A published monthly value stands before the one that we make from its days."""

    def keys(one: Observations) -> Array:
        return np.repeat(one.times.view(np.int64), one.counts) * len(one.sites) + one.site_index

    is_new = ~np.isin(keys(gathered), keys(given))
    reason = f"gathered from shorter steps where the input gives the {given.cadence} itself"
    report.leave_out("the input", int(np.count_nonzero(~is_new)), "values", reason)
    return gathered.where(is_new)
