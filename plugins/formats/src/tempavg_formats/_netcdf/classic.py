"""The size that a NetCDF-3 file must have, which the netCDF library does not check."""

import io
import math
from typing import Any

import tempavg_tables as tables

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def declared_size(file: tables.InputFile, source: Any) -> int:
    """The offset at which the last variable ends; `source` is the open netCDF4.Dataset."""
    with file.path.open("rb") if file.path else io.BytesIO(file.read_bytes()) as stream:
        begins = _begins(stream)
    fixed_end = records_end = record_bytes = records = 0
    in_records = [v for v in source.variables.values() if _is_record(v)]
    for variable, begin in zip(source.variables.values(), begins, strict=True):
        if _is_record(variable):
            size = math.prod(variable.shape[1:]) * variable.dtype.itemsize
            records = variable.shape[0]
            records_end = max(records_end, begin + size)
            record_bytes += size if len(in_records) == 1 else _padded(size)
        else:
            fixed_end = max(fixed_end, begin + math.prod(variable.shape) * variable.dtype.itemsize)
    return max(fixed_end, records_end + (records - 1) * record_bytes if records else 0)


def _is_record(variable: Any) -> bool:
    return bool(variable.ndim and variable.get_dims()[0].isunlimited())


def _padded(size: int) -> int:
    return size + -size % 4


def _begins(stream: Any) -> list[int]:
    """Each variable's offset, by the header's grammar in the NetCDF User's Guide."""
    version = stream.read(4)[3]

    def integer(size: int = 8 if version == 5 else 4) -> int:
        data = stream.read(size)
        if len(data) < size:
            raise EOFError("its header is cut short")
        return int.from_bytes(data)

    def named_items() -> Any:
        integer(4)  # the list's tag
        for _ in range(integer()):
            stream.seek(_padded(integer()), io.SEEK_CUR)
            yield

    def skip_attributes() -> None:
        for _ in named_items():
            item_bytes = _TYPE_BYTES.get(integer(4), 1)
            stream.seek(_padded(item_bytes * integer()), io.SEEK_CUR)

    integer()  # the number of records
    for _ in named_items():
        integer()  # a dimension's length
    skip_attributes()
    begins = []
    for _ in named_items():
        for _ in range(integer()):
            integer()  # a dimension's number
        skip_attributes()
        integer(4), integer()  # type and size
        begins.append(integer(4 if version == 1 else 8))
    return begins
