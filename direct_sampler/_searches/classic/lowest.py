"""The lowest-valued rectangle of every class, from a sorted queue per class."""

from __future__ import annotations

import math
from bisect import insort
from collections import defaultdict
from copy import copy, deepcopy
from typing import Any

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from .backlog import Backlog

_NUMBER_BITS = 32
_NUMBER_MASK = 2**_NUMBER_BITS - 1
# The entry of an infinite value, which no rectangle has.
_NO_ENTRY = -0x7FF0_0000_0000_0000 << _NUMBER_BITS
# Most classes rarely lose their leader, so a queue is kept this short until its first refill.
_FIRST_LENGTH = 24
# A refill takes at least this many entries, which cost about as much as its numpy calls.
_SHORT_QUEUE = 128
# A refill reads a class's whole backlog, so it takes one part in this many to pay for that.
_REFILL_PARTS = 64
# Looking for long queues visits every class, so it waits for this many pushes per class.
_PUSHES_PER_LOOK = 16
# Arrays, because numpy takes longer over a Python number than over a narrow round.
_SIGN_SHIFT, _MAGNITUDE = np.array(63), np.array(2**63 - 1)


class LowestByClass:
    """Finds each class's *leader*: the rectangle of lowest value, and then the oldest or newest.

    A queue is a sorted list with the best entry last. An entry is one int, the negated value's
    bits above the rectangle's number: small, and quick to compare. It is not removed when its
    rectangle is split, but dropped once it is last.

    Most rectangles never lead, so they wait in a backlog instead. Nothing there beats its
    class's *cutoff*, and a queue's last entry is therefore the leader if it does.
    Imputed values have queues of their own, because they change with the best result.
    """

    def __init__(self, n_classes: int, prefers_newest: bool) -> None:
        self._flip = 0 if prefers_newest else _NUMBER_MASK
        self._queues: defaultdict[int, list[int]] = defaultdict(list)
        self._imputed: defaultdict[int, list[int]] = defaultdict(list)
        self._backlog = Backlog()
        # By depth: the cutoff as an entry and as a value, and how much the last refill took.
        self._cutoffs: dict[int, int] = {}
        self._cutoff_values = np.full(n_classes, math.inf)
        self._lengths: dict[int, int] = {}
        self._n_pushes = 0
        # By depth, or -1. Only the classes in `_unsure` may be out of date.
        self._leaders = np.full(n_classes, -1)
        self._unsure: list[int] = []

    def __deepcopy__(self, memo: dict[int, Any]) -> LowestByClass:
        # Look-ahead copies a search often, and deepcopy would visit every entry.
        twin = copy(self)
        vars(twin).update((name, copy(part)) for name, part in vars(self).items())
        for queues in (twin._queues, twin._imputed):
            queues.update({depth: queue[:] for depth, queue in queues.items()})
        twin._backlog = deepcopy(self._backlog)
        return twin

    def push(self, numbers: IntArray, depths: IntArray, values: FloatArray) -> None:
        """Enter rectangles whose values are final."""
        if self._cutoffs:
            is_high = values > self._cutoff_values[depths]
            self._backlog.add(numbers[is_high], depths[is_high], values[is_high])
            low = (~is_high).nonzero()[0]
            numbers, depths, values = numbers[low], depths[low], values[low]
        # Memory views index several times faster than arrays.
        queues, leaders, flip = self._queues, self._leaders.data, self._flip
        classes = depths.tolist()
        for depth, merit, number in zip(classes, _merits(values), numbers.tolist(), strict=True):
            queue, entry = queues[depth], merit << _NUMBER_BITS | number ^ flip
            if queue and entry < queue[-1]:
                insort(queue, entry)
            else:
                queue.append(entry)
                leaders[depth] = number
        if self._imputed:
            self._unsure += classes
        self._n_pushes += len(classes)
        if self._n_pushes > _PUSHES_PER_LOOK * len(queues):
            self._shorten_queues()

    def push_imputed(self, numbers: IntArray, depths: IntArray, values: FloatArray) -> None:
        """Enter rectangles whose values hold until `drop_imputed`."""
        order = values.argsort()[::-1]  # Worst first, so that an empty queue only grows at its end.
        classes = depths[order].tolist()
        for depth, entry in zip(classes, self._entries(numbers[order], values[order]), strict=True):
            insort(self._imputed[depth], entry)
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
        queues, cutoffs, imputed = self._queues, self._cutoffs, self._imputed
        for depth in set(self._unsure):
            queue, cutoff = queues[depth], cutoffs.get(depth, _NO_ENTRY)
            while True:
                if queue and (best := queue[-1]) > cutoff:
                    if current[number := best & _NUMBER_MASK ^ flip] == depth:
                        break
                    queue.pop()
                elif cutoff == _NO_ENTRY:
                    best, number = _NO_ENTRY, -1
                    break
                else:
                    cutoff = self._refill(depth)
            if imputed and (queue := imputed[depth]):
                while queue and current[queue[-1] & _NUMBER_MASK ^ flip] != depth:
                    queue.pop()
                if queue and queue[-1] > best:
                    number = queue[-1] & _NUMBER_MASK ^ flip
            leaders[depth] = number
        self._unsure = []
        depths = (self._leaders >= 0).nonzero()[0]
        return depths, self._leaders[depths]

    def pop_ties(self, leader: int, depth_of: IntArray, value_of: FloatArray) -> list[int]:
        """Take out a class's leader and all of equal value, and return them by number."""
        depth, tied = int(depth_of[leader]), []
        while self._cutoff_values[depth] <= value_of[leader]:
            self._refill(depth)
        for queue in (self._queues[depth], self._imputed.get(depth)):
            while queue:
                number = queue[-1] & _NUMBER_MASK ^ self._flip
                if depth_of[number] == depth:
                    if value_of[number] != value_of[leader]:
                        break
                    tied.append(number)
                queue.pop()
        return sorted(set(tied))

    def _shorten_queues(self) -> None:
        """Where a queue has doubled, move its worse part to the backlog."""
        self._n_pushes = 0
        for depth, queue in self._queues.items():
            length = self._lengths.get(depth, _FIRST_LENGTH)
            if len(queue) > 2 * length:
                worse = queue[:-length]
                del queue[:-length]
                numbers = np.array([entry & _NUMBER_MASK for entry in worse]) ^ self._flip
                values = _values(np.array([entry >> _NUMBER_BITS for entry in worse]))
                self._backlog.put_back(depth, numbers, values)
                if worse[-1] > self._cutoffs.get(depth, _NO_ENTRY):
                    self._cutoffs[depth], self._cutoff_values[depth] = worse[-1], values[-1]

    def _refill(self, depth: int) -> int:
        """Move a class's best few from the backlog to its queue. Return the new cutoff."""
        numbers, values = self._backlog.withdraw(depth)
        length = self._lengths[depth] = _SHORT_QUEUE + len(values) // _REFILL_PARTS
        worst = np.partition(values, length)[length] if length < len(values) else math.inf
        low = (values <= worst).nonzero()[0]
        preference = numbers[low] ^ np.int64(self._flip)
        if len(low) > length + 1:  # Of the ties at the worst value, the preferred ones fill up.
            ranks = np.where(values[low] < worst, _NUMBER_MASK + 1, preference)
            best = ranks.argpartition(-length - 1)[-length - 1 :]
            low, preference = low[best], preference[best]
        low = low[np.lexsort((preference, -values[low]))]
        entries = self._entries(numbers[low], values[low])
        cutoff = _NO_ENTRY
        if length < len(values):
            cutoff, stays = entries.pop(0), np.ones(len(values), dtype=bool)
            stays[low[1:]] = False
            self._backlog.put_back(depth, numbers[stays], values[stays])
        self._queues[depth] += entries
        self._queues[depth].sort()
        self._cutoffs[depth], self._cutoff_values[depth] = cutoff, worst
        return cutoff

    def _entries(self, numbers: IntArray, values: FloatArray) -> list[int]:
        pairs, flip = zip(_merits(values), numbers.tolist(), strict=True), self._flip
        return [merit << _NUMBER_BITS | number ^ flip for merit, number in pairs]


def _merits(values: FloatArray) -> list[int]:
    """Integers that fall as the floats rise: the bits of the magnitude, with the opposite sign."""
    bits = values.view(np.int64)
    if len(bits) and bits.item(bits.argmin()) < 0:
        bits = (bits & _MAGNITUDE) * (bits >> _SIGN_SHIFT | 1)
    merits: list[int] = np.negative(bits).tolist()
    return merits


def _values(merits: IntArray) -> FloatArray:
    values: FloatArray = np.copysign(np.abs(merits).view(np.float64), -merits)
    return values
