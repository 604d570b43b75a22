"""DIRECT's lattice of centres, and the moves between its points.

A *position* holds the unit coordinate of an ordered axis and the index of a categorical one,
so ``min(difference**2, 1)`` measures the gap on both kinds.
"""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from ..._basics.primes import primes
from ..._space.space import Space
from .input_warp import InputWarp

# Axes with more values than this are walked like continuous ones and rounded at the end.
MAX_TABLE = 4096
# One stage of a walk tries this many other choices and axes, which bounds its cost.
MAX_ALTERNATIVES = 12
MAX_AXES = 24
# A change of category is expected to matter as much as this fraction of an ordered range.
CATEGORY_STEP = 0.6


class Lattice:
    """Converts between positions and codes, and lists the moves from a position."""

    def __init__(self, space: Space, seed: int | None = None) -> None:
        self.space = space
        self.is_ordered = np.array([axis.ordered for axis in space.axes])
        # In the units of positions, how far each axis reaches for a model's length scales.
        self.extent = np.where(self.is_ordered, 1.0, 1 / CATEGORY_STEP)
        self._sizes = np.array([float(axis.size or 0) for axis in space.axes])
        self._finest = np.array([axis.max_level(3) for axis in space.axes])
        self._is_tabled = self.is_ordered & (self._sizes > 0) & (self._sizes <= MAX_TABLE)
        self._strides = np.sqrt(primes(space.n_axes + 2)[2:]) % 1
        # A seed shifts the whole sequence (Cranley and Patterson, 1976).
        self.is_seeded = seed is not None
        self._shift = 0.5 if seed is None else np.random.default_rng(seed).random(space.n_axes)
        # All tables share one sorted array, in which axis i is shifted by 2 * i.
        centres, edges = [np.empty(0)], [np.empty(0)]
        for i in np.flatnonzero(self._is_tabled).tolist():
            table = space.axes[i].to_unit(np.arange(self._sizes[i]))
            centres.append(table)
            edges.append(np.append((table[1:] + table[:-1]) / 2, 1.5) + 2 * i)
        self._centres, self._edges = np.concatenate(centres), np.concatenate(edges)
        counts = np.where(self._is_tabled, self._sizes, 0).astype(np.int64)
        self._last = np.cumsum(counts) - 1
        self._first = self._last - counts + 1

    @property
    def centre(self) -> FloatArray:
        """The position of the middle of the space, as one row."""
        unit = np.full((1, self.space.n_axes), 0.5)
        return self.positions(unit, self.space.to_codes(unit))

    def positions(self, unit: FloatArray, codes: FloatArray) -> FloatArray:
        return np.where(self.is_ordered, unit, codes)

    def of_codes(self, codes: FloatArray) -> FloatArray:
        return self.positions(self.space.to_unit(codes), codes)

    def to_codes(self, positions: FloatArray) -> FloatArray:
        codes = self.space.to_codes(np.where(self.is_ordered, positions, 0.5))
        return np.where(self.is_ordered, codes, positions)

    def fill(self, positions: FloatArray) -> FloatArray:
        """Give the blanked categorical axes of `positions` their first choice."""
        return np.maximum(positions, 0.0)

    def spread(self, first: int, count: int) -> FloatArray:
        """Terms of a Kronecker sequence, which fills the cube evenly."""
        terms = np.arange(first, first + count)
        return np.asarray((self._shift + terms[:, None] * self._strides) % 1)

    def cell_keys(self, positions: FloatArray, level: int) -> FloatArray:
        """One number for each cell, `level` trisections deep, that holds a position."""
        keys: FloatArray = (np.floor(positions * 3**level) * self._strides).sum(axis=1)
        return keys

    def snap(self, unit: FloatArray, level: int | IntArray) -> FloatArray:
        """The centres of the cells, `level` trisections deep, that hold the points."""
        cells = 3.0 ** np.minimum(level, self._finest)
        positions: FloatArray = (np.minimum(np.floor(unit * cells), cells - 1) + 0.5) / cells
        axes = np.flatnonzero(self._is_tabled)
        positions[:, axes] = self._centres[self._edges.searchsorted(unit[:, axes] + 2 * axes)]
        for i in np.flatnonzero(~self.is_ordered).tolist():
            positions[:, i] = self.space.axes[i].to_codes(unit[:, i])
        return positions

    def moves(
        self, starts: FloatArray, levels: IntArray, step: int, warp: InputWarp
    ) -> tuple[IntArray, FloatArray]:
        """The axis of each move, and where on it each start would land.

        An ordered axis moves to the neighbouring centre on either side, or to the bound if there
        is none. A categorical one moves to its other choices. Where axes or choices are many,
        successive steps go through them. The cells are of equal length under the `warp`.
        """
        axes = _window(len(self._sizes), MAX_AXES, step)
        ordered = np.repeat(axes[self.is_ordered[axes]], 2)
        all_axes, targets = [ordered], [self._neighbours(starts[:, ordered], ordered, levels, warp)]
        for i in axes[~self.is_ordered[axes]].tolist():
            size = int(self._sizes[i])
            shifts = 1 + _window(size - 1, MAX_ALTERNATIVES, step)
            all_axes.append(np.full(len(shifts), i))
            targets.append((starts[:, i, None] + shifts) % size)
        return np.concatenate(all_axes), np.concatenate(targets, axis=1)

    def _neighbours(
        self, here: FloatArray, axes: IntArray, levels: IntArray, warp: InputWarp
    ) -> FloatArray:
        signs = np.arange(len(axes)) % 2 * 2 - 1
        cells = 3.0 ** np.minimum(levels, self._finest)[axes]
        warp = InputWarp(warp.bends[axes])
        there = (np.minimum(np.floor(warp(here) * cells), cells - 1) + 0.5 + signs) / cells
        there = warp.inverse(np.minimum(np.maximum(there, 0.0), 1.0))
        tabled = self._is_tabled[axes]
        if tabled.any():
            axes, signs = axes[tabled], signs[tabled]
            old = self._edges.searchsorted(here[:, tabled] + 2 * axes)
            new = self._edges.searchsorted(there[:, tabled] + 2 * axes)
            new = old + signs * np.maximum((new - old) * signs, 1)
            new = np.minimum(np.maximum(new, self._first[axes]), self._last[axes])
            there[:, tabled] = self._centres[new]
        return there


def level_within(lengths: FloatArray) -> IntArray:
    """The first level whose cells are no longer than `lengths`."""
    return np.asarray(np.ceil(-np.log(np.maximum(lengths, 1e-18)) / np.log(3)), dtype=np.int64)


def _window(total: int, width: int, step: int) -> IntArray:
    return np.arange(total) if total <= width else (step * width + np.arange(width)) % total
