"""Find the row of column names among titles, comments and rows of units."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tempavg_core import TempavgError

from .._quantity.units import read_units
from .names import MONTHS, parse_name, parse_units
from .table import is_missing

#: How far down a header is looked for.
SEARCHED_ROWS = 500
COMMENT_MARKS = ("#", "%", "//")

#: These are common words in prose, and so are no sign of a header.
MINOR_ROLES = ("start", "end", "season", "dekad", "pentad", "hour", "minute", "file")
_NUMERIC = re.compile(r"[-+−(NSEW]?\s*[.,]?\d")


class Header(NamedTuple):
    """`rank` orders the readings of one file under different separators."""

    rank: tuple[int, int, bool, int]
    row: int
    names: list[str]

    @property
    def known(self) -> int:
        """The number of different roles that the names have."""
        return self.rank[1]

    @property
    def is_regular(self) -> bool:
        """Whether rows of numbers below it are as wide as it is."""
        return self.rank[0] % 3 == 2


def filled(cells: Sequence[str]) -> list[str]:
    """Without the empty cells at the end."""
    return list(cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)])


def is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].startswith(COMMENT_MARKS) and not is_missing(cells[0])


def count_numeric(cells: Sequence[str]) -> int:
    return sum(bool(_NUMERIC.match(cell)) for cell in cells)


def find_header(rows: Sequence[Sequence[str]], columns: Mapping[str, str]) -> Header | None:
    """The row above the data that fits their width and has the most familiar names."""
    best: Header | None = None
    for number, row in enumerate(rows):
        if best and best.known >= 2 and _is_data(row, len(best.names)) and not is_comment(row):
            break
        names = filled(row)
        if is_comment(names):
            names[0] = names[0].lstrip("#%/ ")
            # Where spaces separate, the mark is a cell of its own.
            names = names if names[0] else names[1:]
        if sum(map(bool, names)) < 2:
            continue
        known = _count_roles(names, columns)
        # Stations may be named by numbers, in a row that starts with the name of the time.
        is_by_station = _is_by_station(names, rows[number + 1 : number + 7])
        known = max(known, 2) if is_by_station else known
        if known < 2 and count_numeric(names):
            continue
        below = [r for r in rows[number + 1 : number + 30] if any(r) and not is_comment(r)][:6]
        fit = max((_fit(r, len(names)) for r in below), default=0)
        # A familiar header counts as fitting even where the rows below it are broken.
        rank = (fit if known >= 2 else fit - 3, known, not is_comment(row), len(names))
        if best is None or rank > best.rank:
            best = Header(rank, number, names)
    return best


def check_title(rows: Sequence[Sequence[str]], header: Header, name: str) -> list[str]:
    """The lines above the header, which must not be rows of data."""
    above = rows[: header.row]
    for number, row in enumerate(above):
        is_as_wide = len(filled(row)) == len(header.names)
        numbers = count_numeric([cell for cell in row if not re.search(r" [^\W\d]{4}", cell)])
        if is_as_wide and numbers > max(2, len(row) / 2) and not is_comment(row):
            raise TempavgError(
                f"{name}, line {number + 1}: a row of data stands above the column names in line "
                f"{header.row + 1}. Move the names to the top."
            )
    return [" ".join(filled(row)) for row in above if any(row)]


def with_units(names: list[str], row: Sequence[str]) -> list[str] | None:
    """The names with the units of the row below them, or None if that is no row of units."""
    units = [cell.strip("()[] ") for cell in row]
    pairs = list(zip(names, units, strict=False))
    roles = [(parse_name(name).role, unit) for name, unit in pairs]
    keys = [unit for role, unit in roles if role in ("lat", "lon", "time", "year", "month")]
    if not keys or any(re.search(r"\d", unit) for unit in keys):
        return None
    are_units = [_is_units(name, unit) for name, unit in pairs]
    shown = zip(roles, are_units, strict=True)
    if not any(is_units or unit == "°" for (role, unit), is_units in shown if role != "station"):
        return None
    stated = [f"{n} ({u})" if own else n for (n, u), own in zip(pairs, are_units, strict=True)]
    return stated + names[len(stated) :]


def with_labels(names: list[str], rows: Sequence[Sequence[str]]) -> tuple[list[str], int]:
    """Repeated names with the labels that stand under them, and the number of rows of labels."""
    if len(set(names)) == len(names):
        return names, 0
    labels = list(itertools.takewhile(lambda row: row and not (row[0] or count_numeric(row)), rows))
    columns = itertools.zip_longest(names, *labels, fillvalue="")
    return [" ".join(filter(None, parts)) for parts in columns][: len(names)], len(labels)


def _is_units(name: str, text: str) -> bool:
    if parse_units(text)[0]:
        return True
    may_be = parse_name(name).role is None and re.search(r"[^\W\d_]", text) and not is_missing(text)
    units = read_units(text) if may_be else None
    return units is not None and units.measures in ("temperature", "water", "length")


def under_names(heading: str, line: str) -> list[str] | None:
    """A short row of a table that spaces separate, each cell under its name; None if unclear."""
    names = [match.span() for match in re.finditer(r"\S+", heading.expandtabs())]
    row = [""] * len(names)
    for cell in re.finditer(r"\S+", line.expandtabs()):
        above = [k for k, (a, b) in enumerate(names) if a < cell.end() and cell.start() < b]
        if len(above) != 1 or row[above[0]]:
            return None
        row[above[0]] = cell[0]
    return row


def _count_roles(names: Sequence[str], columns: Mapping[str, str]) -> int:
    given = {name.strip().casefold(): role for role, name in columns.items()}
    roles = set()
    for text in names:
        name = parse_name(text)
        is_value = name.is_quantity or name.stem in MONTHS
        roles.add(given.get(text.casefold()) or name.role or ("value" if is_value else None))
    return len(roles - {None, *MINOR_ROLES})


def _is_by_station(names: Sequence[str], following: Sequence[Sequence[str]]) -> bool:
    """Whether the first column is the time, by its name or without one, and holds dates."""
    if names[0] and parse_name(names[0]).role not in ("time", "year"):
        return False
    date = re.compile(r"\d{4}" if names[0] else r"^\d{4}-\d\d")
    below = [row for row in following if any(row)][-2:]
    return bool(below) and all(_fit(r, len(names)) == 2 and date.search(r[0][:35]) for r in below)


def _is_data(row: Sequence[str], width: int) -> bool:
    return _fit(row, width) == 2 and count_numeric(row) >= 2


def _fit(row: Sequence[str], width: int) -> int:
    """2 for a row of this width (R adds a cell for the row's name), 1 for any row with numbers."""
    if not count_numeric(row):
        return 0
    return 2 if len(filled(row)) - 1 <= width <= len(row) else 1
