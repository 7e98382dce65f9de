"""The reader of NetCDF files and xarray objects."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import tempavg_core as ta
import tempavg_tables as tables

from .dataset import MARKS, Dataset, from_xarray, opened
from .layout import LacksVariable, find_layouts
from .matrix import Slab, read_slabs, records_of
from .samples import has_own_times, read_samples


class NetcdfReader(tables.Reader):
    """ERSST, other CF fields and station time series, as NetCDF or xarray."""

    priority = 10

    def recognises(self, file: tables.InputFile) -> bool:
        return file.head.startswith(MARKS)

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records]:
        return _read(map(opened, files), options, report)

    def read_object(
        self, data: Any, options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records] | None:
        dataset = from_xarray(data)
        return None if dataset is None else _read([nullcontext(dataset)], options, report)


def _read(
    datasets: Iterable[AbstractContextManager[Dataset]],
    options: tables.ReadOptions,
    report: ta.ReadReport,
) -> Iterator[tables.Records]:
    grids: dict[object, list[Slab]] = {}
    lacking: dict[str, LacksVariable] = {}
    has_values = False
    for opening in datasets:
        with opening as dataset:
            try:
                layouts = find_layouts(dataset, options)
            except LacksVariable as error:
                lacking[dataset.name] = error
                continue
            has_values = True
            for layout in layouts:
                if has_own_times(layout):
                    yield read_samples(layout, report)
                    continue
                for slab in read_slabs(layout, options.years, report):
                    slabs = grids.setdefault(slab.key, [])
                    slabs.append(slab)
                    slab.columns = slabs[0].columns  # one copy for thousands of monthly files
    # A download often has a file for each variable.
    for name, lack in lacking.items():
        if not has_values:
            raise lack
        report.leave_out(name, 1, "files", f"no {options.variable}")
    for slabs in grids.values():
        yield from records_of(slabs, report)
