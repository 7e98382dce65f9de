"""The account of a read: what came in, and what was left out."""

import attrs


@attrs.frozen
class InputRecord:
    """One input of a read.

    Parameters
    ----------
    name
        Its path, as the user gave it.
    sha256
        Its checksum. That of a folder covers the files that were read in it.
    """

    name: str
    sha256: str


@attrs.define
class ReadReport:
    """Filled in by readers, and kept with the observations.

    Parameters
    ----------
    inputs
        Names and checksums.
    read
        One line for each data set that was read, with what its values were taken to be.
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
        """Widen `years`. A reader that skips years calls this.

        Parameters
        ----------
        first, last
            The years of its whole file.
        """
        known = self.years or (first, last)
        self.years = int(min(first, known[0])), int(max(last, known[1]))

    def leave_out(self, source: str, count: int, what: str, reason: str) -> None:
        """Count things that are left out: ``leave_out("CRUTEM", 16, "stations", "no position")``.

        Parameters
        ----------
        source
            The name of the data set.
        count
            How many. Counts with the same words add up, and 0 is not reported.
        what, reason
            What is counted, in the plural, and why it is left out.
        """
        if count:
            key = (source, what, reason)
            self.left_out[key] = self.left_out.get(key, 0) + int(count)

    def remark(self, message: str) -> None:
        """Tell the user of a conversion or a doubt, once.

        Parameters
        ----------
        message
            Whole sentences. One that may mean a wrong result starts with ``Warning:``.
        """
        if message not in self.remarks:
            self.remarks.append(message)

    def lines(self) -> list[str]:
        """Put the report into words.

        Returns
        -------
        list of str
            What was read, then what was left out, then the remarks.
        """
        left_out = [
            f"Left out of {source}: {count:,} {what} ({reason})."
            for (source, what, reason), count in self.left_out.items()
        ]
        return [*self.read, *left_out, *self.remarks]
