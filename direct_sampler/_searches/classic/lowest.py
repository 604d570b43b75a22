"""The lowest-valued rectangle of every class, from a heap per class."""

from __future__ import annotations

from collections import defaultdict
from heapq import heappop, heappush
from typing import Any

import numpy as np

from ..._basics.arrays import Column, FloatArray, IntArray

_NUMBER_MASK = 2**32 - 1


class LowestByClass:
    """An entry is one int, the value's bits above the rectangle's number: small and quick.

    Entries are not removed when a rectangle is split, but dropped once they reach the top.
    Stand-in values have heaps of their own, because they change with the best result.
    """

    def __init__(self, prefers_newest: bool) -> None:
        self._flip = _NUMBER_MASK if prefers_newest else 0
        self._fixed: defaultdict[int, list[int]] = defaultdict(list)
        self._stand_ins: defaultdict[int, list[int]] = defaultdict(list)
        self._leaders = Column(np.int64)
        self._touched: set[int] = set()

    def __deepcopy__(self, memo: dict[int, Any]) -> LowestByClass:
        # Look-ahead copies a search often, and deepcopy would visit every entry.
        twin = LowestByClass(bool(self._flip))
        twin._fixed.update((depth, heap[:]) for depth, heap in self._fixed.items())
        twin._stand_ins.update((depth, heap[:]) for depth, heap in self._stand_ins.items())
        twin._leaders.extend(len(self._leaders), self._leaders.data)
        twin._touched.update(self._touched)
        return twin

    def push(
        self, numbers: IntArray, depths: IntArray, values: FloatArray, stand_in: bool = False
    ) -> None:
        heaps = self._stand_ins if stand_in else self._fixed
        bits = (values + 0.0).view(np.int64)
        ranks = bits ^ ((bits >> 63) & (2**63 - 1))  # Integers in the order of the floats.
        classes = depths.tolist()
        ties = (numbers ^ self._flip).tolist()
        for depth, rank, tie in zip(classes, ranks.tolist(), ties, strict=True):
            heappush(heaps[depth], rank << 32 | tie)
        self._touched.update(classes)

    def note_departures(self, depths: IntArray) -> None:
        """Rectangles are about to leave these classes."""
        self._touched.update(depths.tolist())

    def drop_stand_ins(self) -> None:
        self._touched.update(self._stand_ins)
        self._stand_ins.clear()

    def leaders(self, depth_of: IntArray) -> tuple[IntArray, IntArray]:
        """The classes from large to small, and the number of each one's lowest rectangle."""
        if self._touched:
            self._refresh(depth_of)
        depths = (self._leaders.data >= 0).nonzero()[0]
        return depths, self._leaders.data[depths]

    def pop_ties(self, leader: int, depth_of: IntArray, value_of: FloatArray) -> list[int]:
        """Take out a class's leader and all of equal value, and return them by number."""
        depth, tied = int(depth_of[leader]), []
        for heap in (self._fixed[depth], self._stand_ins[depth]):
            while heap:
                number = (heap[0] & _NUMBER_MASK) ^ self._flip
                if depth_of[number] == depth:
                    if value_of[number] != value_of[leader]:
                        break
                    tied.append(number)
                heappop(heap)
        return sorted(set(tied))

    def _refresh(self, depth_of: IntArray) -> None:
        n_missing = max(self._touched) + 1 - len(self._leaders)
        if n_missing > 0:
            self._leaders.extend(n_missing, -1)
        # Memory views index several times faster than arrays.
        leaders, current, flip = self._leaders.data.data, depth_of.data, self._flip
        tiers = (self._fixed, self._stand_ins) if self._stand_ins else (self._fixed,)
        for depth in self._touched:
            top = None
            for heaps in tiers:
                heap = heaps[depth]
                while heap and current[(heap[0] & _NUMBER_MASK) ^ flip] != depth:
                    heappop(heap)
                if heap and (top is None or heap[0] < top):
                    top = heap[0]
            leaders[depth] = -1 if top is None else (top & _NUMBER_MASK) ^ flip
        self._touched.clear()
