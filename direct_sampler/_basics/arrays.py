"""Array types, and an array that grows."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.signedinteger[Any]]
BoolArray = NDArray[np.bool_]

NO_ROWS: IntArray = np.empty(0, dtype=np.int64)


class Column:
    """An array with appends in amortised constant time. `data` is its filled part."""

    def __init__(self, dtype: DTypeLike, *row_shape: int) -> None:
        self._buffer: NDArray[Any] = np.empty((0, *row_shape), dtype=dtype)
        self.data: NDArray[Any] = self._buffer

    def __len__(self) -> int:
        return len(self.data)

    def extend(self, count: int, rows: ArrayLike) -> None:
        """Append `count` rows; `rows` is broadcast to them."""
        start = len(self.data)
        stop = start + count
        if stop > len(self._buffer):
            # Spare rows cost no memory until they are written, but every copy touches new pages.
            shape = (2 * stop + 32, *self._buffer.shape[1:])
            self._buffer = np.empty(shape, dtype=self._buffer.dtype)
            self._buffer[:start] = self.data
        self._buffer[start:stop] = rows
        self.data = self._buffer[:stop]

    def truncate(self, length: int) -> None:
        self.data = self._buffer[:length]

    def __getstate__(self) -> dict[str, NDArray[Any]]:
        # A copied view would no longer share memory with the copied buffer.
        return {"data": self.data}

    def __setstate__(self, state: dict[str, NDArray[Any]]) -> None:
        # Arrays that arrive through shared memory are read-only.
        self._buffer = self.data = np.require(state["data"], requirements="W")
