"""The lowest-valued rectangle of every class, from a heap per class."""

from __future__ import annotations

import math
from collections import defaultdict
from copy import copy, deepcopy
from heapq import heappop, heappush
from typing import Any

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from .backlog import Backlog

_NUMBER_BITS = 32
_NUMBER_MASK = 2**_NUMBER_BITS - 1
# The entry of an infinite value, which no rectangle has.
_NO_ENTRY = 0x7FF0_0000_0000_0000 << _NUMBER_BITS
# Below this length a heap's pushes cost less than keeping a backlog beside it.
_SHORT_HEAP = 256
# A refill reads a class's whole backlog, so it takes one part in this many to pay for that.
_REFILL_PARTS = 64
# Looking for long heaps visits every class, so it waits for this many pushes per class.
_PUSHES_PER_LOOK = 16
# Arrays, because numpy takes longer over a Python number than over a narrow round.
_SIGN_SHIFT, _MAGNITUDE = np.array(63), np.array(2**63 - 1)


class LowestByClass:
    """Finds each class's *leader*: the rectangle of lowest value, and then the oldest or newest.

    A heap's entry is one int, the value's bits above the rectangle's number: small and quick.
    Entries are not removed when a rectangle is split, but dropped once they reach the top.

    Most rectangles never lead, so those at or above their class's *cutoff* go to a backlog
    instead. The top of a heap is therefore the leader only while it is below the cutoff.
    Imputed values have heaps of their own, because they change with the best result.
    """

    def __init__(self, n_classes: int, prefers_newest: bool) -> None:
        self._flip = _NUMBER_MASK if prefers_newest else 0
        self._heaps: defaultdict[int, list[int]] = defaultdict(list)
        self._imputed: defaultdict[int, list[int]] = defaultdict(list)
        self._backlog = Backlog()
        # By depth: the cutoff, the least entry of that value, and the heap's length when set.
        self._cutoffs = np.full(n_classes, math.inf)
        self._cutoff_entries: dict[int, int] = {}
        self._lengths: dict[int, int] = {}
        self._n_pushes = 0
        # By depth, or -1. Only the classes in `_unsure` may be out of date.
        self._leaders = np.full(n_classes, -1)
        self._unsure: list[int] = []

    def __deepcopy__(self, memo: dict[int, Any]) -> LowestByClass:
        # Look-ahead copies a search often, and deepcopy would visit every entry.
        twin = copy(self)
        vars(twin).update((name, copy(part)) for name, part in vars(self).items())
        for heaps in (twin._heaps, twin._imputed):
            heaps.update({depth: heap[:] for depth, heap in heaps.items()})
        twin._backlog = deepcopy(self._backlog)
        return twin

    def push(self, numbers: IntArray, depths: IntArray, values: FloatArray) -> None:
        if self._lengths:
            is_high = values >= self._cutoffs[depths]
            self._backlog.add(numbers[is_high], depths[is_high], values[is_high])
            low = (~is_high).nonzero()[0]
            numbers, depths, values = numbers[low], depths[low], values[low]
        # Memory views index several times faster than arrays.
        heaps, leaders, flip = self._heaps, self._leaders.data, self._flip
        classes = depths.tolist()
        for depth, rank, number in zip(classes, _ranks(values), numbers.tolist(), strict=True):
            heap, entry = heaps[depth], rank << _NUMBER_BITS | number ^ flip
            heappush(heap, entry)
            if heap[0] is entry:
                leaders[depth] = number
        if self._imputed:
            self._unsure += classes
        self._n_pushes += len(classes)
        if self._n_pushes > _PUSHES_PER_LOOK * len(heaps):
            self._lower_cutoffs()

    def push_imputed(self, numbers: IntArray, depths: IntArray, values: FloatArray) -> None:
        classes = depths.tolist()
        for depth, entry in zip(classes, self._entries(numbers, values), strict=True):
            heappush(self._imputed[depth], entry)
        self._unsure += classes

    def drop_imputed(self) -> None:
        self._unsure += self._imputed
        self._imputed.clear()

    def note_departures(self, depths: IntArray) -> None:
        """Rectangles are about to leave these classes."""
        self._unsure += depths.tolist()

    def leaders(self, depth_of: IntArray) -> tuple[IntArray, IntArray]:
        """The classes from large to small, and the number of each one's leader."""
        leaders, current, flip = self._leaders.data, depth_of.data, self._flip
        heaps, cutoffs, imputed = self._heaps, self._cutoff_entries, self._imputed
        for depth in set(self._unsure):
            heap, cutoff = heaps[depth], cutoffs.get(depth, _NO_ENTRY)
            while True:
                if heap and (top := heap[0]) < cutoff:
                    if current[number := top & _NUMBER_MASK ^ flip] == depth:
                        break
                    heappop(heap)
                elif cutoff == _NO_ENTRY:
                    top, number = _NO_ENTRY, -1
                    break
                else:
                    cutoff = self._refill(depth)
            if imputed and (heap := imputed[depth]):
                while heap and current[heap[0] & _NUMBER_MASK ^ flip] != depth:
                    heappop(heap)
                if heap and heap[0] < top:
                    number = heap[0] & _NUMBER_MASK ^ flip
            leaders[depth] = number
        self._unsure = []
        depths = (self._leaders >= 0).nonzero()[0]
        return depths, self._leaders[depths]

    def pop_ties(self, leader: int, depth_of: IntArray, value_of: FloatArray) -> list[int]:
        """Take out a class's leader and all of equal value, and return them by number."""
        depth, tied = int(depth_of[leader]), []
        for heap in (self._heaps[depth], self._imputed.get(depth)):
            while heap:
                number = heap[0] & _NUMBER_MASK ^ self._flip
                if depth_of[number] == depth:
                    if value_of[number] != value_of[leader]:
                        break
                    tied.append(number)
                heappop(heap)
        return sorted(set(tied))

    def _lower_cutoffs(self) -> None:
        """Where a heap has doubled, let in only what beats three quarters of it."""
        self._n_pushes = 0
        for depth, heap in self._heaps.items():
            if len(heap) > _SHORT_HEAP and len(heap) > 2 * self._lengths.get(depth, 0):
                heap.sort()
                value = math.nextafter(_value_of(heap[len(heap) // 4]), math.inf)
                self._set_cutoff(depth, min(value, self._cutoffs[depth]))

    def _refill(self, depth: int) -> int:
        """Move a class's lowest values from the backlog to its heap. Return the new cutoff."""
        numbers, values = self._backlog.withdraw(depth)
        count, cutoff = _SHORT_HEAP // 2 + len(values) // _REFILL_PARTS, math.inf
        if count < len(values):
            cutoff = math.nextafter(np.partition(values, count)[count], math.inf)
            is_high = values >= cutoff
            self._backlog.put_back(depth, numbers[is_high], values[is_high])
            low = (~is_high).nonzero()[0]
            low = low[values[low].argsort()]  # Entries made in order lie together in memory.
            numbers, values = numbers[low], values[low]
        self._heaps[depth] += self._entries(numbers, values)
        self._heaps[depth].sort()
        return self._set_cutoff(depth, cutoff)

    def _set_cutoff(self, depth: int, value: float) -> int:
        self._cutoffs[depth], self._lengths[depth] = value, len(self._heaps[depth])
        entry = self._cutoff_entries[depth] = _ranks(np.array([value]))[0] << _NUMBER_BITS
        return entry

    def _entries(self, numbers: IntArray, values: FloatArray) -> list[int]:
        pairs, flip = zip(_ranks(values), numbers.tolist(), strict=True), self._flip
        return [rank << _NUMBER_BITS | number ^ flip for rank, number in pairs]


def _ranks(values: FloatArray) -> list[int]:
    """Integers in the order of the floats: the bits of the magnitude, with the value's sign."""
    bits = values.view(np.int64)
    if len(bits) and bits.item(bits.argmin()) < 0:
        bits = (bits & _MAGNITUDE) * (bits >> _SIGN_SHIFT | 1)
    ranks: list[int] = bits.tolist()
    return ranks


def _value_of(entry: int) -> float:
    rank = entry >> _NUMBER_BITS
    return math.copysign(np.int64(abs(rank)).view(np.float64), rank)
