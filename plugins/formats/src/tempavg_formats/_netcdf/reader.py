"""The reader of NetCDF files and xarray objects."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import tempavg_core as ta

from .dataset import MARKS, Dataset, from_xarray, opened
from .layout import find_layout
from .matrix import Slab, observations_of, read_slab
from .samples import has_own_times, read_samples


class NetcdfReader(ta.Reader):
    """ERSST, other CF fields and station time series, as NetCDF or xarray."""

    priority = 10

    def recognises(self, file: ta.InputFile) -> bool:
        return file.head.startswith(MARKS)

    def read(
        self, files: Sequence[ta.InputFile], options: ta.ReadOptions, report: ta.ReadReport
    ) -> Iterator[ta.Records | ta.Observations]:
        return _read(map(opened, files), options, report)

    def read_object(
        self, data: Any, options: ta.ReadOptions, report: ta.ReadReport
    ) -> Iterator[ta.Records | ta.Observations] | None:
        dataset = from_xarray(data)
        return None if dataset is None else _read([nullcontext(dataset)], options, report)


def _read(
    datasets: Iterable[AbstractContextManager[Dataset]],
    options: ta.ReadOptions,
    report: ta.ReadReport,
) -> Iterator[ta.Records | ta.Observations]:
    grids: dict[object, list[Slab]] = {}
    for opening in datasets:
        with opening as dataset:
            layout = find_layout(dataset, options.variable)
            if has_own_times(layout):
                yield read_samples(layout, report)
            else:
                slab = read_slab(layout, options.years, report)
                slabs = grids.setdefault(slab.key, [])
                slabs.append(slab)
                slab.columns = slabs[0].columns  # one copy for thousands of monthly files
    for slabs in grids.values():
        yield from observations_of(slabs, report)
