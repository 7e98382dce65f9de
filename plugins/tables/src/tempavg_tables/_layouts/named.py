"""The layouts that the user names with `format`, and the one that `inspect` writes."""

import hashlib
import re
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import pandas as pd

from tempavg_core import PathLike, ReadReport, TempavgError, note, option
from tempavg_core.hosting import InputRecord

from .._files.archives import files_in
from .._files.decoding import decode_text, peek_text
from .._files.sources import open_source
from .._files.spool import Spool
from .._interface import InputFile
from .._options import ReadOptions
from .._readers import Readers
from .._tables.frames import frame_table
from .._tables.reader import TYPED, TableReader
from .draft import BLANK, draft
from .finding import misfit, start_in, typed_in
from .schema import GENERAL, LayoutFile


class NamedLayouts(TableReader):
    """Takes the files that fit the user's `format`, before any other reader is asked."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._named = self._layouts(options)[0]
        self._unused = dict.fromkeys(self._named)

    def recognises(self, file: InputFile) -> bool:
        if file.head.startswith(TYPED):
            if not super().recognises(file):
                return False
            offers = self.tables(file, self._options, ReadReport())
            fitting = [offer.found.layout for offer in offers if offer.found]
        else:
            is_text = not re.search(r"[\x00-\x08]", peek_text(file.head))
            start = is_text and start_in(file.read_bytes(), self._named, self._options.encoding)
            fitting = [start.layout] if start else []
        return self._takes(fitting) or (
            GENERAL in self._options.format and super().recognises(file)
        )

    def check_use(self, objects: Sequence[object]) -> None:
        """Refuse a layout that fits none of the files that were shown, and none of these."""
        for data in objects:
            if isinstance(data, pd.DataFrame):
                found = typed_in(frame_table(data, "DataFrame"), self._named)
                self._takes([found.layout] if found else [])
        if self._unused:
            raise TempavgError(f"No input fits {option('format')}. {self.misfits()}")

    def misfits(self) -> str:
        return " ".join(map(misfit, self._unused))

    def records(self) -> list[InputRecord]:
        digests = (hashlib.sha256(one.path.read_bytes()).hexdigest() for one in self._named)
        return [InputRecord(one.name, sha) for one, sha in zip(self._named, digests, strict=True)]

    def _takes(self, fitting: list[LayoutFile]) -> bool:
        self._unused = {layout: None for layout in self._unused if layout not in fitting}
        return any(layout in self._named for layout in fitting)


def layout_text(path: PathLike, options: ReadOptions) -> str:
    """Write down how a table is read, as a layout that can be corrected and kept.

    Parameters
    ----------
    path
        A table. Of a folder or an archive, the largest table is taken.
    options
        What these state goes into the layout.

    Returns
    -------
    str
        TOML: the installed layout that fits, or else the general reader's guesses, each marked.
    """
    path = Path(path).expanduser()
    with closing(Spool()) as spool:
        try:
            found = open_source(path, Readers(), spool, ReadReport()).files
            files = [file for reader, file in found if isinstance(reader, TableReader)]
        except TempavgError:
            if not path.is_file():
                raise
            files = files_in(path, spool)
        if not files:
            raise TempavgError(f"{path} is read without a layout, which is only for tables.")
        file = max(files, key=lambda one: len(one.read_bytes()))
        try:
            offer = next(TableReader().tables(file, options, ReadReport()))
            if offer.found is None:
                return draft(offer.general(), options)
        except TempavgError as error:
            note(f"Warning: the layout is left blank. {error}")
            return BLANK
    own = offer.found.layout.path
    return decode_text(own.read_bytes(), str(own))
