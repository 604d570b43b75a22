"""The four ways to sample and split a rectangle (section 2 of Stripinis and Paulavičius).

Rounds are often narrow, and then cost as much as their number of numpy calls. Hence `take` and
flat indices throughout: they are several times quicker than indexing on two axes.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cache

import numpy as np

from ..._basics.arrays import NO_ROWS, FloatArray, IntArray
from .points import Moves
from .rectangles import Children, RectangleStore

# The finest lattices that hold the centres (and for bisection the thirds) of all rectangles
# that float64 can tell apart, and on which a sum of two coordinates still fits int64.
_TRISECTION_LATTICE = 2 * 3**37
_BISECTION_LATTICE = 3 * 2**58


class Partition(ABC):
    """Where a rectangle is sampled and how it is cut. Every `split` follows its own `plan`."""

    # A cut divides a side into this many parts.
    base = 3
    # Coordinates are whole multiples of one over this.
    denominator = _TRISECTION_LATTICE
    # Coordinates of the first points, the same on every axis.
    first_points: tuple[int, ...] = (_TRISECTION_LATTICE // 2,)
    shares_points = False

    def __init__(self, n_axes: int) -> None:
        self.n_axes = n_axes

    @abstractmethod
    def plan(self, store: RectangleStore, parents: IntArray, depths: IntArray) -> Moves:
        """The points needed to split `parents`, which have these `depths`, in emission order."""

    @abstractmethod
    def split(self, first_free: int, new: IntArray, scores: FloatArray) -> Children:
        """The children, given the numbers of the planned points and the scores of all points."""

    def rectangle_values(self, scores: FloatArray) -> FloatArray:
        """Rectangles' values from the scores of their samples, which come two by two."""
        return scores[::2]


@cache
def _one_cut(n_axes: int) -> IntArray:
    """By axis, what a cut adds to a rectangle's levels."""
    return np.eye(n_axes, dtype=np.int8)


def _either_side(
    store: RectangleStore, samples: IntArray, depths: IntArray, axes: IntArray
) -> Moves:
    """From each centre, a step down and a step up along a longest side."""
    return Moves(samples.ravel(), axes.repeat(2), store.steps_at.take(depths, 0).ravel())


class TrisectAllSides(Partition):
    """N-DTC: the original DIRECT's trisection of every longest side.

    From `plan` to `split` it holds the parents' rows and a list of their cuts.
    """

    def plan(self, store: RectangleStore, parents: IntArray, depths: IntArray) -> Moves:
        self._parents, self._samples = parents, store.samples.take(parents, 0)
        self._levels = store.levels.take(parents, 0)
        self._is_cut = self._levels == store.level_at.take(depths, 0)
        # For each cut, its parent's position in `parents`, and its axis.
        self._owners, self._axes = owners, axes = self._is_cut.nonzero()
        return _either_side(store, self._samples.take(owners, 0), depths[owners], axes)

    def split(self, first_free: int, new: IntArray, scores: FloatArray) -> Children:
        # The axis with the best new value is cut first, which gives it the largest children.
        scores = scores[new]
        order = np.lexsort((np.minimum(scores[::2], scores[1::2]), self._owners))
        # A child has had its parent's cuts up to its own. One running total counts the cuts of
        # all parents, so those of earlier parents are taken off; overflows cancel out.
        cuts = _one_cut(self.n_axes).take(self._axes[order], 0)
        own_cuts = self._is_cut.view(np.int8)
        heirs = self._levels + own_cuts
        levels = (heirs - np.add.accumulate(own_cuts, 0, np.int8)).take(self._owners, 0)
        levels += np.add.accumulate(cuts, 0, np.int8)
        levels = np.concatenate((heirs, levels.repeat(2, 0)))
        centres = new.reshape(-1, 2).take(order, 0).repeat(2).reshape(-1, 2)
        numbers = np.arange(first_free - len(heirs), first_free + len(new))
        numbers[: len(heirs)] = self._parents
        samples = np.concatenate((self._samples, centres))
        return Children(numbers, samples, levels, np.add.reduce(levels, 1))


