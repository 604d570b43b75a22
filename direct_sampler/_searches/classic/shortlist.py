"""The rectangles whose exact distance to the incumbent GL's local step keeps at hand."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import Column, FloatArray, IntArray
from .backlog import Entries

# A table of this many flags stays in the processor's cache, and few numbers share one.
_N_FLAGS = 2**15
_LOW_BITS = np.array(_N_FLAGS - 1)
# Gaps are closed once passing over them has cost about as much as that does.
_FEW_GAPS, _ENTRIES_PER_GAP = 256, 4


class Shortlist:
    """Rectangles' numbers, depths and distances, in no particular order.

    Closing the gaps would cost more than all else in a round, so a dropped entry stays for a
    while, at an infinite distance.
    """

    def __init__(self) -> None:
        self._columns = Column(np.int64), Column(np.int64), Column(np.float64)
        self._n_dropped = 0

    def __len__(self) -> int:
        return len(self._columns[0]) - self._n_dropped

    def entries(self) -> Entries:
        """A copy of those that were not dropped."""
        numbers, depths, distances = (column.data for column in self._columns)
        kept = (distances < np.inf).nonzero()[0]
        return numbers[kept], depths[kept], distances[kept]

    def add(self, *entries: IntArray | FloatArray) -> None:
        """Append entries, given as their numbers, depths and distances."""
        for column, part in zip(self._columns, entries, strict=True):
            column.extend(len(part), part)

    def reset(self, *entries: IntArray | FloatArray) -> None:
        """Hold just these entries."""
        for column in self._columns:
            column.truncate(0)
        self._n_dropped = 0
        self.add(*entries)

    def drop_departed(self, parents: IntArray, depth_of: IntArray) -> None:
        """Drop those of the `parents` that their split took out of their class."""
        numbers, depths, distances = (column.data for column in self._columns)
        # `depth_of` is too large to read for every entry, so the numbers' low bits sift them.
        flags = np.zeros(_N_FLAGS, dtype=bool)
        flags[parents & _LOW_BITS] = True
        likely = flags.take(numbers & _LOW_BITS).nonzero()[0]
        gone = likely[(depth_of[numbers[likely]] != depths[likely]) & (distances[likely] < np.inf)]
        distances[gone] = np.inf
        self._n_dropped += len(gone)
        if self._n_dropped > _FEW_GAPS + len(self) // _ENTRIES_PER_GAP:
            self.reset(*self.entries())

    def least(self, n_classes: int) -> FloatArray:
        """By depth, the least distance."""
        return least_by_class(n_classes, self._columns[1].data, self._columns[2].data)

    def newest_within(self, reach: FloatArray) -> IntArray:
        """By depth, the highest number within that class's finite `reach`, or -1."""
        numbers, depths, distances = (column.data for column in self._columns)
        near = (distances <= reach.take(depths)).nonzero()[0]
        newest = np.full(len(reach), -1)
        np.maximum.at(newest, depths[near], numbers[near])
        return newest


def least_by_class(n_classes: int, depths: IntArray, distances: FloatArray) -> FloatArray:
    least = np.full(n_classes, np.inf)
    np.minimum.at(least, depths, distances)
    return least
