"""The reader of NetCDF files and xarray objects."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import tempavg_core as ta
import tempavg_tables as tables

from .dataset import MARKS, Dataset, from_xarray, opened
from .flags import ancillary_flags
from .layout import LacksVariable, Layout, find_layouts
from .matrix import Slab, read_slabs, records_of
from .samples import has_own_times, read_samples


class NetcdfReader(tables.Reader):
    """ERSST, other CF fields and station time series, as NetCDF or xarray."""

    applies = ("columns", "select")
    priority = 10

    def recognises(self, file: tables.InputFile) -> bool:
        return file.head.startswith(MARKS)

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records]:
        return read_datasets(map(opened, files), options, report)

    def read_object(
        self, data: Any, options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records] | None:
        dataset = from_xarray(data)
        return None if dataset is None else read_datasets([nullcontext(dataset)], options, report)


def read_datasets(
    datasets: Iterable[AbstractContextManager[Dataset]],
    options: tables.ReadOptions,
    report: ta.ReadReport,
) -> Iterator[tables.Records]:
    grids: dict[object, list[Slab]] = {}
    lacking: dict[str, LacksVariable] = {}
    has_values = False
    unmatched = {name: tables.column_option(role, name) for role, name in options.columns.items()}
    unmatched |= {name: ta.option("select", f"{name}={at}") for name, at in options.select.items()}
    for opening in datasets:
        with opening as dataset:
            try:
                layouts = find_layouts(dataset, options)
            except LacksVariable as error:
                lacking[dataset.name] = error
                continue
            has_values = True
            unmatched = {
                name: words for name, words in unmatched.items() if not _has(dataset, name)
            }
            for layout in layouts:
                _remark_on(layout, report)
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
    for name, words in unmatched.items():
        report.remark(f"Warning: {words} is not applied to NetCDF input, which has no {name!r}.")
    for slabs in grids.values():
        yield from records_of(slabs, report)


def _remark_on(layout: Layout, report: ta.ReadReport) -> None:
    source = layout.dataset.source
    applied = [flags.column for flags in layout.flags]
    for column in ancillary_flags(layout.dataset, layout.values, layout.options):
        if column not in applied:
            report.remark(
                f"{source}: the flags {column.name} are not used. To keep only values with certain "
                f"flags, give {ta.option('quality', f'{column.name}=FLAGS')}."
            )
    if layout.time.text("climatology"):
        report.remark(
            f"Warning: {source} is a climatology. Each value is a mean over many years, and is "
            "read as if it were of the date that it is stamped with."
        )


def _has(dataset: Dataset, name: str) -> bool:
    return name in dataset.columns or any(name in one.dims for one in dataset.columns.values())
