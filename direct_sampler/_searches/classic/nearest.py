"""The rectangle of every class that is nearest to the incumbent, for GL's local step."""

from __future__ import annotations

import math

import numpy as np

from ..._basics.arrays import NO_ROWS, BoolArray, FloatArray, IntArray
from .rectangles import RectangleStore
from .reserve import Reserve

# Distances within this factor are equal.
_TIE = 1 + 1e-9
# Bounds are lowered by this much of themselves, to absorb rounding.
_SLACK = 1e-14


def distances_to(target: IntArray, points: IntArray) -> FloatArray:
    """In lattice units. Subtracting integers first keeps tiny distances exact."""
    offsets = (points - target).astype(np.float64)
    distances: FloatArray = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    return distances


def _least_of_larger(distances: FloatArray) -> FloatArray:
    return np.minimum.accumulate(np.concatenate([[np.inf], distances[:-1]]))


class NearestByClass:
    """Keeps exact distances for a shortlist, and only lower bounds for the rest.

    When the incumbent moves, the bounds sink by the length of the move (the triangle
    inequality). A class's reserve is opened only if its *floor*, the least of its bounds, no
    longer proves the answer.
    """

    def __init__(self) -> None:
        self._target: IntArray | None = None
        self._numbers, self._depths = NO_ROWS, NO_ROWS
        self._distances: FloatArray = np.empty(0)
        self._trim_at = 1024
        # A key in the reserve is a bound plus the amount by which its class has sunk.
        self._reserve = Reserve()
        self._sunk: FloatArray = np.empty(0)
        self._floors: FloatArray = np.empty(0)

    def push(self, store: RectangleStore, numbers: IntArray, depths: IntArray) -> None:
        n_missing = int(depths.max(initial=-1)) + 1 - len(self._floors)
        if n_missing > 0:
            self._sunk = np.concatenate([self._sunk, np.zeros(n_missing)])
            self._floors = np.concatenate([self._floors, np.full(n_missing, np.inf)])
        if self._target is None:
            self._floors[depths] = 0.0
            self._reserve.add(numbers, depths, np.zeros(len(numbers)))
            return
        distances = distances_to(self._target, store.centres(numbers))
        near = distances < self._floors[depths]
        if not near.all():
            far = ~near
            self._reserve.add(numbers[far], depths[far], distances[far] + self._sunk[depths[far]])
            numbers, depths, distances = numbers[near], depths[near], distances[near]
        kept = store.depths.data.take(self._numbers) == self._depths
        self._edit(kept, [(numbers, depths, distances)])

    def front(self, store: RectangleStore, target: IntArray) -> IntArray:
        """Large to small, each class's nearest rectangle if it is nearer than all larger ones."""
        if target is not self._target:
            self._aim(store, target)
        if len(self._numbers) > self._trim_at:
            self._trim(len(store))
        while True:  # A refill may find only rectangles that have left the class.
            least = self._least()
            reach, to_beat = least * _TIE, _least_of_larger(least)
            doubtful = np.flatnonzero((self._floors <= reach) & (self._floors < to_beat))
            if not len(doubtful):
                break
            self._edit(slice(None), [self._refill(store, target, d) for d in doubtful.tolist()])
        tied = np.flatnonzero(self._distances <= reach.take(self._depths))
        newest = np.full(len(least), -1)
        np.maximum.at(newest, self._depths[tied], self._numbers[tied])
        return newest[reach < to_beat]

    def _least(self) -> FloatArray:
        least = np.full(len(self._floors), np.inf)
        np.minimum.at(least, self._depths, self._distances)
        return least

    def _aim(self, store: RectangleStore, target: IntArray) -> None:
        if self._target is not None:
            move = distances_to(self._target, target[None])[0] * (1 + _SLACK)
            self._floors = self._floors * (1 - _SLACK) - move
            self._sunk = np.where(self._floors < np.inf, self._sunk * (1 + _SLACK) + move, 0.0)
        self._target = target
        self._distances = distances_to(target, store.centres(self._numbers))

    def _refill(
        self, store: RectangleStore, target: IntArray, depth: int
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """Move a class's nearest few from the reserve, with all their ties."""
        numbers, bounds = self._reserve.withdraw(depth)
        bounds = bounds * (1 - _SLACK) - self._sunk[depth]
        length, reach = self._shortlist_length(len(store)), np.inf
        if len(numbers) > length:
            likely = np.argpartition(bounds, length)[:length]
            reach = distances_to(target, store.centres(numbers[likely])).max() * _TIE
            reach = max(reach, bounds[likely].max())
        is_unsure = bounds <= reach
        unsure = numbers[is_unsure]
        # Rectangles that were split meanwhile are dropped here.
        unsure = unsure[store.depths.data.take(unsure) == depth]
        distances = distances_to(target, store.centres(unsure))
        near = _nearest_few(distances, length)
        rest = np.concatenate([bounds[~is_unsure], distances[~near]])
        self._reserve.put_back(depth, np.concatenate([numbers[~is_unsure], unsure[~near]]), rest)
        self._sunk[depth], self._floors[depth] = 0.0, rest.min(initial=np.inf)
        return unsure[near], np.full(near.sum(), depth), distances[near]

    def _trim(self, n_rectangles: int) -> None:
        """Move all but each class's nearest few to the reserve."""
        order = np.lexsort((self._distances, self._depths))
        depths, distances = self._depths[order], self._distances[order]
        first = np.searchsorted(depths, depths)
        is_far = np.arange(len(order)) - first >= self._shortlist_length(n_rectangles)
        is_far &= distances > distances[first] * _TIE
        depths, distances = depths[is_far], distances[is_far]
        self._reserve.add(self._numbers[order[is_far]], depths, distances + self._sunk[depths])
        np.minimum.at(self._floors, depths, distances)
        self._edit(order[~is_far], [])
        self._trim_at = 2 * len(self._numbers) + 1024

    def _shortlist_length(self, n_rectangles: int) -> int:
        # The root balances the cost of a round against that of opening a reserve.
        return 8 + math.isqrt(n_rectangles // len(self._floors)) // 3

    def _edit(
        self, kept: BoolArray | IntArray | slice, added: list[tuple[IntArray, IntArray, FloatArray]]
    ) -> None:
        parts = [(self._numbers[kept], self._depths[kept], self._distances[kept]), *added]
        self._numbers, self._depths, self._distances = map(np.concatenate, zip(*parts, strict=True))


def _nearest_few(distances: FloatArray, length: int) -> BoolArray:
    if len(distances) <= length:
        return np.ones(len(distances), dtype=bool)
    near: BoolArray = distances <= np.partition(distances, length)[length] * _TIE
    return near
