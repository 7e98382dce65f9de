"""Results as JSON, and back."""

import json
import math
import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from tempavg_core import TempavgError

from .result import Result
from .series import Series, SeriesTable
from .weights import Weights

_CLASSES: dict[str, type[Result]] = {cls.format: cls for cls in (Series, SeriesTable, Weights)}
_TEXT_COLUMNS = ("time", "station", "qoi")


def write_json(result: Result, path: Path) -> None:
    fields = attrs.asdict(result, recurse=False)
    rows = fields.pop("table").to_dict("records")
    document = {"format": result.format, "format_version": result.format_version, **fields}
    document |= {"columns": list(result.table.columns), "rows": rows}
    path.write_text(json.dumps(_plain(document), indent=1, allow_nan=False) + "\n", "utf-8")


def load_result(path: str | os.PathLike[str]) -> Series | Weights:
    """Open a series or weights that were saved as JSON.

    Parameters
    ----------
    path
        The ``.json`` file.

    Returns
    -------
    Series or Weights
        As it was saved.
    """
    try:
        document = json.loads(Path(path).read_bytes())
        cls = _CLASSES[document["format"]]
        if document["format_version"] > cls.format_version:
            raise TempavgError(
                f"{path} has format version {document['format_version']}, and this tempavg reads "
                f"up to {cls.format_version}. Upgrade tempavg."
            )
        table = pd.DataFrame(document["rows"], columns=document["columns"])
        numbers = [
            name for name in table if name not in (*_TEXT_COLUMNS, "sites", "sources_missing")
        ]
        types = {name: "Int64" if name == "inside" else "float" for name in numbers}
        shared = table.astype(types), document["provenance"]
        notes = tuple(document["notes"])
        if issubclass(cls, Series):
            return cls(*shared, notes, np.array(document["residual"], dtype=float))
        diagnostics = np.array([document[key] for key in ("mu", "coverage", "residual")], float)
        return Weights(*shared, notes, *diagnostics.tolist())
    except TempavgError:
        raise
    except OSError as error:
        raise TempavgError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise TempavgError(
            f"{path} is not a whole result saved by tempavg as .json "
            f"({type(error).__name__}: {error})."
        ) from error


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is pd.NA:
        return None
    return None if isinstance(value, float) and not math.isfinite(value) else value