class _OneCut(Partition):
    """Cuts one side. The parent's samples are p and q, and the two planned points u and v.

    From `plan` to `split` it holds the parents' rows and the axis that each is cut on.
    """

    # The children's samples, as positions in (p, q, u, v); the heir's come first.
    offspring: IntArray
    # For each child of a round but the heirs, how far its number is above the first free one.
    _offsets = NO_ROWS

    def plan(self, store: RectangleStore, parents: IntArray, depths: IntArray) -> Moves:
        self._parents, self._depths = parents, depths
        self._samples, self._levels = store.samples.take(parents, 0), store.levels.take(parents, 0)
        self._axes = self._choose_axes(self._levels)
        return self._moves(store, self._samples, depths, self._axes)

    def split(self, first_free: int, new: IntArray, scores: FloatArray) -> Children:
        base, n_children = self.base, self.base * len(self._parents)
        if n_children > len(self._offsets):
            positions = np.arange(2 * n_children)
            self._offsets = positions - positions // base - 1
        numbers = self._offsets[:n_children] + first_free
        numbers[::base] = self._parents
        points = np.concatenate((self._samples, new.reshape(-1, 2)), 1)
        return Children(
            numbers,
            points.take(self.offspring, 1).reshape(-1, 2),
            (self._levels + _one_cut(self.n_axes).take(self._axes, 0)).repeat(base, 0),
            (self._depths + 1).repeat(base),
        )

    @abstractmethod
    def _choose_axes(self, levels: IntArray) -> IntArray: ...

    @abstractmethod
    def _moves(
        self, store: RectangleStore, samples: IntArray, depths: IntArray, axes: IntArray
    ) -> Moves: ...


class TrisectOneSide(_OneCut):
    """1-DTC: trisection of the longest side that the whole search has cut least often.

    It holds those counts, which include the planned cuts.
    """

    offspring = np.array([0, 0, 2, 2, 3, 3])

    def __init__(self, n_axes: int) -> None:
        super().__init__(n_axes)
        self._n_cuts = np.zeros(n_axes, dtype=np.int64)

    def _choose_axes(self, levels: IntArray) -> IntArray:
        n_cuts, counter, axes = self._n_cuts, self._n_cuts.data, []
        # A loop, because each choice counts the cuts before it in the same round. The shift puts
        # a level above any count, so that counts only decide between the longest sides.
        for row in levels.astype(np.int64) << 48:
            axis = (row + n_cuts).argmin()
            counter[axis] += 1
            axes.append(axis)
        return np.array(axes)

    def _moves(
        self, store: RectangleStore, samples: IntArray, depths: IntArray, axes: IntArray
    ) -> Moves:
        return _either_side(store, samples, depths, axes)


class _Diagonal(_OneCut):
    """Samples p and q move towards each other along the first longest side, to u and v."""

    # On that side, (p, q) times this matrix and over the divisor gives the two moves.
    _approach: IntArray
    _approach_divisor: int

    def _choose_axes(self, levels: IntArray) -> IntArray:
        axes: IntArray = levels.argmin(1)
        return axes

    def _moves(
        self, store: RectangleStore, samples: IntArray, depths: IntArray, axes: IntArray
    ) -> Moves:
        sources, axes = samples.ravel(), axes.repeat(2)
        ends = store.points.coordinates.take(sources * self.n_axes + axes).reshape(-1, 2)
        shifts = ends.dot(self._approach).ravel() // self._approach_divisor
        return Moves(sources, axes, shifts)


class TrisectDiagonal(_Diagonal):
    """1-DTDV: trisection, sampled at two opposite vertices."""

    first_points = (0, _TRISECTION_LATTICE)
    shares_points = True
    _approach, _approach_divisor = np.array([[-2, 2], [2, -2]]), 3
    offspring = np.array([0, 3, 2, 3, 2, 1])

    def rectangle_values(self, scores: FloatArray) -> FloatArray:
        halves = scores * 0.5  # Halved first, so that huge values do not overflow.
        return halves[::2] + halves[1::2]


class BisectDiagonal(_Diagonal):
    """1-DBDP: bisection, sampled at a third and two thirds of a diagonal."""

    base = 2
    denominator = _BISECTION_LATTICE
    first_points = (_BISECTION_LATTICE // 3, 2 * _BISECTION_LATTICE // 3)
    _approach, _approach_divisor = np.array([[-3, 3], [3, -3]]), 2
    offspring = np.array([0, 3, 2, 1])

    def rectangle_values(self, scores: FloatArray) -> FloatArray:
        return np.minimum(scores[::2], scores[1::2])


PARTITIONS: dict[str, type[Partition]] = {
    "N-DTC": TrisectAllSides,
    "1-DTC": TrisectOneSide,
    "1-DTDV": TrisectDiagonal,
    "1-DBDP": BisectDiagonal,
}
