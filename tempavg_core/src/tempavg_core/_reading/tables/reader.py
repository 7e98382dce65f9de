"""The reader of general tables."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._data.report import ReadReport
from ..._data.sites import Sites
from ..._data.variable import Variable
from ..files import InputFile
from ..interface import Reader, ReadOptions, Records
from .decoding import decode_text


class TableReader(Reader):
    """Tables of values or of sites."""

    priority = -100

    def recognises(self, file: InputFile) -> bool:
        return file.head.startswith(b"station,")

    def read(
        self, files: Sequence[InputFile], options: ReadOptions, report: ReadReport
    ) -> Iterable[Records | Sites]:
        for file in files:
            data = io.BytesIO(file.read_bytes())
            table = pd.read_csv(data, dtype={"station": str}, float_precision="round_trip")
            yield _interpret(table, Path(file.name).name, options)

    def read_object(
        self, data: Any, options: ReadOptions, report: ReadReport
    ) -> Iterable[Records | Sites] | None:
        return [_interpret(data, "table", options)] if isinstance(data, pd.DataFrame) else None


def read_table(path: str | Path) -> pd.DataFrame:
    """A small table as text."""
    return pd.read_csv(io.StringIO(decode_text(Path(path).read_bytes(), str(path))), dtype=str)


def _interpret(table: pd.DataFrame, source: str, options: ReadOptions) -> Records | Sites:
    index, ids = pd.factorize(table["station"].astype(str))
    first = table.iloc[np.unique(index, return_index=True)[1]]
    sites = Sites(lat=first["lat"], lon=first["lon"], ids=ids) if "lat" in table else None
    name = options.variable or "value"
    if name not in table and sites is not None:
        return sites
    if "time" in table:
        times = table["time"].to_numpy().astype("datetime64[M]")
    else:
        times = ((table["year"] - 1970) * 12 + table["month"] - 1).to_numpy().astype("M8[M]")
    return Records(
        source=source,
        stations=np.asarray(ids, dtype=object),
        station_index=index,
        times=times,
        values=table[name].to_numpy(float),
        variable=Variable(name),
        sites=sites,
    )
