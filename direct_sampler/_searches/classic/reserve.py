"""Rectangles that are not wanted soon, put aside by class at almost no cost each."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..._basics.arrays import NO_ROWS, FloatArray, IntArray

_UNSORTED_LIMIT = 16384


class Reserve:
    """Holds (number, key) pairs. New ones are sorted into their classes in bulk."""

    def __init__(self) -> None:
        self._unsorted: list[tuple[IntArray, IntArray, FloatArray]] = []
        self._n_unsorted = 0
        self._sorted: defaultdict[int, list[tuple[IntArray, FloatArray]]] = defaultdict(list)

    def add(self, numbers: IntArray, depths: IntArray, keys: FloatArray) -> None:
        if len(numbers):
            self._unsorted.append((numbers.astype(np.int32), depths.astype(np.int32), keys))
            self._n_unsorted += len(numbers)
        if self._n_unsorted > _UNSORTED_LIMIT or len(self._unsorted) > 64:
            self._sort()

    def put_back(self, depth: int, numbers: IntArray, keys: FloatArray) -> None:
        self._sorted[depth].append((numbers.astype(np.int32), keys))

    def withdraw(self, depth: int) -> tuple[IntArray, FloatArray]:
        """Take out a whole class."""
        parts = self._sorted.pop(depth, [(NO_ROWS, np.empty(0))])
        if self._unsorted:
            numbers, depths, keys = self._merge_unsorted()
            found = np.flatnonzero(depths == depth)
            parts.append((numbers[found], keys[found]))
            depths[found] = -1
        return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])

    def _merge_unsorted(self) -> tuple[IntArray, IntArray, FloatArray]:
        if len(self._unsorted) > 1:
            numbers, depths, keys = map(np.concatenate, zip(*self._unsorted, strict=True))
            self._unsorted = [(numbers, depths, keys)]
        return self._unsorted[0]

    def _sort(self) -> None:
        numbers, depths, keys = self._merge_unsorted()
        if self._n_unsorted <= _UNSORTED_LIMIT:
            return
        order = np.argsort(depths)
        for group in np.split(order, np.flatnonzero(np.diff(depths[order])) + 1):
            if depths[group[0]] >= 0:
                self._sorted[int(depths[group[0]])].append((numbers[group], keys[group]))
        self._unsorted, self._n_unsorted = [], 0
