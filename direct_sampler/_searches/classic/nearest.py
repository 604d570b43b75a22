"""The rectangle of every class that is nearest to the incumbent, for GL's local step."""

from __future__ import annotations

import math

import numpy as np

from ..._basics.arrays import NO_ROWS, BoolArray, FloatArray, IntArray
from .backlog import Backlog, Entries, join
from .points import distances_to
from .rectangles import RectangleStore

# Distances within this factor are equal: far above rounding, so that mirror images always tie.
_TIE = 1 + 1e-9
# Bounds are lowered by this much of themselves, to absorb rounding.
_SLACK = 1e-14
# A round's work on a shortlist of this length is small beside its fixed cost.
_SHORT_LIST = 1024
# Distances are measured this many coordinates at a time, which stay in the processor's cache.
_CHUNK_COORDINATES = 2**14
# Correcting a bound costs as much as measuring this many axes, plus so many per moved axis.
_CORRECTION_COST, _CORRECTION_COST_PER_AXIS = 10, 2
# A corrected bound is a difference of squares, which needs more slack. After thousands of
# corrections, the bounds of equal distances are still within _CORRECTED_TIE of each other.
_CORRECTION_SLACK, _CORRECTED_TIE = 1e-12, 1 + 1e-6


class NearestByClass:
    """Keeps exact distances for a shortlist, and only lower bounds for the rest, the backlog.

    A class's backlog is opened only if its *floor*, the least of its bounds, no longer proves
    the answer. When the incumbent moves, the bounds sink by the length of the move (the triangle
    inequality). In many dimensions that would open nearly every backlog, while the move changes
    few coordinates, so there all bounds are corrected on those axes instead.
    """

    def __init__(self, store: RectangleStore) -> None:
        self._store = store
        self._target: IntArray | None = None
        # The shortlist.
        self._numbers, self._depths = NO_ROWS, NO_ROWS
        self._distances: FloatArray = np.empty(0)
        self._trim_at = _SHORT_LIST
        # A key in the backlog is a bound plus the amount by which its class has sunk.
        self._backlog = Backlog()
        self._sunk: FloatArray = np.empty(0)
        self._floors: FloatArray = np.empty(0)

    def push(self, numbers: IntArray, depths: IntArray) -> None:
        n_missing = int(depths.max(initial=-1)) + 1 - len(self._floors)
        if n_missing > 0:
            self._sunk = np.concatenate([self._sunk, np.zeros(n_missing)])
            self._floors = np.concatenate([self._floors, np.full(n_missing, np.inf)])
        if self._target is None:
            self._floors[depths] = 0.0
            self._backlog.add(numbers, depths, np.zeros(len(numbers)))
            return
        distances = self._measure(self._target, numbers)
        near = distances < self._floors[depths]
        if not near.all():
            far = ~near
            self._backlog.add(numbers[far], depths[far], distances[far] + self._sunk[depths[far]])
            numbers, depths, distances = numbers[near], depths[near], distances[near]
        kept = self._store.depths.take(self._numbers) == self._depths
        self._edit(kept, [(numbers, depths, distances)])

    def front(self, target: IntArray) -> IntArray:
        """Large to small, each class's nearest rectangle if it is nearer than all larger ones."""
        if target is not self._target:
            self._aim(target)
        if len(self._numbers) > self._trim_at:
            self._trim()
        least = self._least(self._depths, self._distances)
        while True:  # A refill may find only rectangles that have left the class.
            reach, to_beat = least * _TIE, _least_of_larger(least)
            doubtful = ((self._floors <= reach) & (self._floors < to_beat)).nonzero()[0]
            if not len(doubtful):
                break
            _, depths, distances = added = join(
                [self._refill(target, d) for d in doubtful.tolist()]
            )
            np.minimum.at(least, depths, distances)
            self._edit(slice(None), [added])
        is_on_front = reach < to_beat
        tied = (self._distances <= np.where(is_on_front, reach, -1.0)[self._depths]).nonzero()[0]
        newest = np.full(len(least), -1)
        np.maximum.at(newest, self._depths[tied], self._numbers[tied])
        return newest[is_on_front]

    def _measure(self, target: IntArray, numbers: IntArray) -> FloatArray:
        store = self._store
        step = _CHUNK_COORDINATES // store.space.n_axes
        if len(numbers) <= step:
            return distances_to(target, store.centres(numbers))
        chunks = (numbers[start : start + step] for start in range(0, len(numbers), step))
        return np.concatenate([distances_to(target, store.centres(chunk)) for chunk in chunks])

    def _least(self, depths: IntArray, distances: FloatArray) -> FloatArray:
        least = np.full(len(self._floors), np.inf)
        np.minimum.at(least, depths, distances)
        return least

    def _aim(self, target: IntArray) -> None:
        before, self._target = self._target, target
        if before is not None:
            move = distances_to(before, target[None])[0] * (1 + _SLACK)
            floors, moved = self._floors * (1 - _SLACK) - move, (before != target).nonzero()[0]
            if self._is_cheaper_to_correct(floors, len(moved)):
                self._correct(before, target, moved)
            else:
                self._floors = floors
                self._sunk = np.where(floors < np.inf, self._sunk * (1 + _SLACK) + move, 0.0)
        self._distances = self._measure(target, self._numbers)

    def _is_cheaper_to_correct(self, sunk_floors: FloatArray, n_moved: int) -> bool:
        cost = _CORRECTION_COST + _CORRECTION_COST_PER_AXIS * n_moved
        if cost >= self._store.space.n_axes:
            return False
        at_risk = (sunk_floors < self._least(self._depths, self._distances)).mean()
        return bool(cost < at_risk * self._store.space.n_axes)

    def _correct(self, before: IntArray, target: IntArray, moved: IntArray) -> None:
        """Carry all bounds over to the new target, and shortlist each class's least afresh."""
        numbers, depths, keys = self._backlog.withdraw_all()
        bounds = np.maximum(keys * (1 - _SLACK) - self._sunk[depths], 0.0)
        numbers, depths, bounds = join(
            [(numbers, depths, bounds), (self._numbers, self._depths, self._distances)]
        )
        centres = self._store.centres(numbers, moved)
        # The squared distance is a sum over the axes, and only the moved axes' terms change.
        squares = (bounds**2 + distances_to(target[moved], centres) ** 2) * (1 - _CORRECTION_SLACK)
        bounds = np.sqrt(np.maximum(squares - distances_to(before[moved], centres) ** 2, 0.0))
        bounds[self._store.depths.take(numbers) != depths] = np.inf
        least = self._least(depths, bounds)
        may_lead = (least <= _least_of_larger(least) * _CORRECTED_TIE) & (least < np.inf)
        near = bounds <= np.where(may_lead, least * _CORRECTED_TIE, -1.0)[depths]
        self._numbers, self._depths = numbers[near], depths[near]
        far = (~near & (bounds < np.inf)).nonzero()[0]
        numbers, depths, bounds = numbers[far], depths[far], bounds[far]
        self._backlog.add(numbers, depths, bounds)
        self._floors, self._sunk = self._least(depths, bounds), np.zeros(len(least))

    def _refill(self, target: IntArray, depth: int) -> Entries:
        """Move a class's nearest few from the backlog, with all their ties."""
        numbers, bounds = self._backlog.withdraw(depth)
        bounds = bounds * (1 - _SLACK) - self._sunk[depth]
        length, reach = self._shortlist_length(), np.inf
        if len(numbers) > length:
            likely = np.argpartition(bounds, length)[:length]
            reach = max(self._measure(target, numbers[likely]).max() * _TIE, bounds[likely].max())
        is_unsure = bounds <= reach
        unsure = numbers[is_unsure]
        # Rectangles that were split meanwhile are dropped here.
        unsure = unsure[self._store.depths.take(unsure) == depth]
        distances = self._measure(target, unsure)
        near = _nearest_few(distances, length)
        rest = np.concatenate([bounds[~is_unsure], distances[~near]])
        self._backlog.put_back(depth, np.concatenate([numbers[~is_unsure], unsure[~near]]), rest)
        self._sunk[depth], self._floors[depth] = 0.0, rest.min(initial=np.inf)
        return unsure[near], np.full(near.sum(), depth), distances[near]

    def _trim(self) -> None:
        """Move all but each class's nearest few to the backlog."""
        order = np.lexsort((self._distances, self._depths))
        depths, distances = self._depths[order], self._distances[order]
        first = np.searchsorted(depths, depths)
        is_far = np.arange(len(order)) - first >= self._shortlist_length()
        is_far &= distances > distances[first] * _TIE
        depths, distances = depths[is_far], distances[is_far]
        self._backlog.add(self._numbers[order[is_far]], depths, distances + self._sunk[depths])
        np.minimum.at(self._floors, depths, distances)
        self._edit(order[~is_far], [])
        self._trim_at = 2 * len(self._numbers) + _SHORT_LIST

    def _shortlist_length(self) -> int:
        # The root balances the cost of a round against that of opening a backlog.
        return 8 + math.isqrt(self._store.count // len(self._floors)) // 3

    def _edit(self, kept: BoolArray | IntArray | slice, added: list[Entries]) -> None:
        parts = [(self._numbers[kept], self._depths[kept], self._distances[kept]), *added]
        self._numbers, self._depths, self._distances = join(parts)


def _least_of_larger(distances: FloatArray) -> FloatArray:
    return np.minimum.accumulate(np.concatenate([[np.inf], distances[:-1]]))


def _nearest_few(distances: FloatArray, length: int) -> BoolArray:
    if len(distances) <= length:
        return np.ones(len(distances), dtype=bool)
    near: BoolArray = distances <= np.partition(distances, length)[length] * _TIE
    return near
