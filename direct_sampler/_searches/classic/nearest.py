"""The rectangle of every class that is nearest to the incumbent, for GL's local step."""

from __future__ import annotations

import math

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from .backlog import Backlog, Entries, join
from .points import distances_to
from .rectangles import RectangleStore
from .shortlist import Shortlist, least_by_class
from .ties import OlderTies

# Distances within this factor are equal: far above rounding, so that mirror images always tie.
_TIE = 1 + 1e-9
# Bounds are lowered by this much of themselves, to absorb rounding.
_SLACK = 1e-14
# A round's work on a shortlist of this length is small beside its fixed cost.
_SHORT_LIST = 1024
# A move has the whole shortlist measured again, so it is stretched only while the target rests.
_ROUNDS_PER_STRETCH, _MOST_STRETCH = 16, 3
# Older ties return to the shortlist this many at a time, which pays for the numpy calls.
_FEW_TIES = 48
# Distances are measured this many coordinates at a time, which stay in the processor's cache.
_CHUNK_COORDINATES = 2**14
# Correcting a bound costs as much as measuring this many axes, plus so many per moved axis.
_CORRECTION_COST, _CORRECTION_COST_PER_AXIS = 10, 2
# A corrected bound is a difference of squares, which needs more slack. After thousands of
# corrections, the bounds of equal distances are still within _CORRECTED_TIE of each other.
_CORRECTION_SLACK, _CORRECTED_TIE = 1e-12, 1 + 1e-6
_ALL = 2**32


