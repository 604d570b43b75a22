"""The partition of the cube, in arrays."""

from __future__ import annotations

from copy import copy, deepcopy
from typing import Any, NamedTuple

import numpy as np

from ..._basics.arrays import BoolArray, Column, FloatArray, IntArray
from ..._space.space import Space
from .points import Points, with_room

# Added to the level of an axis that must not be cut again, so that it is never the longest.
# It is above every real level (at most 52), and the sum still fits a signed byte.
CLOSED = 64
# The depth of a rectangle with no axis left to cut.
RETIRED = -1
_SAMPLE_PAIR = np.dtype("V16")


class Children(NamedTuple):
    """The results of a round's splits, a row each. `depths` hold while no axis is closed.

    One child of each parent, its *heir*, has the parent's number. The others have the next free
    ones.
    """

    numbers: IntArray
    samples: IntArray
    levels: IntArray
    depths: IntArray


class RectangleStore:
    """Rectangles by number, which together tile the cube, and the points that they sample.

    Each has two *samples* (the same point twice if it is sampled at the centre), a *level* per
    axis that says how often the axis was cut, a *depth* that stands for its size, and a value.
    A closed axis counts as already cut, so the depth still fixes the class. The arrays' rows
    from `count` on are spare.
    """

    def __init__(self, space: Space, points: Points, base: int) -> None:
        self.space, self.points = space, points
        self.count = 0
        self.samples: IntArray = np.empty((0, 2), np.int64)
        self.levels: IntArray = np.empty((0, space.n_axes), np.int8)
        self._level_row = np.dtype(f"V{space.n_axes}")
        self.depths: IntArray = np.empty(0, np.int64)
        self.values: FloatArray = np.empty(0)
        self.has_retired = False
        # Per point, the axes that its result does not depend on; None while there are none.
        self._inactive: Column | None = None
        self._max_levels = np.array([axis.max_level(base) for axis in space.axes], dtype=np.int8)
        # Up to this depth no axis is closed.
        self._open_to = -1 if space.discrete else (int(self._max_levels.min()) - 1) * space.n_axes
        self._side_at = np.array([points.denominator // base**level for level in range(CLOSED)])
        level, n_short = np.divmod(
            np.arange(int(self._max_levels.max()) * space.n_axes), space.n_axes
        )
        squares = space.n_axes - n_short + n_short / base**2
        # By depth: half the diagonal, the level of a longest side, and a step down and up by the
        # length that a cut leaves of it.
        self.size_at = 0.5 * points.to_unit(self._side_at[level]) * np.sqrt(squares)
        self.level_at = level.astype(np.int8)[:, None]
        self.steps_at = np.outer(self._side_at[level + 1], (-1, 1))

    def __deepcopy__(self, memo: dict[int, Any]) -> RectangleStore:
        # Look-ahead copies a search often, so the spare rows and the fixed tables are left out.
        twin = copy(self)
        twin.points, twin._inactive = deepcopy((self.points, self._inactive), memo)
        twin.samples, twin.levels, twin.depths, twin.values = (
            column[: self.count].copy() for column in self._columns()
        )
        return twin

    @property
    def is_conditional(self) -> bool:
        return self._inactive is not None

    def note_active(self, active: BoolArray) -> None:
        """Record which axes mattered to the newest points."""
        if self._inactive is None:
            self._inactive, self._open_to = Column(bool, self.space.n_axes), -1
        self._inactive.extend(self.points.count - len(active) - len(self._inactive), False)
        self._inactive.extend(len(active), ~active)

    def replace(self, n_parents: int, children: Children) -> IntArray:
        """Put `children` in the place of their parents, without values. Return their depths."""
        numbers, samples, levels, depths = children
        if depths.item(depths.argmax()) > self._open_to:
            depths = self._close_and_measure(samples, levels)
        self.count += len(numbers) - n_parents
        if self.count > len(self.depths):
            self.samples, self.levels, self.depths, self.values = (
                with_room(column, self.count) for column in self._columns()
            )
        # With a row as one item, numpy copies them several times faster.
        self.samples.view(_SAMPLE_PAIR).put(numbers, samples.view(_SAMPLE_PAIR))
        self.levels.view(self._level_row).put(numbers, levels.view(self._level_row))
        self.depths[numbers] = depths
        return depths

    def centres(self, numbers: IntArray, axes: IntArray | None = None) -> IntArray:
        """Lattice coordinates, on the given axes or on all."""
        samples, coordinates = self.samples.take(numbers, 0), self.points.coordinates
        if axes is not None:
            coordinates = coordinates[: self.points.count].take(axes, 1)
        centres: IntArray = coordinates.take(samples[:, 0], 0)
        if len(samples) and samples[0, 0] != samples[0, 1]:
            centres += coordinates.take(samples[:, 1], 0)
            centres >>= 1
        return centres

    def unit_bounds(self, numbers: IntArray) -> tuple[FloatArray, FloatArray]:
        centres = self.centres(numbers)
        halves = self._side_at[self.levels[numbers] % CLOSED] // 2
        return self.points.to_unit(centres - halves), self.points.to_unit(centres + halves)

    def _columns(self) -> tuple[Any, ...]:
        return self.samples, self.levels, self.depths, self.values

    def _close_and_measure(self, samples: IntArray, levels: IntArray) -> IntArray:
        """Close the axes with nothing left to tell apart (in place), and return the depths."""
        if self._inactive is None:
            finished = levels >= self._max_levels
        else:
            # An axis that no sample read is closed until a child's sample reads it.
            levels %= CLOSED
            finished = (levels >= self._max_levels) | self._inactive.data[samples].all(axis=1)
        to_unit = self.points.to_unit
        for i in self.space.discrete:
            # Each discrete value belongs to the rectangle that holds the centre of its cell.
            axis = self.space.axes[i]
            ends = self.points.coordinates[samples, i]
            centres = ends.sum(axis=1) >> 1
            halves = self._side_at[levels[:, i] % CLOSED] >> 1
            first, stop = axis.values_within(to_unit(centres - halves), to_unit(centres + halves))
            sampled = axis.to_codes(to_unit(ends))
            finished[:, i] |= (stop == first + 1) & (sampled == first[:, None]).all(axis=1)
            # With no value of its own on one axis, a rectangle has nothing to offer on any.
            finished[(stop <= first) & (levels[:, i] < self._max_levels[i])] = True
        levels |= finished.view(np.int8) * CLOSED
        longest = levels.min(axis=1).astype(np.int64)
        depths: IntArray = longest * self.space.n_axes + (levels > longest[:, None]).sum(axis=1)
        retired = (longest >= CLOSED).nonzero()[0]
        depths[retired] = RETIRED
        self.has_retired |= bool(len(retired))
        return depths
