"""The points of a search, as exact integer coordinates on a lattice."""

from __future__ import annotations

from copy import copy
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._basics.arrays import FloatArray, IntArray

_Array = TypeVar("_Array", bound=NDArray[Any])

# The shortcut table has at least this many slots per point, so that few points share one.
_SLOTS_PER_POINT = 8
# 2**64 over the golden ratio; any odd number with irregular bits would scramble as well.
_SCRAMBLER = 0x9E3779B97F4A7C15


def with_room(array: _Array, length: int) -> _Array:
    """`array`, or a copy with room for twice `length` rows if it has less than `length`.

    Spare rows cost no memory until they are written.
    """
    if length <= len(array):
        return array
    larger: _Array = np.empty_like(array, shape=(2 * length, *array.shape[1:]))
    larger[: len(array)] = array
    return larger


def distances_to(target: IntArray, coordinates: IntArray) -> FloatArray:
    """In lattice units. Subtracting integers first keeps tiny distances exact."""
    offsets = (coordinates - target).astype(np.float64)
    distances: FloatArray = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    return distances


class Moves(NamedTuple):
    """A round's points, two per cut: each is an earlier point shifted along one axis."""

    sources: IntArray
    axes: IntArray
    shifts: IntArray


class Points:
    """Distinct points, numbered from 0 in the order in which they were first met.

    The unit cube runs from 0 to `denominator`. Rows of `coordinates` from `count` on are spare.
    """

    def __init__(self, n_axes: int, denominator: int) -> None:
        self.n_axes, self.denominator = n_axes, denominator
        self.coordinates: IntArray = np.empty((0, n_axes), np.int64)
        self.count = 0

    def __deepcopy__(self, memo: dict[int, Any]) -> Points:
        twin = copy(self)
        twin.coordinates = self.coordinates[: self.count].copy()
        return twin

    def moved(self, sources: IntArray, axes: IntArray, shifts: IntArray) -> IntArray:
        """The coordinates that some `Moves` lead to."""
        rows: IntArray = self.coordinates.take(sources, 0)
        rows.ravel()[np.arange(0, rows.size, self.n_axes) + axes] += shifts
        return rows

    def meet(self, rows: IntArray) -> tuple[IntArray, IntArray]:
        """Keep the points that are new. Return every row's number, and the new rows."""
        start = self.count
        self.count = stop = start + len(rows)
        self.coordinates = with_room(self.coordinates, stop)
        self.coordinates[start:stop] = rows
        return np.arange(start, stop), rows

    def to_unit(self, coordinates: IntArray) -> FloatArray:
        unit = coordinates.astype(np.float64)  # Quicker than letting the division convert.
        unit /= float(self.denominator)
        return unit


class SharedPoints(Points):
    """For a partition that meets most points many times. A dict knows the number of each.

    Before it stands a table of shortcuts, which numpy reads for a whole round at once: a point's
    hash leads to the last point that had it, and that is checked. It may hold any valid numbers.
    """

    def __init__(self, n_axes: int, denominator: int) -> None:
        super().__init__(n_axes, denominator)
        self._key_type = np.dtype(f"V{8 * n_axes}")
        self._all_axes = np.ones(n_axes, dtype=bool)
        self._number_of: dict[bytes, int] = {}
        weights = [pow(_SCRAMBLER, axis + 1, 2**64) for axis in range(n_axes)]
        self._weights = np.array(weights, dtype=np.uint64).view(np.int64)
        self._shortcuts: IntArray = np.zeros(2, np.int32)
        self._shift = np.array(63)

    def __deepcopy__(self, memo: dict[int, Any]) -> Points:
        twin = super().__deepcopy__(memo)
        vars(twin).update(_number_of=self._number_of.copy(), _shortcuts=self._shortcuts.copy())
        return twin

    def meet(self, rows: IntArray) -> tuple[IntArray, IntArray]:
        if not self.count:
            return self._look_up(rows)
        if self.count * _SLOTS_PER_POINT > len(self._shortcuts):
            self._widen_shortcuts()
        slots = self._slots(rows)
        numbers = self._shortcuts[slots].astype(np.int64)
        differs = self.coordinates.take(numbers, 0) != rows
        missed = differs.dot(self._all_axes).nonzero()[0]  # As any(axis=1), but quicker.
        if not len(missed):
            return numbers, rows[:0]
        found, new_rows = self._look_up(rows.take(missed, 0))
        numbers[missed] = self._shortcuts[slots[missed]] = found
        return numbers, new_rows

    def _look_up(self, rows: IntArray) -> tuple[IntArray, IntArray]:
        known, numbers, new = self._number_of, [], []
        for position, key in enumerate(rows.view(self._key_type).ravel().tolist()):
            count = len(known)
            numbers.append(number := known.setdefault(key, count))
            if number == count:
                new.append(position)
        if len(new) < len(rows):
            rows = rows.take(new, 0)
        return np.array(numbers, np.int64), super().meet(rows)[1]

    def _slots(self, rows: IntArray) -> IntArray:
        # The top bits of a sum that wraps around. A negative one counts from the table's end.
        slots: IntArray = rows.dot(self._weights) >> self._shift
        return slots

    def _widen_shortcuts(self) -> None:
        n_bits = (self.count * _SLOTS_PER_POINT).bit_length()
        self._shortcuts, self._shift = np.zeros(2**n_bits, np.int32), np.array(64 - n_bits)
        self._shortcuts[self._slots(self.coordinates[: self.count])] = np.arange(self.count)
