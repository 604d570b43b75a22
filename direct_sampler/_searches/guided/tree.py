"""The partition: the unit cube, trisected until no two points share a rectangle."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._basics.arrays import BoolArray, Column, FloatArray, IntArray
from ..._space.space import Space
from .history import History

EMPTY = -1
# Parting two close points cuts only the axes on which they differ most, to bound the work.
PARTING_AXES = 16


class Rectangle(NamedTuple):
    """A rectangle. `sides` is 0 on an axis that cannot be cut, and -1 on one with no value."""

    lower: FloatArray
    upper: FloatArray
    sides: FloatArray


class Cut(NamedTuple):
    """An inner node: `axis` is cut at `left` and `right`, and three children follow each other."""

    axis: int
    left: float
    right: float
    first_child: int


class RectangleTree:
    """A tree of trisections that follows from the history's configurations and their order.

    Rectangles are its leaves. Each holds at most one point; siblings stay empty until a
    later point falls into them.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self._least_side = [2 * 3.0 ** -axis.max_level(3) for axis in space.axes]
        self._clear()

    def _clear(self) -> None:
        n_axes = self._space.n_axes
        self._codes = Column(np.float64, n_axes)
        self._points = Column(np.float64, n_axes)
        self._rectangles = Column(np.float64, 3, n_axes)
        self._sizes = Column(np.float64)
        self._rows = Column(np.int64)
        self._nodes: list[Cut | int] = [0]
        sides = np.array([float(axis.size != 1) for axis in self._space.axes])
        cube = Rectangle(np.zeros(n_axes), np.ones(n_axes), sides)
        self._rectangles.extend(1, cube)
        self._sizes.extend(1, _size(cube))
        self._rows.extend(1, EMPTY)

    @property
    def points(self) -> FloatArray:
        """The history's rows in the unit cube."""
        return self._points.data

    @property
    def lower(self) -> FloatArray:
        return self._rectangles.data[:, 0]

    @property
    def upper(self) -> FloatArray:
        return self._rectangles.data[:, 1]

    @property
    def sizes(self) -> FloatArray:
        """Diagonals over the axes that can be cut; -1 for a rectangle with no configuration."""
        return self._sizes.data

    @property
    def rows(self) -> IntArray:
        """The row evaluated in each rectangle, or EMPTY."""
        return self._rows.data

    def rectangle(self, index: int) -> Rectangle:
        return Rectangle(*self._rectangles.data[index].copy())

    def update(self, codes: FloatArray) -> None:
        """Insert the rows that are new since the last call."""
        if not np.array_equal(self._codes.data, codes[: len(self._codes)]):
            self._clear()
        first = len(self._codes)
        self._codes.extend(len(codes) - first, codes[first:])
        for row in range(first, len(codes)):
            # Row by row, since vectorised logarithms may round by position in the array.
            self._points.extend(1, self._space.to_unit(codes[row : row + 1]))
            self._insert(row)

    def largest(self, count: int) -> IntArray:
        """Up to `count` rectangles that still hold an untried configuration, largest first."""
        sizes = self.sizes
        indices = np.flatnonzero((sizes > 0) | ((sizes == 0) & (self.rows == EMPTY)))
        if len(indices) > count:
            indices = indices[sizes[indices] >= np.partition(sizes[indices], -count)[-count]]
        return indices[np.argsort(-sizes[indices], kind="stable")[:count]]

    def next_centre(self, index: int) -> FloatArray:
        """Codes of an empty rectangle's centre, or of a free third along its longest side."""
        rectangle, row = self.rectangle(index), self.rows[index]
        if row != EMPTY:
            axis = int(rectangle.sides.argmax())
            thirds = [third for third in self._trisect(rectangle, axis) if third.sides[axis] >= 0]
            taken = self.points[row, axis]
            rectangle = max(thirds, key=lambda b: max(b.lower[axis] - taken, taken - b.upper[axis]))
        return self._centre(rectangle)

    def find_new(self, history: History) -> FloatArray | None:
        """An untried configuration in the largest rectangle that has one; None if none has."""
        for index in self.largest(len(self.sizes)).tolist():
            stack = [self.rectangle(index)]
            while stack:
                rectangle = stack.pop()
                codes = self._centre(rectangle)
                if history.is_new(codes[None])[0]:
                    return codes
                sides = rectangle.sides * _axes_that_matter(codes, rectangle, history)
                if sides.any():
                    thirds = self._trisect(rectangle, int(sides.argmax()))
                    stack += [thirds[i] for i in (1, 2, 0) if thirds[i].sides.min() >= 0]
        return None

    def _insert(self, row: int) -> None:
        point = self.points[row]
        coordinates = point.tolist()
        node, parting = 0, None
        while True:
            entry = self._nodes[node]
            if isinstance(entry, Cut):
                x = coordinates[entry.axis]
                node = entry.first_child + (x >= entry.left) + (x >= entry.right)
                continue
            if self.rows[entry] == EMPTY:
                self.rows[entry] = row
                return
            other = self.points[self.rows[entry]]
            if parting is None:
                gaps = np.abs(point - other)
                parting = gaps > 0
                parting[np.argsort(-gaps, kind="stable")[PARTING_AXES:]] = False
            rectangle = self.rectangle(entry)
            sides = rectangle.sides * parting
            if sides.max() <= 0:
                return  # Closer than the lattice resolves: the first point keeps the rectangle.
            apart = sides * (_third(point, rectangle) != _third(other, rectangle))
            axis = int((apart if apart.any() else sides).argmax())
            self._split(node, entry, rectangle, axis, other[axis])

    def _split(
        self, node: int, index: int, rectangle: Rectangle, axis: int, occupant: float
    ) -> None:
        thirds = self._trisect(rectangle, axis)
        left, right = float(thirds[1].lower[axis]), float(thirds[1].upper[axis])
        self._nodes[node] = Cut(axis, left, right, len(self._nodes))
        kept = int(occupant >= left) + int(occupant >= right)
        for position, third in enumerate(thirds):
            if position == kept:
                self._nodes.append(index)
                self._rectangles.data[index], self.sizes[index] = third, _size(third)
            else:
                self._nodes.append(len(self._rectangles))
                self._rectangles.extend(1, third)
                self._sizes.extend(1, _size(third))
                self._rows.extend(1, EMPTY)

    def _trisect(self, rectangle: Rectangle, axis: int) -> list[Rectangle]:
        # Sides are exact powers of a third, so equal rectangles have equal sizes.
        side = rectangle.sides[axis] / 3
        low, high = rectangle.lower[axis], rectangle.upper[axis]
        edges = np.array([low, low + side, high - side, high])
        thirds = np.array([rectangle] * 3)
        thirds[:, 0, axis], thirds[:, 1, axis] = edges[:-1], edges[1:]
        thirds[:, 2, axis] = side if side > self._least_side[axis] else 0.0
        if self._space.axes[axis].size is not None:
            first, stop = self._space.axes[axis].values_within(edges[:-1], edges[1:])
            counts = stop - first
            thirds[:, 2, axis] = np.where(counts > 1, thirds[:, 2, axis], counts - 1)
        return [Rectangle(*third) for third in thirds]

    def _centre(self, rectangle: Rectangle) -> FloatArray:
        codes: FloatArray = self._space.to_codes((rectangle.lower + rectangle.upper)[None] / 2)[0]
        for i in self._space.discrete:
            if rectangle.sides[i] < 1:
                edges = rectangle.lower[i : i + 1], rectangle.upper[i : i + 1]
                first, stop = self._space.axes[i].values_within(*edges)
                codes[i] = max(min(codes[i], stop[0] - 1), first[0])
        return codes


def _size(rectangle: Rectangle) -> float:
    return (
        -1.0
        if rectangle.sides.min() < 0
        else float(np.sqrt(np.square(np.sort(rectangle.sides)).sum()))
    )


def _third(point: FloatArray, rectangle: Rectangle) -> FloatArray:
    side = rectangle.sides / 3
    return (point >= rectangle.lower + side) * 1.0 + (point >= rectangle.upper - side)


def _axes_that_matter(codes: FloatArray, rectangle: Rectangle, history: History) -> BoolArray:
    """The axes read by the tried configuration that stands for most of the rectangle at `codes`."""
    active = history.known_active
    masks = active[((history.codes == codes) | ~active).all(axis=1)]
    if not len(masks):
        return np.zeros(len(codes), dtype=bool)
    mask: BoolArray = masks[(masks & (rectangle.sides > 0)).sum(axis=1).argmin()]
    return mask
