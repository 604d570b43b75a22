"""Rectangles that are not wanted soon, put aside by class at almost no cost each."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from ..._basics.arrays import NO_ROWS, FloatArray, IntArray

# Every withdrawal scans the unsorted entries, and a sort costs a few calls per class. At this
# many entries a scan takes about as long as the rest of a withdrawal.
_UNSORTED_LIMIT = 16384
# Small arrays are joined now and then, because each costs more memory than it holds.
_MOST_PARTS = 64

Entries = tuple[IntArray, IntArray, FloatArray]
"""Rectangles' numbers, their depths, and a key for each."""


class Backlog:
    """Holds a key for each of some rectangles, and gives them back a class at a time.

    An entry stays in the class that it was added to, even if its rectangle is split meanwhile.
    No stored array is ever changed, so copies of a backlog share them.
    """

    def __init__(self) -> None:
        self._unsorted: list[Entries] = []
        self._n_unsorted = 0
        self._sorted: defaultdict[int, list[tuple[IntArray, FloatArray]]] = defaultdict(list)

    def __deepcopy__(self, memo: dict[int, Any]) -> Backlog:
        twin = Backlog()
        twin._unsorted, twin._n_unsorted = self._unsorted[:], self._n_unsorted
        twin._sorted.update((depth, parts[:]) for depth, parts in self._sorted.items())
        return twin

    def add(self, numbers: IntArray, depths: IntArray, keys: FloatArray) -> None:
        """The caller must not change the arrays afterwards."""
        if len(numbers):
            self._unsorted.append((numbers, depths, keys))
            self._n_unsorted += len(numbers)
            if len(self._unsorted) > _MOST_PARTS:
                self._tidy()

    def put_back(self, depth: int, numbers: IntArray, keys: FloatArray) -> None:
        """As `add`, for rectangles of one class."""
        self._sorted[depth].append((numbers.astype(np.int32, copy=False), keys))

    def withdraw(self, depth: int) -> tuple[IntArray, FloatArray]:
        """Take out the numbers and keys of a whole class."""
        self._tidy()
        parts = self._sorted.pop(depth, [(NO_ROWS, np.empty(0))])
        if self._unsorted:
            numbers, depths, keys = self._unsorted[0]
            found = (depths == depth).nonzero()[0]
            if len(found):
                parts.append((numbers[found], keys[found]))
                depths = depths.copy()
                depths[found] = -1
                self._unsorted[0] = numbers, depths, keys
        if len(parts) == 1:
            return parts[0]
        return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])

    def withdraw_all(self) -> Entries:
        """Take out everything, in no particular order."""
        parts = [(NO_ROWS, NO_ROWS, np.empty(0)), *self._unsorted]
        for depth, pairs in self._sorted.items():
            parts += [(numbers, np.full(len(keys), depth), keys) for numbers, keys in pairs]
        self._unsorted, self._n_unsorted = [], 0
        self._sorted.clear()
        numbers, depths, keys = join(parts)
        present = depths >= 0
        return numbers[present], depths[present], keys[present]

    def _tidy(self) -> None:
        """Join the unsorted entries, and sort them into their classes if they are many."""
        if len(self._unsorted) > 1:
            self._unsorted = [join(self._unsorted)]
        if self._n_unsorted <= _UNSORTED_LIMIT:
            return
        numbers, depths, keys = self._unsorted[0]
        order = depths.argsort()
        numbers, depths, keys = numbers.astype(np.int32)[order], depths[order], keys[order]
        edges = [0, *(np.flatnonzero(np.diff(depths)) + 1).tolist(), len(depths)]
        for start, stop in pairwise(edges):
            depth = depths.item(start)
            if depth >= 0:  # Copies, so that one class does not keep the others in memory.
                self._sorted[depth].append((numbers[start:stop].copy(), keys[start:stop].copy()))
        self._unsorted, self._n_unsorted = [], 0


def join(parts: list[Entries]) -> Entries:
    numbers, depths, keys = map(np.concatenate, zip(*parts, strict=True))
    return numbers, depths, keys
