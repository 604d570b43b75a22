"""The rectangle of every class that is nearest to the incumbent, for GL's local step."""

from __future__ import annotations

import math
from array import array

import numpy as np

from .._arrays import NO_ROWS, BoolArray, FloatArray, IntArray
from .rectangles import Rectangles

# Distances within this factor are equal.
_TIE = 1 + 1e-9


def distances_to(target: IntArray, points: IntArray) -> FloatArray:
    """In lattice units. Subtracting integers first keeps tiny distances exact."""
    offsets = (points - target).astype(np.float64)
    distances: FloatArray = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    return distances


def _least_of_larger(distances: FloatArray) -> FloatArray:
    return np.minimum.accumulate(np.concatenate([[np.inf], distances[:-1]]))


class NearestByClass:
    """Keeps a shortlist of near rectangles, and per class a *floor* under the others' distances.

    When the incumbent moves, the floors sink by the length of the move (the triangle
    inequality). A class is read again only if its floor no longer proves the answer.
    """

    def __init__(self) -> None:
        self._target: IntArray | None = None
        self._members: list[array[int]] = []
        self._floors: FloatArray = np.empty(0)
        self._numbers, self._depths = NO_ROWS, NO_ROWS
        self._distances: FloatArray = np.empty(0)
        self._trim_at = 0

    def push(self, store: Rectangles, numbers: IntArray, depths: IntArray) -> None:
        n_missing = int(depths.max(initial=-1)) + 1 - len(self._members)
        if n_missing > 0:
            self._members.extend(array("i") for _ in range(n_missing))
            floor = -np.inf if self._target is None else np.inf
            self._floors = np.concatenate([self._floors, np.full(n_missing, floor)])
        members = self._members
        for number, depth in zip(numbers.tolist(), depths.tolist(), strict=True):
            members[depth].append(number)
        if self._target is not None:
            distances = distances_to(self._target, store.centres(numbers))
            near = distances < self._floors[depths]
            kept = store.depths.data.take(self._numbers) == self._depths
            self._edit(kept, [(numbers[near], depths[near], distances[near])])

    def front(self, store: Rectangles, target: IntArray) -> IntArray:
        """Large to small, each class's nearest rectangle if it is nearer than all larger ones."""
        if target is not self._target:
            self._aim(store, target)
        if len(self._numbers) > self._trim_at:
            self._trim()
        least = self._least()
        doubtful = (self._floors <= least * _TIE) & (self._floors < _least_of_larger(least))
        if doubtful.any():
            self._reread(store, target, doubtful)
            least = self._least()
        reach = least * _TIE
        on_front = reach < _least_of_larger(least)
        tied = self._distances <= reach.take(self._depths)
        newest = np.full(len(least), -1)
        np.maximum.at(newest, self._depths[tied], self._numbers[tied])
        return newest[on_front]

    def _least(self) -> FloatArray:
        least = np.full(len(self._floors), np.inf)
        np.minimum.at(least, self._depths, self._distances)
        return least

    def _aim(self, store: Rectangles, target: IntArray) -> None:
        if self._target is not None:
            move = distances_to(self._target, target[None])[0]
            # The margins absorb rounding.
            self._floors = self._floors * (1 - 1e-14) - move * (1 + 1e-14)
        self._target = target
        self._distances = distances_to(target, store.centres(self._numbers))

    def _reread(self, store: Rectangles, target: IntArray, doubtful: BoolArray) -> None:
        shortlists = []
        for depth in np.flatnonzero(doubtful).tolist():
            numbers = np.array(self._members[depth])
            numbers = numbers[store.depths.data.take(numbers) == depth]
            self._members[depth] = array("i", numbers.tobytes())
            self._floors[depth] = np.inf
            distances = distances_to(target, store.centres(numbers))
            shortlists.append(self._shortlist(depth, numbers, distances))
        self._edit(~doubtful[self._depths], shortlists)

    def _trim(self) -> None:
        order = np.argsort(self._depths, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(self._depths[order])) + 1)
        shortlists = [
            self._shortlist(self._depths[g[0]], self._numbers[g], self._distances[g])
            for g in groups
        ]
        self._edit(np.zeros(len(order), dtype=bool), shortlists)
        self._trim_at = 2 * len(self._numbers) + 1024

    def _shortlist(
        self, depth: int, numbers: IntArray, distances: FloatArray
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """Keep the nearest few with all their ties, and lower the floor to the rest."""
        # The square root balances the cost of a round against that of reading a class.
        length = 8 + math.isqrt(len(self._members[depth]))
        if len(numbers) > length:
            near = distances <= max(np.partition(distances, length)[length], distances.min() * _TIE)
            rest = distances.min(where=~near, initial=np.inf)
            self._floors[depth] = min(self._floors[depth], rest)
            numbers, distances = numbers[near], distances[near]
        return numbers, np.full(len(numbers), depth), distances

    def _edit(self, kept: BoolArray, added: list[tuple[IntArray, IntArray, FloatArray]]) -> None:
        numbers, depths, distances = zip(*added, strict=True)
        self._numbers = np.concatenate([self._numbers[kept], *numbers])
        self._depths = np.concatenate([self._depths[kept], *depths])
        self._distances = np.concatenate([self._distances[kept], *distances])
