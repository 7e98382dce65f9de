"""The rows of a text table, checked for width.

pandas pads short rows and trims long ones without a word, and does not count lines. So one regular
expression runs over the rows that are in order, and each line where it stops is judged here.
"""

import csv
import re

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, TempavgError

from .._options import layout_advice
from .header import COMMENT_MARKS, count_numeric, filled, is_comment
from .table import text_of


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [text_of(cell) for cell in cells]


@attrs.frozen(eq=False)
class Rows:
    """The part of `data` from the byte `start`, which begins the line `first_line`."""

    name: str
    data: bytes
    start: int
    first_line: int
    separator: str
    width: int
    heading: list[list[str]]

    def regular(self, last_required: int, report: ReadReport) -> tuple[bytes, int, Array]:
        """Rows of one line and `width` cells each, the byte where they start, and their lines."""
        if count := self._count_if_all_regular():
            return self.data, self.start, self.first_line + np.arange(count, dtype=np.int32)
        data = self.data
        view = memoryview(self.data)
        run, record = self._patterns()
        pieces: list[bytes | memoryview] = []
        lines = [np.empty(0, np.int32)]
        at = self.start
        line = self.first_line
        short: list[int] = []
        widths: set[int] = set()
        while at < len(data):
            end = run.match(data, at).end()  # type: ignore[union-attr]
            if end > at:
                count = data.count(b"\n", at, end)
                pieces.append(view[at:end])
                lines.append(np.arange(line, line + count, dtype=np.int32))
                at = end
                line = line + count
                continue
            match = record.match(data, at)
            if match is None:
                raise TempavgError(
                    f"{self.name}, line {line}: a quotation mark is never closed. "
                    "Is the file cut short?"
                )
            cells = split_line(match[0].decode().strip("\n").replace("\n", " "), self.separator)
            is_cut = not match[0].endswith(b"\n")
            # The stump of a row can look like prose, but it starts as an earlier row does.
            is_stump = is_cut and count_numeric(cells) < 2 and self._is_repeated(match[0], at)
            if is_stump or not self._is_aside(cells, report):
                # A last row is whole if others end as early.
                may_be_cut = is_cut and len(cells) not in widths
                self._check_width(cells, line, self.width - 1 if may_be_cut else last_required)
                widths.add(len(cells))
                short += [line] if len(cells) < self.width else []
                pieces.append(self._join(cells))
                lines.append(np.array([line], np.int32))
            at = match.end()
            line = line + match[0].count(b"\n")
        if short:
            report.remark(
                f"{self.name}: {len(short):,} rows, the first in line {short[0]}, have fewer cells "
                "than there are columns. Their last columns are taken to be empty."
            )
        return b"".join(pieces), 0, np.concatenate(lines)

    def _count_if_all_regular(self) -> int:
        """A quick test of the usual case: without their text, all the lines are alike."""
        if self.separator == " " or b"//" in self.data or not self.data.endswith(b"\n"):
            return 0
        others = bytes(set(range(256)) - set(f'{self.separator}\n"#%'.encode()))
        heading = self.data[: self.start].translate(None, others)
        bare = self.data.translate(None, others)[len(heading) :].replace(b'""', b"")
        row = f"{self.separator * (self.width - 1)}\n".encode()
        return len(bare) // len(row) if bare == row * (len(bare) // len(row)) else 0

    def _patterns(self) -> tuple[re.Pattern[bytes], re.Pattern[bytes]]:
        """For a run of regular rows, and for any one row, whose quotes may hold line breaks."""
        if self.separator == " ":
            stops = r" \t"
            gap = r"[ \t]++"
            margin = r"[ \t]*+"
            end = r"[ \t]*+"
            repeat = "++"
        else:
            stops = gap = re.escape(self.separator)
            margin = ""
            end = f"{gap}*+"
            repeat = "*+"
        marks = "|".join(COMMENT_MARKS)

        def cell(barred: str) -> str:
            quoted = rf' *+"(?:[^"{barred}]++|"")*+"[^{stops}\n]*+'
            return rf'(?>(?! *")[^{stops}\n]{repeat}|{quoted})'

        one = cell(r"\n") if b'"' in self.data else rf"[^{stops}\n]{repeat}"
        # Written out, a row is matched faster than by counting.
        row = gap.join([one] * self.width) if self.width < 40 else None
        row = row or f"{one}(?:{gap}{one}){{{self.width - 1}}}+"
        run = rf"(?:(?! *(?:{marks})){margin}{row}{end}\n)*+"
        record = rf'(?: *(?:{marks})[^\n]*|[^"\n]*|{margin}{cell("")}(?:{gap}{cell("")})*+{end})'
        return re.compile(run.encode()), re.compile(rf"{record}(?:\n|\Z)".encode())

    def _is_aside(self, cells: list[str], report: ReadReport) -> bool:
        """Whether this is an empty line, a comment, a repeated title or a line of prose."""
        content = filled(cells)
        if not content or re.fullmatch(r"(```|~~~)\w*|[-=+|: ]+", "".join(content)):
            return True
        if is_comment(cells):
            if len(cells) >= self.width and count_numeric(cells) >= 2:
                report.leave_out(self.name, 1, "rows", "commented out")
            return True
        if any(content == filled(row) for row in self.heading):
            return True
        words = re.findall(r"\b[^\W\d_]{2,}\b", " ".join(content))
        is_prose = len(words) >= 2 and count_numeric(content) <= (self.separator == " ")
        if is_prose and (len(content) < self.width or self.separator == " "):
            report.leave_out(self.name, 1, "lines", "notes among the rows")
            return True
        return False

    def _is_repeated(self, text: bytes, at: int) -> bool:
        return text[:1].isalpha() and self.data.find(b"\n" + text, self.start - 1, at - 1) >= 0

    def _check_width(self, cells: list[str], line: int, last_required: int) -> None:
        if len(filled(cells)) > self.width:
            remedy = "Put quotes round any cell that holds the separator"
            remedy += ", as a number with a decimal comma does." if self.separator == "," else "."
            remedy += f" {layout_advice()}" if line < self.first_line + 20 else ""
        elif len(cells) < self.width and self.separator == " ":
            remedy = "Where spaces separate cells, write NA for a missing one."
        elif len(cells) <= last_required:
            remedy = "Is the file cut short? Complete or remove the row."
        else:
            return
        raise TempavgError(
            f"{self.name}, line {line}: the row {self.separator.join(cells)[:80]!r} has "
            f"{len(cells)} cells for {self.width} columns. {remedy}"
        )

    def _join(self, cells: list[str]) -> bytes:
        cells = (cells + [""] * self.width)[: self.width]
        quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells)
        return (self.separator.join(quoted) + "\n").encode()
