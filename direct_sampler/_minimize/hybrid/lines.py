"""Global searches along one axis at a time, through the best point."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._basics.arrays import FloatArray
from .cache import Cache
from .subspace import Subspace

_GOLDEN = (3 - math.sqrt(5)) / 2
# The points of a line's grid. They double with each sweep over the axes, to see finer ripples.
_FIRST_GRID, _FINEST_GRID = 12, 2000
# A third of the grid lies this close to the best point, where better dips are likeliest.
_NEAR = 0.25
# The lowest dips are narrowed, a sixth as many as the grid has points, but at least this many.
_LEAST_DIPS = 4
# A few steps show whether a smooth dip is worth a descent.
_SHALLOW_STEPS = 4
# A cusp shows its depth only at the very bottom, which this many golden sections reach. One dip
# is followed so far for each `_POINTS_PER_DEEP_DIP` of the grid, until its walls are level.
_DEEP_STEPS, _POINTS_PER_DEEP_DIP, _LEVEL = 80, 32, 1e-3


class _Dip(NamedTuple):
    """Three places on a line, in rising order, of which the middle one has the lowest value."""

    left: float
    middle: float
    right: float
    left_value: float
    value: float
    right_value: float

    @property
    def room(self) -> float:
        """How far the value may yet fall if the dip is convex, and at least its walls' height."""
        ratio = (self.right - self.middle) / (self.middle - self.left)
        left, right = self.left_value - self.value, self.right_value - self.value
        return max(left * max(1.0, ratio), right * max(1.0, 1 / ratio))

    def trial(self, tries_parabola: bool) -> float:
        """The vertex of their parabola, or the golden section of the longer side."""
        left, right = self.middle - self.left, self.right - self.middle
        pull_left = left * (self.right_value - self.value)
        pull_right = right * (self.left_value - self.value)
        if tries_parabola and 0 < pull_left + pull_right < math.inf:
            shift = (pull_right * right - pull_left * left) / (pull_left + pull_right) / 2
            if abs(shift) > 0.01 * (left + right):  # Any closer, it would tell nothing new.
                return self.middle + shift
        return self.middle + _GOLDEN * (right if right > left else -left)

    def narrowed(self, place: float, value: float) -> _Dip:
        points = [(self.left, self.left_value), (self.right, self.right_value)]
        points = sorted([*points, (self.middle, self.value), (place, value)])
        keeps_left = (value < self.value) == (place < self.middle)
        places, values = zip(*(points[:3] if keeps_left else points[1:]), strict=True)
        return _Dip(*places, *values)


class LineSearches:
    """Takes the axes in turn, with ever finer grids. It is at rest after each sweep.

    This pays where parameters barely interact, and is how the best point's integers and choices
    get changed one at a time.
    """

    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self._n_lines = 0
        self._grid_size = _FIRST_GRID

    @property
    def is_at_rest(self) -> bool:
        return self._n_lines % self._cache.space.n_axes == 0

    def step(self) -> None:
        """Search one line."""
        cache = self._cache
        line = Subspace(cache, cache.best, [self._n_lines % cache.space.n_axes])
        self._n_lines += 1
        places = self._grid(float(line.start[0]))
        values = line.evaluate(places[:, None])
        dips = _dips(places, values, float(line.start[0]))
        self._narrow(line, dips[: max(_LEAST_DIPS, self._grid_size // 6)])
        if self.is_at_rest:
            self._grid_size = min(2 * self._grid_size, _FINEST_GRID)

    def _grid(self, start: float) -> FloatArray:
        offset = (0.5 + self._n_lines * _GOLDEN) % 1  # No two grids coincide.
        n_near = self._grid_size // 3
        n_even = self._grid_size - n_near
        even = (np.arange(n_even) + offset) / n_even
        near = start + _NEAR * (2 * (np.arange(n_near) + offset) / n_near - 1) ** 3
        places = np.concatenate([even, near, [start]])
        return np.unique(places[(places >= 0) & (places <= 1)])

    def _narrow(self, line: Subspace, dips: list[_Dip]) -> None:
        """All the dips side by side, so that each step is a batch."""
        n_deep = self._grid_size // _POINTS_PER_DEEP_DIP
        for step in range(_DEEP_STEPS):
            trials = []
            for rank, dip in enumerate(dips):
                may_win = step < _SHALLOW_STEPS and dip.value - dip.room < line.best.value
                if may_win or (rank < n_deep and dip.room > _LEVEL * abs(dip.value)):
                    # Parabolas alone can creep up from one side, and are no use in a cusp.
                    place = dip.trial(tries_parabola=step in (0, 1, 3, 4))
                    if dip.left < place < dip.right and place != dip.middle:
                        trials.append((dip, place))
            if not trials:
                return
            values = line.evaluate(np.array([[place] for _, place in trials])).tolist()
            dips = [dip.narrowed(place, v) for (dip, place), v in zip(trials, values, strict=True)]


def _dips(places: FloatArray, values: FloatArray, start: float) -> list[_Dip]:
    """The grid's local minima, lowest first. That at `start` is left to the descents."""
    inner = values[1:-1]
    rows = np.flatnonzero((inner < values[:-2]) & (inner <= values[2:]) & (places[1:-1] != start))
    rows = rows[inner[rows].argsort(kind="stable")]
    return [_Dip(*places[i : i + 3].tolist(), *values[i : i + 3].tolist()) for i in rows]
