"""The account of a read: what came in, and what was left out."""

import attrs


@attrs.frozen
class InputRecord:
    """One input as the user named it. A folder's checksum covers the files that were read in it."""

    name: str
    sha256: str


@attrs.define
class ReadReport:
    """Filled in by readers, and kept with the observations.

    Attributes
    ----------
    inputs
        Names and checksums.
    read
        One line for each data set that was read.
    left_out
        Counts by (data set, what is counted, reason).
    remarks
        Conversions and doubts.
    years
        The first and last year with values, counting years that were skipped as not needed.
    """

    inputs: list[InputRecord] = attrs.Factory(list)
    read: list[str] = attrs.Factory(list)
    left_out: dict[tuple[str, str, str], int] = attrs.Factory(dict)
    remarks: list[str] = attrs.Factory(list)
    years: tuple[int, int] | None = None

    def saw_years(self, first: int, last: int) -> None:
        """Widen `years`. A reader that skips years calls this with the years of its whole file."""
        known = self.years or (first, last)
        self.years = int(min(first, known[0])), int(max(last, known[1]))

    def leave_out(self, source: str, count: int, what: str, reason: str) -> None:
        """Count things left out: ``leave_out("CRUTEM", 16, "stations", "no position")``."""
        if count:
            key = (source, what, reason)
            self.left_out[key] = self.left_out.get(key, 0) + int(count)

    def remark(self, message: str) -> None:
        if message not in self.remarks:
            self.remarks.append(message)

    def lines(self) -> list[str]:
        left_out = [
            f"Left out of {source}: {count:,} {what} ({reason})."
            for (source, what, reason), count in self.left_out.items()
        ]
        return [*self.read, *left_out, *self.remarks]
