"""The four ways to sample and split a rectangle (section 2 of the paper)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from .rectangles import Children, RectangleStore


class Moves(NamedTuple):
    """A round's points, two per cut: each is an earlier point shifted along one axis."""

    sources: IntArray
    axes: IntArray
    shifts: IntArray


class Partition(ABC):
    base = 3
    denominator = 2 * 3**37
    # Coordinates of the first points, the same on every axis.
    first_points: tuple[int, ...] = (3**37,)
    shares_points = False

    def __init__(self, n_axes: int) -> None:
        self.n_axes = n_axes

    @abstractmethod
    def plan(self, store: RectangleStore, parents: IntArray) -> Moves:
        """The points needed to split `parents`, in emission order."""

    @abstractmethod
    def split(
        self,
        store: RectangleStore,
        parents: IntArray,
        moves: Moves,
        new: IntArray,
        scores: FloatArray,
    ) -> Children:
        """The children, given the new points' numbers and scores as one pair per cut."""

    def rectangle_values(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """Rectangles' values from the scores of their two samples."""
        return np.minimum(first, second)


def _longest_sides(store: RectangleStore, parents: IntArray) -> tuple[IntArray, IntArray]:
    """(position in `parents`, axis) of every longest side, in rising order."""
    levels = store.levels.data.take(parents, axis=0)
    owners, axes = np.nonzero(levels == levels.min(axis=1, keepdims=True))
    return owners, axes


def _either_side(store: RectangleStore, parents: IntArray, axes: IntArray) -> Moves:
    shifts = store.side_at[store.levels.data[parents, axes] + 1].repeat(2)
    shifts[::2] *= -1
    return Moves(store.samples.data[parents, 0].repeat(2), axes.repeat(2), shifts)


def _levels_after_cut(store: RectangleStore, parents: IntArray, moves: Moves) -> IntArray:
    levels: IntArray = store.levels.data.take(parents, axis=0)
    levels[np.arange(len(parents)), moves.axes[::2]] += 1
    return levels


def _centred_children(
    store: RectangleStore, parents: IntArray, heirs: IntArray, new: IntArray, levels: IntArray
) -> Children:
    """Heirs with the levels `heirs`, and a pair of rectangles per row of `new` and `levels`."""
    samples = np.concatenate([store.samples.data[parents, 0], new.ravel()])
    return Children(
        samples.repeat(2).reshape(-1, 2), np.concatenate([heirs, levels.repeat(2, axis=0)])
    )


class TrisectAllSides(Partition):
    """N-DTC: the original DIRECT's trisection of every longest side."""

    def plan(self, store: RectangleStore, parents: IntArray) -> Moves:
        self._owners, axes = _longest_sides(store, parents)
        return _either_side(store, parents[self._owners], axes)

    def split(
        self,
        store: RectangleStore,
        parents: IntArray,
        moves: Moves,
        new: IntArray,
        scores: FloatArray,
    ) -> Children:
        # The axis with the best new value is cut first, which gives it the largest child.
        owners, n_cuts = self._owners, len(new)
        order = np.lexsort((scores.min(axis=1), owners))
        turns = np.arange(n_cuts, dtype=np.int32)
        turn_of = np.full((len(parents), self.n_axes), n_cuts, dtype=np.int32)
        turn_of[owners, moves.axes[::2][order]] = turns
        before = store.levels.data.take(parents, axis=0)
        levels = before[owners] + (turn_of[owners] <= turns[:, None])
        return _centred_children(store, parents, before + (turn_of < n_cuts), new[order], levels)


class TrisectOneSide(Partition):
    """1-DTC: trisection of the longest side that the whole search has cut least often."""

    def __init__(self, n_axes: int) -> None:
        super().__init__(n_axes)
        self._n_cuts = [0] * n_axes

    def plan(self, store: RectangleStore, parents: IntArray) -> Moves:
        owners, axes = _longest_sides(store, parents)
        options, n_cuts = axes.tolist(), self._n_cuts
        chosen, start = [], 0
        # A loop, because each choice counts the cuts before it in the same round.
        for stop in np.bincount(owners).cumsum().tolist():
            axis = min(options[start:stop], key=n_cuts.__getitem__)
            n_cuts[axis] += 1
            chosen.append(axis)
            start = stop
        return _either_side(store, parents, np.array(chosen))

    def split(
        self,
        store: RectangleStore,
        parents: IntArray,
        moves: Moves,
        new: IntArray,
        scores: FloatArray,
    ) -> Children:
        levels = _levels_after_cut(store, parents, moves)
        return _centred_children(store, parents, levels, new, levels)


class _Diagonal(Partition):
    """Samples p and q move towards each other along the first longest side, to u and v."""

    # The move, in lengths of the cut side after the cut.
    stride: int
    # The new rectangles' samples, as positions in (p, q, u, v). The heir is always (p, v).
    offspring: tuple[int, ...]

    def plan(self, store: RectangleStore, parents: IntArray) -> Moves:
        levels = store.levels.data.take(parents, axis=0)
        axes = levels.argmin(axis=1).repeat(2)
        sources = store.samples.data.take(parents, axis=0)
        ends = store.points.data[sources.ravel(), axes].reshape(-1, 2)
        lengths = self.stride * store.side_at[levels.min(axis=1) + 1]
        return Moves(
            sources.ravel(), axes, (np.sign(ends[:, ::-1] - ends) * lengths[:, None]).ravel()
        )

    def split(
        self,
        store: RectangleStore,
        parents: IntArray,
        moves: Moves,
        new: IntArray,
        scores: FloatArray,
    ) -> Children:
        levels = _levels_after_cut(store, parents, moves)
        points = np.concatenate([store.samples.data.take(parents, axis=0), new], axis=1)
        return Children(
            np.concatenate([points[:, ::3], points.take(self.offspring, axis=1).reshape(-1, 2)]),
            np.concatenate([levels, levels.repeat(self.base - 1, axis=0)]),
        )


class TrisectDiagonal(_Diagonal):
    """1-DTDV: trisection, sampled at two opposite vertices."""

    first_points = (0, 2 * 3**37)
    shares_points = True
    stride = 2
    offspring = (2, 3, 2, 1)

    def rectangle_values(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return first / 2 + second / 2  # Halved first, so that huge values do not overflow.


class BisectDiagonal(_Diagonal):
    """1-DBDP: bisection, sampled at a third and two thirds of a diagonal."""

    base = 2
    denominator = 3 * 2**58
    first_points = (2**58, 2**59)
    stride = 1
    offspring = (2, 1)


PARTITIONS: dict[str, type[Partition]] = {
    "N-DTC": TrisectAllSides,
    "1-DTC": TrisectOneSide,
    "1-DTDV": TrisectDiagonal,
    "1-DBDP": BisectDiagonal,
}
