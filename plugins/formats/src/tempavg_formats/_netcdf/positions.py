"""Positions that are not over the dimensions of their values: gathered points, and one station."""

import attrs
import numpy as np

import tempavg_core as ta

from .dataset import Column, Dataset


def with_plain_positions(dataset: Dataset) -> Dataset:
    """With a position for each gathered point, and single numbers without their dimension."""
    columns = dict(dataset.columns)
    for points in dataset.columns.values():
        if points.text("compress"):
            columns |= _gathered(dataset, points)
    for name in _single_numbers(dataset):
        own = columns[name]
        columns[name] = attrs.evolve(own, dims=(), stored=own.raw().reshape(()))
    return attrs.evolve(dataset, columns=columns)


def _gathered(dataset: Dataset, points: Column) -> dict[str, Column]:
    """CF's compression by gathering: each point is a number in the flattened grid."""
    sizes = {dim: size for column in dataset.columns.values() for dim, size in column.sizes.items()}
    dims = points.text("compress").split()
    try:
        places = np.unravel_index(points.raw().astype(np.int64), [sizes[dim] for dim in dims])
    except (KeyError, ValueError):
        raise ta.TempavgError(
            f"{dataset.name}: {points.name} does not number the cells of a grid over "
            f"{' and '.join(dims)}. The file needs that grid's coordinates, and numbers from 0."
        ) from None
    place = dict(zip(dims, places, strict=True))
    return {
        f"{name} at {points.name}": attrs.evolve(
            column, dims=points.dims, stored=column.raw()[tuple(place[dim] for dim in column.dims)]
        )
        for name, column in dataset.columns.items()
        if column.dims and set(column.dims) <= set(dims)
    }


def _single_numbers(dataset: Dataset) -> list[str]:
    """The variables on a dimension of length one that has no time and is joined to no other."""
    in_use = {
        dim
        for column in dataset.columns.values()
        if len(column.dims) > 1 or column.is_dates or _may_be_time(column)
        for dim in column.dims
    }
    return [
        name
        for name, column in dataset.columns.items()
        if column.stored.shape == (1,) and column.kind in "fiu" and column.dims[0] not in in_use
    ]


def _may_be_time(column: Column) -> bool:
    return " since " in column.text("units") or column.name.lower() in ("time", "date", "year")