class NearestByClass:
    """Keeps exact distances for a shortlist, and only lower bounds for the rest, the backlog.

    A class's backlog is opened only if its *floor*, the least of its bounds, no longer proves
    the answer. When the incumbent moves, the bounds sink by the length of the move (the triangle
    inequality). In many dimensions that would open nearly every backlog, while the move changes
    few coordinates, so there all bounds are corrected on those axes instead.

    Every rectangle is in the shortlist, in the backlog, or among the older ties.
    """

    def __init__(self, store: RectangleStore) -> None:
        self._store = store
        self._target: IntArray | None = None
        self._n_rounds_at_target = 0
        self._shortlist = Shortlist()
        self._trim_at = _SHORT_LIST
        # A key in the backlog is a bound plus the amount by which its class has sunk.
        self._backlog = Backlog(len(store.size_at))
        self._sunk: FloatArray = np.empty(0)
        self._floors: FloatArray = np.empty(0)
        self._ties = OlderTies()

    def replace(self, parents: IntArray, numbers: IntArray, depths: IntArray) -> None:
        """Enter the children of a round's `parents`."""
        n_missing = int(depths.max(initial=-1)) + 1 - len(self._floors)
        if n_missing > 0:
            self._sunk = np.concatenate([self._sunk, np.zeros(n_missing)])
            self._floors = np.concatenate([self._floors, np.full(n_missing, np.inf)])
            self._ties.add_classes(n_missing)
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
        self._shortlist.drop_departed(parents, self._store.depths)
        self._shortlist.add(numbers, depths, distances)

    def front(self, target: IntArray) -> IntArray:
        """Large to small, each class's nearest rectangle if it is nearer than all larger ones."""
        if target is not self._target:
            self._aim(target)
        self._n_rounds_at_target += 1
        if len(self._shortlist) > self._trim_at:
            self._trim()
        least = self._least_distances(target)
        is_on_front = least * _TIE < _least_of_larger(least)
        reach, ties = np.where(is_on_front, least * _TIE, -1.0), self._ties
        newest = self._shortlist.newest_within(reach)
        if ties:
            for depth in ((ties.floors <= reach) & (ties.newest > newest)).nonzero()[0].tolist():
                while ties.newest[depth] > newest[depth]:
                    numbers, distances = self._next_ties(depth)
                    newest[depth] = numbers[distances <= reach[depth]].max(initial=newest[depth])
        return newest[is_on_front]

    def _least_distances(self, target: IntArray) -> FloatArray:
        """By depth, the shortlist's least distance, once no other rectangle changes the front."""
        least = self._shortlist.least(len(self._floors))
        while True:  # A refill may find only rectangles that have left the class.
            to_beat = _least_of_larger(least)
            may_be_nearer = (self._floors <= least * _TIE) & (self._floors < to_beat)
            if self._ties:
                may_be_nearer |= self._ties.floors < np.minimum(least, to_beat)
            doubtful = may_be_nearer.nonzero()[0]
            if not len(doubtful):
                return least
            added = join([self._refill(target, depth) for depth in doubtful.tolist()])
            np.minimum.at(least, added[1], added[2])
            self._shortlist.add(*added)

    def _next_ties(self, depth: int) -> tuple[IntArray, FloatArray]:
        """Shortlist the newest few of a class's older ties, and return them."""
        numbers, distances = self._ties.take(depth, _FEW_TIES)
        is_here = self._store.depths[numbers] == depth
        numbers, distances = numbers[is_here], distances[is_here]
        self._shortlist.add(numbers, np.full(len(numbers), depth), distances)
        return numbers, distances

    def _dissolve_ties(self, depth: int) -> None:
        self._put_aside(depth, *self._ties.take(depth))

    def _put_aside(self, depth: int, numbers: IntArray, distances: FloatArray) -> None:
        if len(numbers):
            self._backlog.put_back(depth, numbers, distances + self._sunk[depth])
            self._floors[depth] = min(self._floors[depth], distances.min())

    def _measure(self, target: IntArray, numbers: IntArray) -> FloatArray:
        store = self._store
        step = _CHUNK_COORDINATES // store.space.n_axes
        if len(numbers) <= step:
            return distances_to(target, store.centres(numbers))
        chunks = (numbers[start : start + step] for start in range(0, len(numbers), step))
        return np.concatenate([distances_to(target, store.centres(chunk)) for chunk in chunks])

    def _aim(self, target: IntArray) -> None:
        before, self._target, self._n_rounds_at_target = self._target, target, 0
        for depth in self._ties.depths():  # They need not be ties for the new target.
            self._dissolve_ties(depth)
        if before is not None:
            move = distances_to(before, target[None])[0] * (1 + _SLACK)
            floors, moved = self._floors * (1 - _SLACK) - move, (before != target).nonzero()[0]
            if self._is_cheaper_to_correct(floors, len(moved)):
                self._correct(before, target, moved)
            else:
                self._floors = floors
                self._sunk = np.where(floors < np.inf, self._sunk * (1 + _SLACK) + move, 0.0)
        numbers, depths, _ = self._shortlist.entries()
        self._shortlist.reset(numbers, depths, self._measure(target, numbers))

    def _is_cheaper_to_correct(self, sunk_floors: FloatArray, n_moved: int) -> bool:
        cost = _CORRECTION_COST + _CORRECTION_COST_PER_AXIS * n_moved
        if cost >= self._store.space.n_axes or not self._may_adapt:
            return False
        at_risk = (sunk_floors < self._shortlist.least(len(sunk_floors))).mean()
        return bool(cost < at_risk * self._store.space.n_axes)

    def _correct(self, before: IntArray, target: IntArray, moved: IntArray) -> None:
        """Carry all bounds over to the new target, and shortlist each class's least afresh."""
        numbers, depths, keys = self._backlog.withdraw_all()
        bounds = np.maximum(keys * (1 - _SLACK) - self._sunk[depths], 0.0)
        numbers, depths, bounds = join([(numbers, depths, bounds), self._shortlist.entries()])
        centres = self._store.centres(numbers, moved)
        # The squared distance is a sum over the axes, and only the moved axes' terms change.
        squares = (bounds**2 + distances_to(target[moved], centres) ** 2) * (1 - _CORRECTION_SLACK)
        bounds = np.sqrt(np.maximum(squares - distances_to(before[moved], centres) ** 2, 0.0))
        bounds[self._store.depths.take(numbers) != depths] = np.inf
        least = least_by_class(len(self._floors), depths, bounds)
        may_lead = (least <= _least_of_larger(least) * _CORRECTED_TIE) & (least < np.inf)
        near = bounds <= np.where(may_lead, least * _CORRECTED_TIE, -1.0)[depths]
        self._shortlist.reset(numbers[near], depths[near], bounds[near])
        far = (~near & (bounds < np.inf)).nonzero()[0]
        numbers, depths, bounds = numbers[far], depths[far], bounds[far]
        self._backlog.add(numbers, depths, bounds)
        self._floors, self._sunk = least_by_class(len(least), depths, bounds), np.zeros(len(least))

    def _refill(self, target: IntArray, depth: int) -> Entries:
        """Take a class's nearest few out of the backlog, with their ties."""
        self._dissolve_ties(depth)
        length = self._shortlist_length()
        numbers, bounds, beyond = self._withdraw(depth, length if self._may_adapt else _ALL)
        reach = np.inf
        if len(numbers) > length:
            likely = np.argpartition(bounds, length)[:length]
            reach, likely = bounds[likely].max(), numbers[likely]
            if self._may_adapt:  # An heir may lie much farther off than its parent did.
                likely = likely[self._store.depths[likely] == depth]
            reach = max(reach, self._measure(target, likely).max(initial=0.0) * _TIE)
        if beyond <= reach and beyond < np.inf:
            more, more_bounds, beyond = self._withdraw(depth, length, reach)
            numbers, bounds = np.append(numbers, more), np.append(bounds, more_bounds)
        if beyond == np.inf:  # All keys are written anew, so they can shed the rounding.
            self._sunk[depth] = 0.0
        is_unsure = bounds <= reach
        unsure = numbers[is_unsure]
        # Rectangles that were split meanwhile are dropped here.
        unsure = unsure[self._store.depths.take(unsure) == depth]
        distances = self._measure(target, unsure)
        near = _nearest_few(distances, length)
        rest = np.concatenate([bounds[~is_unsure], distances[~near]])
        self._floors[depth] = beyond
        self._put_aside(depth, np.concatenate([numbers[~is_unsure], unsure[~near]]), rest)
        numbers, distances = unsure[near], distances[near]
        if len(numbers) > self._crowd_length():
            kept = self._thin_out(depth, numbers, distances)
            numbers, distances = numbers[kept], distances[kept]
        return numbers, np.full(len(numbers), depth), distances

    def _withdraw(
        self, depth: int, count: int, reach: float = -math.inf
    ) -> tuple[IntArray, FloatArray, float]:
        """Some of a class's lowest bounds with all within `reach`, and a bound for the others."""
        sunk = self._sunk[depth]
        up_to = (reach + sunk) * (1 + 4 * _SLACK)
        numbers, keys, ceiling = self._backlog.withdraw(depth, count, up_to)
        return numbers, keys * (1 - _SLACK) - sunk, ceiling * (1 - _SLACK) - sunk

    def _thin_out(self, depth: int, numbers: IntArray, distances: FloatArray) -> BoolArray:
        """Put most of a class's crowd of ties aside. Return which entries are kept."""
        length, least = self._shortlist_length(), distances.min()
        is_tied = distances <= least * _TIE
        if np.count_nonzero(is_tied) > length:
            # The oldest of the very nearest is split last, and until then shows how near they are.
            kept: BoolArray = numbers == numbers[distances == least].min()
            self._ties.add(depth, numbers[is_tied & ~kept], distances[is_tied & ~kept])
        else:
            kept = is_tied | (distances * _TIE < np.partition(distances, length)[length])
        is_far = ~(kept | is_tied)
        self._put_aside(depth, numbers[is_far], distances[is_far])
        return kept

    def _trim(self) -> None:
        """Move all but each class's nearest few to the backlog."""
        numbers, depths, distances = self._shortlist.entries()
        order = np.lexsort((distances, depths))
        numbers, depths, distances = numbers[order], depths[order], distances[order]
        first = np.searchsorted(depths, depths)
        is_far = np.arange(len(order)) - first >= self._shortlist_length()
        is_far &= distances > distances[first] * _TIE
        far = depths[is_far]
        self._backlog.add(numbers[is_far], far, distances[is_far] + self._sunk[far])
        np.minimum.at(self._floors, far, distances[is_far])
        kept = ~is_far
        counts = np.bincount(depths[kept])
        for depth in (counts > self._crowd_length()).nonzero()[0].tolist():
            start = depths.searchsorted(depth)
            crowd = slice(start, start + counts[depth])
            kept[crowd] = self._thin_out(depth, numbers[crowd], distances[crowd])
        self._shortlist.reset(numbers[kept], depths[kept], distances[kept])
        self._trim_at = 2 * len(self._shortlist) + _SHORT_LIST

    def _shortlist_length(self) -> int:
        # The root balances the cost of a round against that of opening a backlog.
        length = 8 + math.isqrt(self._store.count // len(self._floors)) // 3
        stretch = min(1 + self._n_rounds_at_target // _ROUNDS_PER_STRETCH, _MOST_STRETCH)
        return length * stretch if self._may_adapt else length

    def _crowd_length(self) -> float:
        """How many shortlisted entries of one class are too many."""
        return self._shortlist_length() + 2 * _FEW_TIES if self._may_adapt else math.inf

    @property
    def _may_adapt(self) -> bool:
        """Whether the answers are the same whichever rectangles are shortlisted.

        With inactive axes an heir can stay in its parent's class. Its parent's distance then
        counts too for as long as it is shortlisted, and the frozen sequences include that.
        """
        return not self._store.is_conditional


def _least_of_larger(distances: FloatArray) -> FloatArray:
    return np.minimum.accumulate(np.concatenate([[np.inf], distances[:-1]]))


def _nearest_few(distances: FloatArray, length: int) -> BoolArray:
    if len(distances) <= length:
        return np.ones(len(distances), dtype=bool)
    near: BoolArray = distances <= np.partition(distances, length)[length] * _TIE
    return near
