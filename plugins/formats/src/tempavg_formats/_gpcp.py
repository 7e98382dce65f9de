"""GPCP monthly precipitation in its binary edition: a text header, then a year of 2.5° grids."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from ._elements import choose_element
from ._netcdf.sites import make_sites

_SOURCE = "GPCP"
_HEADER_BYTES = 576
_MONTHS = 12
_ROWS = 72
_COLUMNS = 144
_FILE_BYTES = _HEADER_BYTES + 4 * _MONTHS * _ROWS * _COLUMNS


class GpcpReader(tables.Reader):
    """GPCP version 2 monthly precipitation, as binary files of one year."""

    def recognises(self, file: tables.InputFile) -> bool:
        return file.head.startswith(b"size=(char*576)") and b"x144x72x12" in file.head[:80]

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[ta.Observations]:
        choose_element(options, ["prcp"], files[0].name)
        lat, lon = np.meshgrid(
            88.75 - 2.5 * np.arange(_ROWS), 1.25 + 2.5 * np.arange(_COLUMNS), indexing="ij"
        )
        cells = {"lat": lat.ravel(), "lon": lon.ravel()}
        sites = make_sites(cells, slice(None), source=_SOURCE, is_sea=False, name=_SOURCE)
        for file in files:
            data = file.read_bytes()
            keys = dict(re.findall(r"(\w+)=(\S+)", data[:_HEADER_BYTES].decode("latin-1")))
            if len(data) != _FILE_BYTES or not re.fullmatch(r"\d{4}", keys.get("year", "")):
                raise ta.TempavgError(
                    f"{file.name} is truncated or damaged: a GPCP file names its year and has "
                    f"{_FILE_BYTES:,} bytes, and this has {len(data):,}. Download it again."
                )
            if keys.get("variable", "precip") != "precip":
                raise ta.TempavgError(f"{file.name} holds {keys['variable']}, not precipitation.")
            grids = np.frombuffer(data, ">f4", offset=_HEADER_BYTES).reshape(_MONTHS, -1)
            # Files that were rewritten on other machines hold garbage in this byte order.
            if not ((grids == -99999) | ((grids >= 0) & (grids < 1000))).all():
                raise ta.TempavgError(f"{file.name} does not hold big-endian rates in mm/day.")
            months = np.flatnonzero((grids >= 0).any(axis=1))
            yield ta.Observations.from_matrix(
                sites,
                np.datetime64(f"{keys['year']}-01") + months,
                np.where(grids < 0, np.nan, grids)[months],
                variable=ta.Variable("prcp", "mm/day"),
            )
