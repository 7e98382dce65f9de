"""What series and weights share: a table, its provenance, and saving."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import pandas as pd

from tempavg_core import TempavgError, installed, lookup
from tempavg_core.hosting import package_for
from tempavg_tables import atomic_path, csv_text

from ..services import optional_service

if TYPE_CHECKING:
    import xarray

_FACTS = ("quantity", "units", "kind", "statistic", "is_anomaly", "base")


@attrs.frozen(eq=False, repr=False)
class Result:
    """A table with the record of how it was made.

    Parameters
    ----------
    table, provenance, notes
        The rows, the record from `provenance`, and the notes that were raised.
    """

    #: The name and version of the layout in JSON and NetCDF files.
    format: ClassVar[str]
    format_version: ClassVar[int] = 1

    table: pd.DataFrame
    provenance: dict[str, Any]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"{type(self).__name__} by {self.provenance.get('method')}\n{self.table}"

    def _repr_html_(self) -> str | None:
        summarise = optional_service("result_html")
        return summarise(self) if summarise else None

    def to_pandas(self) -> pd.DataFrame:
        """Convert to pandas.

        Returns
        -------
        DataFrame
            The table, indexed by its first column. Its ``attrs`` say what the values are.
        """
        return self._indexed([self.table.columns[0]])

    def _indexed(self, columns: list[str]) -> pd.DataFrame:
        table = self.table.set_index(columns)
        table.attrs = {key: self.provenance[key] for key in _FACTS if key in self.provenance}
        return table

    def to_xarray(self) -> "xarray.Dataset":
        """Convert to xarray. Needs tempavg-formats.

        Returns
        -------
        Dataset
            With CF attributes, as it would be saved to NetCDF.
        """
        lookup("writer", "nc")
        return lookup("service", "to_xarray")(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file, atomically.

        Parameters
        ----------
        path
            Its suffix chooses the format: ``.csv``, ``.json`` or ``.nc``.
        """
        write = writer_for(path)
        with atomic_path(path) as draft:
            write(self, draft)


def writer_for(path: str | os.PathLike[str]) -> Callable[[Result, Path], None]:
    suffix = Path(path).suffix.lower().removeprefix(".")
    known = [entry.name for entry in installed("writer")]
    if suffix not in known and not package_for(suffix, "writer"):
        endings = ", ".join(f".{name}" for name in known)
        raise TempavgError(f"Cannot tell the format of {path}: end the name with one of {endings}.")
    return lookup("writer", suffix)


def write_csv(result: Result, path: Path) -> None:
    path.write_text(csv_text(result.table), encoding="utf-8")
