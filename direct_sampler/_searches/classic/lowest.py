"""The lowest-valued rectangle of every class."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from copy import copy, deepcopy
from heapq import heappop, heappush
from typing import Any

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from .backlog import Backlog, Entries
from .heap_entries import NO_ENTRY, EntryCode

# A run doubles when it is used up, to spread a refill's numpy calls over more entries. It halves
# when its heap overflows, because a lower cutoff sends more straight to the backlog.
_SHORTEST_RUN, _LONGEST_RUN = 32, 1024
# Among many equal values a refill reads them all, so it takes one part in this many.
_REFILL_PARTS = 64
# Long heaps are emptied after so many pushes, which is when they outgrow the processor's cache,
# and so many more for each class, because that visits them all.
_PUSHES_PER_LOOK, _PUSHES_PER_CLASS, _LONG_HEAP = 2**14, 16, 256

_Queues = defaultdict[int, list[bytes]]


class LowestByClass:
    """Finds each class's *leader*: the rectangle of lowest value, and then the oldest or newest.

    Most rectangles never lead, so they wait in a backlog. A refill brings a class's best few back
    as its *run*, sorted with the best last. The run's first entry is the *cutoff*, a copy of the
    best that stayed behind. New rectangles that may beat it go on the class's heap. An entry is
    not removed when its rectangle is split, but dropped once it is the best.

    Imputed values have heaps of their own, because they change with the best result.
    """

    def __init__(self, n_classes: int, prefers_newest: bool) -> None:
        self._code = EntryCode(prefers_newest)
        self._runs: _Queues = defaultdict([NO_ENTRY].copy)
        self._heaps: _Queues = defaultdict(list)
        self._imputed: _Queues = defaultdict(list)
        self._backlog = Backlog(n_classes)
        # By depth: the cutoff's value, and the length of the last refill.
        self._cutoffs = np.full(n_classes, math.inf)
        self._lengths: dict[int, int] = {}
        self._n_pushes = 0
        # By depth, or -1 and infinity. Only the classes in `_unsure` may be out of date.
        self._leaders, self._leading_values = np.full(n_classes, -1), np.full(n_classes, math.inf)
        self._unsure: list[int] = []

    def __deepcopy__(self, memo: dict[int, Any]) -> LowestByClass:
        # Look-ahead copies a search often, and deepcopy would visit every entry.
        twin = copy(self)
        vars(twin).update((name, copy(part)) for name, part in vars(self).items())
        for queues in (twin._runs, twin._heaps, twin._imputed):
            queues.update({depth: queue[:] for depth, queue in queues.items()})
        twin._backlog = deepcopy(self._backlog)
        return twin

    def push(self, numbers: IntArray, depths: IntArray, values: FloatArray) -> None:
        """Enter rectangles whose values are final."""
        if self._lengths:
            low = (values <= self._cutoffs[depths]).nonzero()[0]
            self._backlog.add(numbers, depths, values, but=low)
            if not len(low):
                return
            numbers, depths, values = numbers[low], depths[low], values[low]
        self._push(self._heaps, numbers, depths, values)
        self._n_pushes += len(numbers)
        if self._n_pushes > _PUSHES_PER_LOOK + _PUSHES_PER_CLASS * len(self._heaps):
            self._empty_long_heaps()

    def push_imputed(self, numbers: IntArray, depths: IntArray, values: FloatArray) -> None:
        """Enter rectangles whose values hold until `drop_imputed`."""
        self._push(self._imputed, numbers, depths, values)

    def drop_imputed(self) -> None:
        self._unsure += self._imputed
        self._imputed.clear()

    def note_departures(self, depths: IntArray) -> None:
        """Rectangles are about to leave these classes."""
        self._unsure += depths.tolist()

    def leaders(self, depth_of: IntArray, value_of: FloatArray) -> Entries:
        """The leaders' numbers, depths and values, from the largest class to the smallest."""
        # Memory views index several times faster than arrays.
        leaders, current = self._leaders.data, depth_of.data
        runs, heaps, imputed = self._runs, self._heaps, self._imputed
        read_rank, flip = self._code.read_rank, self._code.flip
        for depth in set(self._unsure):
            run, heap = runs[depth], heaps[depth]
            while True:
                best = run[-1]
                if heap and heap[0] < best:
                    if current[number := read_rank(best := heap[0])[0] ^ flip] == depth:
                        break
                    heappop(heap)
                elif len(run) > 1:
                    if current[number := read_rank(best)[0] ^ flip] == depth:
                        break
                    run.pop()
                elif best == NO_ENTRY:
                    number, self._leading_values[depth] = -1, math.inf
                    break
                else:
                    self._refill(depth, 2)
            if imputed and (heap := imputed[depth]):
                while heap and current[self._code.number(heap[0])] != depth:
                    heappop(heap)
                if heap and heap[0] < best:
                    number = self._code.number(heap[0])
            leaders[depth] = number
        self._unsure = []
        depths = (self._leaders >= 0).nonzero()[0]
        numbers = self._leaders[depths]
        self._leading_values[depths] = values = value_of[numbers]
        return numbers, depths, values

    def pop_ties(self, leader: int, depth_of: IntArray, value_of: FloatArray) -> list[int]:
        """Take out a class's leader and all of equal value, and return them by number."""
        depth, tied = int(depth_of[leader]), set()
        for entries in (self._in_order(depth), _popped(self._imputed.get(depth, []))):
            for number in map(self._code.number, entries):
                if depth_of[number] == depth:
                    if value_of[number] != value_of[leader]:
                        break
                    tied.add(number)
        return sorted(tied)

    def _in_order(self, depth: int) -> Iterator[bytes]:
        """A class's final entries from the best on. Each is taken out when the next is wanted."""
        run, heap = self._runs[depth], self._heaps[depth]
        while True:
            if heap and heap[0] < run[-1]:
                yield heap[0]
                heappop(heap)
            elif len(run) > 1:
                yield run[-1]
                run.pop()
            elif run[0] == NO_ENTRY:
                return
            else:
                self._refill(depth, 2)

    def _push(
        self, heaps: _Queues, numbers: IntArray, depths: IntArray, values: FloatArray
    ) -> None:
        targets = map(heaps.__getitem__, depths.tolist())
        deque(map(heappush, targets, self._code.pack(numbers, values)), 0)  # A loop that runs in C.
        self._unsure += depths[values <= self._leading_values[depths]].tolist()

    def _empty_long_heaps(self) -> None:
        self._n_pushes = 0
        for depth, heap in self._heaps.items():
            if len(heap) > _LONG_HEAP:
                self._refill(depth, 0.5)

    def _refill(self, depth: int, growth: float) -> None:
        """Make a class's run anew from all its entries, and leave its heap empty."""
        run, heap = self._runs[depth], self._heaps[depth]
        if held := run[1:] + heap:
            self._backlog.put_back(depth, *self._code.unpack(held))
            heap.clear()
        length = min(max(int(self._lengths.get(depth, 0) * growth), _SHORTEST_RUN), _LONGEST_RUN)
        numbers, values, _ = self._backlog.withdraw(depth, length)
        length = self._lengths[depth] = max(length, len(values) // _REFILL_PARTS)
        best = _best_first(values, self._code.ranks(numbers), length + 1)
        run[:] = self._code.pack(numbers[best[::-1]], values[best[::-1]])
        if len(values) <= length:
            run.insert(0, NO_ENTRY)
            self._cutoffs[depth] = math.inf
        else:
            self._cutoffs[depth], stays = values[best[-1]], np.ones(len(values), dtype=bool)
            stays[best[:-1]] = False
            self._backlog.put_back(depth, numbers[stays], values[stays])


def _popped(heap: list[bytes]) -> Iterator[bytes]:
    while heap:
        yield heap[0]
        heappop(heap)


def _best_first(values: FloatArray, ranks: IntArray, count: int) -> IntArray:
    """The positions of the `count` lowest values in order, where the lowest rank wins a tie."""
    if len(values) <= count:
        return np.lexsort((ranks, values))
    worst = np.partition(values, count - 1)[count - 1]
    low = (values <= worst).nonzero()[0]
    if len(low) > 2 * count:  # Too many ties to sort.
        low = low[np.where(values[low] < worst, -1, ranks[low]).argpartition(count)[:count]]
    best: IntArray = low[np.lexsort((ranks[low], values[low]))[:count]]
    return best
