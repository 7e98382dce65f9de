"""Variables of quality flags: those that the user names, and CF's ancillary ones."""

import re
from collections.abc import Iterator

import attrs
import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from .dataset import Column, Dataset

# Whole words of `flag_meanings` that rule a value out.
_FAILURE = re.compile(
    r"(probably_)?(bad|fail(ed)?|erroneous|wrong|rejected|invalid|suspect|doubtful)(_data|_value)?"
)


@attrs.frozen(eq=False)
class Flags:
    """A value passes if its flag is among the `listed`; or, unless `are_kept`, if it is not.

    Where the flags are bits, `listed` holds bits: a value passes if it has no others, or none.
    """

    column: Column
    listed: tuple[int | float | str, ...]
    are_kept: bool
    reason: str
    are_bits: bool = False

    def fail(self, values: Column, where: dict[str, slice]) -> ta.Array:
        """A mask that broadcasts to the values at `where`."""
        flags = self.column.raw(where)
        if self.are_bits:
            bits = sum({int(bit) for bit in self.listed})
            whole = np.nan_to_num(flags).astype(np.int64)
            fails = whole & (~bits if self.are_kept else bits) != 0
        else:
            flags = np.char.strip(flags.astype(str)) if flags.dtype.kind in "SUO" else flags
            fails = np.isin(flags, self.listed) != self.are_kept
        own = self.column.dims
        fails = fails.transpose([own.index(dim) for dim in values.dims if dim in own])
        return np.expand_dims(fails, [k for k, dim in enumerate(values.dims) if dim not in own])


def find_flags(dataset: Dataset, values: Column, options: tables.ReadOptions) -> list[Flags]:
    """The user's choices; and of the other ancillary flags, those that mean a failure."""
    found = [
        _chosen(dataset, values, dataset.columns[name], passing)
        for name, passing in options.quality.items()
        if name in dataset.columns
    ]
    for column in ancillary_flags(dataset, values, options):
        failures = {word: n for word, n in _meanings(column).items() if _FAILURE.fullmatch(word)}
        if failures:
            reason = f"{column.name} is {','.join(failures)}"
            found.append(Flags(column, tuple(failures.values()), False, reason, _are_bits(column)))
    return found


def ancillary_flags(
    dataset: Dataset, values: Column, options: tables.ReadOptions
) -> Iterator[Column]:
    """Those of which the user says nothing."""
    for name in values.text("ancillary_variables").split():
        column = dataset.columns.get(name)
        if column is None or name in options.quality or not set(column.dims) <= set(values.dims):
            continue
        if column.text("flag_meanings") or column.text("standard_name").endswith("_flag"):
            yield column


def _chosen(dataset: Dataset, values: Column, column: Column, passing: str) -> Flags:
    if not set(column.dims) <= set(values.dims):
        raise ta.TempavgError(
            f"{dataset.name}: {column.name} has dimensions that {values.name} lacks, so it cannot "
            f"serve for {ta.option('quality')}."
        )
    words = [word.strip() for word in passing.split(",")]
    reason = f"{column.name} is not {passing or 'empty'}"
    if column.kind not in "fiub":
        return Flags(column, tuple(words), True, reason)
    meanings = _meanings(column)
    try:
        numbers = tuple(meanings[w.lower()] if w.lower() in meanings else float(w) for w in words)
    except ValueError:
        raise ta.TempavgError(
            f"{dataset.name}: {column.name} has no flag {passing!r}. Give numbers"
            f"{', or any of ' + ', '.join(meanings) if meanings else ''}."
        ) from None
    return Flags(column, numbers, True, reason, _are_bits(column))


def _are_bits(column: Column) -> bool:
    return "flag_masks" in column.attributes and "flag_values" not in column.attributes


def _meanings(column: Column) -> dict[str, int]:
    """Empty where masks and values are mixed, or do not pair with the meanings."""
    stated = [column.attributes[k] for k in ("flag_values", "flag_masks") if k in column.attributes]
    if len(stated) != 1:
        return {}
    numbers = re.findall(r"-?\d+(?:\.\d*)?", " ".join(map(str, np.ravel(stated[0]))))
    words = column.text("flag_meanings").lower().split()
    if len(words) != len(numbers):
        return {}
    return {word: int(float(number)) for word, number in zip(words, numbers, strict=True)}
