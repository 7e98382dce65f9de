"""The options of a read that no input had a use for."""

from collections.abc import Sequence

from tempavg_core import ReadReport, TempavgError, option

from ._options import ReadOptions, column_option
from ._pieces import Piece

_OF_READERS = ("columns", "select", "encoding", "decimal", "date_order")
_OF_TIMES = ("step", "stamp", "zone", "calendar")
_OF_VALUES = ("units", "quantity", "values", "valid_range", "input_base", "missing", "join_km")


def warn_of_unapplied(
    options: ReadOptions, applied: set[str], pieces: Sequence[Piece], report: ReadReport
) -> None:
    """One set of options often serves several kinds of input, so these are no errors.

    `applied` holds what the inputs' readers name in `Reader.applies`.
    """
    reasons = dict.fromkeys({*_OF_READERS} - applied, "no input is of a format that has it")
    if not any(piece.timing for piece in pieces):
        reasons |= dict.fromkeys(_OF_TIMES, "the format of each input settles its times")
        reasons["missing"] = "each input has its own marks; it can only hit impossible values"
    if not pieces:
        reasons |= dict.fromkeys((*_OF_TIMES, *_OF_VALUES), "no values are read")
    for name, reason in sorted(reasons.items()):
        if given := getattr(options, name):
            shown = column_option(*next(iter(given.items()))) if name == "columns" else option(name)
            report.remark(f"Warning: {shown} is not applied, since {reason}.")


def refuse_unknown_flags(names: set[str], pieces: Sequence[Piece], report: ReadReport) -> None:
    """A reader of another package may apply flags without saying so, hence only a warning."""
    for name in sorted(names) if pieces else ():
        problem = f"input is known to have the flags {name!r} of {option('quality')}."
        if all(piece.timing or piece.is_given for piece in pieces):
            raise TempavgError(f"No {problem}")
        report.remark(f"Warning: no {problem}")
