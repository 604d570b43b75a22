"""Read the cells of arrays, tables and lists, for a fingerprint."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sized
from typing import Any

import numpy as np

# A sample has about this many cells, and about this many rows at least.
_SAMPLE_CELLS = 100_000
_SAMPLE_ROWS = 100


def cells_of(data: Any, whole: bool) -> Any:
    """The size of `data`, and all its rows or evenly spaced ones; anything else as it is."""
    try:
        return _cells_of(data, whole)
    except Exception:  # It only looked like a table.
        return data


def column_names(data: Any) -> list[str] | None:
    """The names of a data frame's columns, unless they are mere numbers."""
    try:
        return [name for name in np.asarray(data.columns).tolist() if isinstance(name, str)] or None
    except Exception:  # It is no data frame.
        return None


def _cells_of(data: Any, whole: bool) -> Any:
    shape: tuple[int, ...]
    if isinstance(data, list | tuple):
        shape = (len(data), len(data[0]) if data and isinstance(data[0], Sized) else 1)
    elif not (shape := tuple(map(int, getattr(data, "shape", ())))):
        return data
    n_rows = max(_SAMPLE_ROWS, _SAMPLE_CELLS // max(math.prod(shape[1:]), 1))
    rows = slice(None, None, 1 if whole else max(math.ceil(shape[0] / n_rows), 1))

    if isinstance(data, list | tuple):
        return shape, data[rows]
    if hasattr(data, "tocsr"):
        matrix = data.tocsr()[rows].copy()
        matrix.sum_duplicates()  # An estimator may do so to the original.
        return shape, matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
    if not hasattr(data, "iloc"):
        return shape, np.asarray(data[rows])
    if len(shape) == 1 or all(map(_is_numeric, data.dtypes.tolist())):
        return shape, np.asarray(data.iloc[rows])
    return shape, _mixed_cells(data, rows)


def _is_numeric(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "iuf"


def _mixed_cells(frame: Any, rows: slice) -> list[Any]:
    """Join the columns of each type: pandas takes long to convert thousands one by one."""
    groups: dict[Any, tuple[list[int], list[Any]]] = {}
    for position, array in enumerate(_arrays_of(frame, rows)):
        positions, arrays = groups.setdefault(array.dtype, ([], []))
        positions.append(position)
        arrays.append(array)
    return [(positions, _joined(arrays, rows)) for positions, arrays in groups.values()]


def _arrays_of(frame: Any, rows: slice) -> Iterator[Any]:
    """The arrays behind the columns. numpy's are cut to `rows` here, pandas' own when joined."""
    if hasattr(frame, "_iter_column_arrays"):  # Private, but it builds no Series for a column.
        columns = frame._iter_column_arrays()
    else:
        columns = (column.values for _, column in frame.items())
    for column in columns:
        if isinstance(column, np.ndarray):
            yield column[rows]
        elif hasattr(column, "categories"):
            yield column.codes[rows]
            yield column.categories.values
        elif hasattr(column, "sp_values"):  # Sparse, and perhaps too large to be made dense.
            yield from (column.sp_values, column.sp_index.indices)
        elif hasattr(column, "asi8"):  # Times, each of which would become an object.
            yield column.asi8[rows]
        else:
            yield column


def _joined(arrays: list[Any], rows: slice) -> Any:
    if all(isinstance(array, np.ndarray) for array in arrays):
        return np.concatenate(arrays)
    return np.asarray(type(arrays[0])._concat_same_type(arrays)[rows])
