"""Which installed reader takes a file."""

import copy
from collections.abc import Iterator

from tempavg_core import TempavgError, installed
from tempavg_core.hosting import failures

from ._interface import InputFile, Reader


class Readers:
    """The installed readers. Iterating gives them in the order in which they are asked."""

    def __init__(self) -> None:
        self._named: dict[Reader, str] = {}
        self._failures = [f"{name} failed to load" for name in failures()]
        for entry in installed("reader"):
            try:
                self._named[entry.load()()] = entry.name
            except TempavgError as error:
                self._failures.append(str(error))
        self._order = sorted(self._named, key=lambda reader: -reader.priority)

    def __iter__(self) -> Iterator[Reader]:
        return iter(self._order)

    def after(self, first: Reader) -> "Readers":
        """Put one more reader before these.

        Parameters
        ----------
        first
            The reader to ask first.

        Returns
        -------
        Readers
            A copy.
        """
        readers = copy.copy(self)
        readers._order = [first, *self._order]
        return readers

    def of(self, file: InputFile) -> Reader | None:
        """Find the reader of a file.

        Parameters
        ----------
        file
            The file, of which only the start is looked at.

        Returns
        -------
        Reader or None
            The first reader that recognises it.
        """
        if not file.head.strip():
            return None
        return next((reader for reader in self._order if reader.recognises(file)), None)

    def refusal(self, problem: str) -> TempavgError:
        """Make the error for an input that no reader takes.

        Parameters
        ----------
        problem
            The first sentence of the message.

        Returns
        -------
        TempavgError
            It goes on to list the installed readers, and the plugins that failed to load.
        """
        message = f"{problem} Installed readers: {', '.join(sorted(self._named.values()))}."
        if "netcdf" not in self._named.values():
            message += " NetCDF and the station archives need the package tempavg-formats."
        return TempavgError(" ".join([message, *self._failures]))
