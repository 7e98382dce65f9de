"""Which of the user's options hold for which input, and how advice spells them."""

from collections.abc import Sequence

import attrs

from tempavg_core import ReadReport, TempavgError, option

from ._options import ReadOptions
from ._pieces import Piece
from ._quantity.units import read_units

_NAMED_SOURCES = 3


class Scope:
    """The options of a read, with all the inputs that they may be meant for."""

    def __init__(self, pieces: Sequence[Piece], options: ReadOptions, report: ReadReport) -> None:
        self._options = options
        self._report = report
        self._sources = {piece.source for piece in pieces}
        self._variables = {(piece.variable.name, piece.variable.units) for piece in pieces}
        names = {name for piece in pieces for name in _names(piece)}
        for keyword in ReadOptions.scoped:
            for name, value in options.clauses(keyword):
                if name and not ReadOptions(units=f"{name}=x").for_input(*names).units:
                    raise TempavgError(
                        f"No input or variable is called {name!r}, as "
                        f"{option(keyword, f'{name}={value}')} has it. "
                        f"There are {', '.join(sorted(names)[:10])}."
                    )

    def options_for(self, piece: Piece) -> ReadOptions:
        """`units` is None unless it holds for this piece."""
        options = self._options.for_input(*_names(piece))
        stated = piece.variable.units
        if not options.units or not _are_stated(stated):
            return options
        scoped = [f"{name}={value}" for name, value in self._options.clauses("units") if name]
        is_named = ReadOptions(units=";".join(scoped)).for_input(*_names(piece)).units
        if not is_named and (piece.is_given or not all(_are_stated(u) for _, u in self._variables)):
            return attrs.evolve(options, units=None)
        is_same = stated == options.units or read_units(stated) == read_units(options.units)
        is_one_set = len(self._sources) == 1 or len(self._variables) == 1
        # An archive's reader has already scaled its numbers, so units meant for the file would err.
        if not (is_named or is_same or (is_one_set and piece.timing is not None)):
            advice = option("units", f"{piece.source}={options.units}")
            self._report.remark(
                f"Warning: {option('units')} is not applied to {piece.source}, which is read in "
                f"{stated}. To override that, give {advice}."
            )
            return attrs.evolve(options, units=None)
        if not is_same:
            self._report.remark(f"{piece.source} states {stated}, and is read as {options.units}.")
        return options

    def advise(self, piece: Piece, keyword: str, value: str) -> str:
        """An option as it must be typed to reach this piece and no other data set."""
        if len(self._sources) > _NAMED_SOURCES and len(self._variables) > 1:
            value = f"{piece.variable.name}={value}"
        elif 1 < len(self._sources) <= _NAMED_SOURCES:
            value = f"{piece.source}={value}"
        return option(keyword, value)


def _names(piece: Piece) -> tuple[str, ...]:
    file_name = (piece.file_name or piece.source).replace("\\", "/").rpartition("/")[2]
    return piece.source, file_name, piece.variable.name


def _are_stated(text: str) -> bool:
    """False for no units, and for a scale alone."""
    units = read_units(text, usual_only=True)
    return units is None or units.measures != "nothing"
