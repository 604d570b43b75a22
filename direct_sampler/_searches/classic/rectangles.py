"""The partition of the cube, in arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._basics.arrays import BoolArray, Column, FloatArray, IntArray
from ..._space.space import Space

# Added to the level of an axis that must not be cut again, so that it is never the longest.
CLOSED = 64
RETIRED = -1


class Children(NamedTuple):
    """The result of a round's splits: the parents' heirs first, then the new rectangles."""

    samples: IntArray
    levels: IntArray


class RectangleStore:
    """Rectangles by number, and the lattice points that they were sampled at.

    Each has two *samples* (the same one twice if it is sampled at the centre), a *level* per
    axis that says how often the axis was cut, and a *depth* that stands for its size. A closed
    axis counts as already cut, so the depth still fixes the class.
    """

    def __init__(self, space: Space, base: int, denominator: int) -> None:
        self.space = space
        self.denominator = denominator
        self.points = Column(np.int64, space.n_axes)
        self.samples = Column(np.int32, 2)
        self.levels = Column(np.int8, space.n_axes)
        self.depths = Column(np.int32)
        # Per point, the axes that its result does not depend on; None while there are none.
        self._inactive: Column | None = None
        self._base = base
        self._max_levels = np.array([axis.max_level(base) for axis in space.axes], dtype=np.int8)
        self.side_at = np.array([denominator // base**level for level in range(CLOSED)])
        level, n_short = np.divmod(
            np.arange(int(self._max_levels.max()) * space.n_axes), space.n_axes
        )
        squares = space.n_axes - n_short + n_short / base**2
        # Half the diagonal, by depth.
        self.size_at = 0.5 * self.to_unit(self.side_at[level]) * np.sqrt(squares)

    def __len__(self) -> int:
        return len(self.depths)

    def note_active(self, active: BoolArray) -> None:
        """Record which axes mattered to the newest points."""
        if self._inactive is None:
            self._inactive = Column(bool, self.space.n_axes)
        self._inactive.extend(len(self.points) - len(active) - len(self._inactive), False)
        self._inactive.extend(len(active), ~active)

    def replace(self, parents: IntArray, children: Children) -> IntArray:
        """Put `children` in the place of `parents`, and return their numbers."""
        samples, levels = children
        depths = self._close_and_measure(samples, levels)
        kept, start = len(parents), len(self)
        added = len(depths) - kept
        for column, rows in ((self.samples, samples), (self.levels, levels), (self.depths, depths)):
            column.data[parents] = rows[:kept]
            column.extend(added, rows[kept:])
        return np.concatenate([parents, np.arange(start, start + added)])

    def centres(self, numbers: IntArray) -> IntArray:
        samples = self.samples.data.take(numbers, axis=0)
        centres: IntArray = self.points.data.take(samples[:, 0], axis=0)
        if len(samples) and samples[0, 0] != samples[0, 1]:
            centres += self.points.data.take(samples[:, 1], axis=0)
            centres >>= 1
        return centres

    def unit_bounds(self, numbers: IntArray) -> tuple[FloatArray, FloatArray]:
        centres = self.centres(numbers)
        halves = self.side_at[self.levels.data[numbers] % CLOSED] // 2
        return self.to_unit(centres - halves), self.to_unit(centres + halves)

    def to_unit(self, points: IntArray) -> FloatArray:
        return points / float(self.denominator)

    def _close_and_measure(self, samples: IntArray, levels: IntArray) -> IntArray:
        """Close the axes with nothing left to tell apart (in place), and return the depths."""
        if self._inactive is None:
            finished = levels >= self._max_levels
        else:
            # An axis that no sample read is closed until a child's sample reads it.
            levels %= CLOSED
            finished = (levels >= self._max_levels) | self._inactive.data[samples].all(axis=1)
        for i in self.space.discrete:
            # Each discrete value belongs to the rectangle that holds the centre of its cell.
            axis = self.space.axes[i]
            ends = self.points.data[samples, i]
            centres = ends.sum(axis=1) >> 1
            halves = self.side_at[levels[:, i] % CLOSED] >> 1
            first, stop = axis.values_within(
                self.to_unit(centres - halves), self.to_unit(centres + halves)
            )
            sampled = axis.to_codes(self.to_unit(ends))
            finished[:, i] |= (stop == first + 1) & (sampled == first[:, None]).all(axis=1)
            # With no value of its own on one axis, a rectangle has nothing to offer on any.
            finished[(stop <= first) & (levels[:, i] < self._max_levels[i])] = True
        levels |= finished.view(np.int8) * CLOSED
        longest = levels.min(axis=1).astype(np.int64)
        depths: IntArray = longest * self.space.n_axes + (levels > longest[:, None]).sum(axis=1)
        depths[longest >= CLOSED] = RETIRED
        return depths
