"""Rectangles that are not wanted soon, put aside by class at almost no cost each."""

from __future__ import annotations

import math
from collections import defaultdict
from copy import copy, deepcopy
from itertools import pairwise
from typing import Any

import numpy as np

from ..._basics.arrays import NO_ROWS, Column, FloatArray, IntArray

# Every withdrawal scans the inbox, and emptying it costs a few calls per class. At this many
# entries a scan takes a small part of a withdrawal.
_INBOX_LIMIT = 2**16
# A withdrawal gives at most this many times the wanted number, unless ties or `up_to` need more.
_MOST_SURPLUS = 16
# A new tier takes one part in this many of the tier that it comes from.
_TIER_PARTS = 8
_GONE = -1

Entries = tuple[IntArray, IntArray, FloatArray]
"""Rectangles' numbers, their depths, and a key for each."""

_Part = tuple[IntArray, FloatArray]


class Backlog:
    """Holds a key for each of some rectangles, and gives back the low ones of a class.

    New entries of all classes share an inbox. Behind it, a class has a stack of unsorted *tiers*,
    each with a *ceiling* below all keys of the tiers under it. The top one is small, so that a
    withdrawal seldom reads a whole class (the ladder queue of Tang, Goh and Thng, 2005).

    An entry stays in the class that it was added to, even if its rectangle is split meanwhile.
    A tier's arrays are never changed, so copies of a backlog share them.
    """

    def __init__(self, n_classes: int) -> None:
        # numpy scans and sorts narrow integers several times faster.
        self._inbox = Column(np.int32), Column(np.min_scalar_type(-n_classes)), Column(np.float64)
        self._tiers: defaultdict[int, list[tuple[float, list[_Part]]]] = defaultdict(_one_tier)

    def __deepcopy__(self, memo: dict[int, Any]) -> Backlog:
        twin = copy(self)
        twin._inbox, twin._tiers = deepcopy(self._inbox), defaultdict(_one_tier)
        for depth, tiers in self._tiers.items():
            twin._tiers[depth] = [(ceiling, parts[:]) for ceiling, parts in tiers]
        return twin

    def add(
        self, numbers: IntArray, depths: IntArray, keys: FloatArray, but: IntArray = NO_ROWS
    ) -> None:
        """Add entries of any classes, but for those at the given positions."""
        count, (all_numbers, all_depths, all_keys) = len(numbers), self._inbox
        all_numbers.extend(count, numbers)
        all_depths.extend(count, depths)
        all_keys.extend(count, keys)
        all_depths.data[-count:][but] = _GONE
        if len(all_keys.data) > _INBOX_LIMIT:
            self._empty_inbox()

    def put_back(self, depth: int, numbers: IntArray, keys: FloatArray) -> None:
        """Add entries of one class. The caller must not change the arrays afterwards."""
        self._tiers[depth][-1][1].append((numbers.astype(np.int32, copy=False), keys))

    def withdraw(
        self, depth: int, count: int, up_to: float = -math.inf
    ) -> tuple[IntArray, FloatArray, float]:
        """Take out a class's entries up to some key, and return their numbers, keys and that key.

        The key is infinite if none stay. Else it is at least `up_to`, with over `count` entries.
        """
        tiers, (numbers, keys) = self._tiers[depth], self._from_inbox(depth)
        while True:
            ceiling, parts = tiers.pop()
            numbers, keys = map(np.concatenate, zip((numbers, keys), *parts, strict=True))
            if not tiers:
                break
            (numbers, keys), higher = _cut_at(ceiling, numbers, keys)
            tiers[-1][1].append(higher)
            if len(keys) > count and ceiling >= up_to:
                break
        while len(keys) > _MOST_SURPLUS * count:
            rank = max(len(keys) // _TIER_PARTS, count)
            pivot = max(np.partition(keys, rank).item(rank), up_to)
            if pivot >= keys.max():
                break
            (numbers, keys), higher = _cut_at(pivot, numbers, keys)
            tiers.append((ceiling, [higher]))
            ceiling = pivot
        tiers.append((ceiling, []))
        return numbers, keys, ceiling

    def withdraw_all(self) -> Entries:
        """Take out everything, in no particular order."""
        entries = [(NO_ROWS, NO_ROWS, np.empty(0)), self._take_inbox()]
        for depth, tiers in self._tiers.items():
            for _, parts in tiers:
                entries += [(numbers, np.full(len(keys), depth), keys) for numbers, keys in parts]
        self._tiers.clear()
        return join(entries)

    def _from_inbox(self, depth: int) -> _Part:
        numbers, depths, keys = self._inbox
        found = (depths.data == depth).nonzero()[0]
        depths.data[found] = _GONE
        return numbers.data[found], keys.data[found]

    def _take_inbox(self) -> Entries:
        numbers, depths, keys = (column.data for column in self._inbox)
        present = (depths != _GONE).nonzero()[0]
        for column in self._inbox:
            column.truncate(0)
        return numbers[present], depths[present], keys[present]

    def _empty_inbox(self) -> None:
        numbers, depths, keys = self._take_inbox()
        order = depths.argsort(kind="stable")
        depths = depths[order]
        starts = np.flatnonzero(np.diff(depths, prepend=_GONE)).tolist()
        for start, stop in pairwise([*starts, len(depths)]):
            own = order[start:stop]
            self.put_back(depths.item(start), numbers[own], keys[own])


def join(parts: list[Entries]) -> Entries:
    numbers, depths, keys = map(np.concatenate, zip(*parts, strict=True))
    return numbers, depths, keys


def _one_tier() -> list[tuple[float, list[_Part]]]:
    return [(math.inf, [])]


def _cut_at(ceiling: float, numbers: IntArray, keys: FloatArray) -> tuple[_Part, _Part]:
    """The entries up to `ceiling`, and those above."""
    is_low = keys <= ceiling
    low, high = is_low.nonzero()[0], (~is_low).nonzero()[0]
    return (numbers[low], keys[low]), (numbers[high], keys[high])
