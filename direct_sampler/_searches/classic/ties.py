"""Rectangles that are as near to the incumbent as newer ones of their class."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import NO_ROWS, FloatArray, IntArray

_NONE = NO_ROWS, np.empty(0)


class OlderTies:
    """By class, numbers in rising order with their exact distances, to be taken from the end.

    A vertex has up to 2**n equally near rectangles around it, of which GL takes only the newest.
    By depth, `floors` holds a lower bound on the distances, and `newest` the last number or -1.
    """

    def __init__(self) -> None:
        self.floors: FloatArray = np.empty(0)
        self.newest = NO_ROWS
        self._by_depth: dict[int, tuple[IntArray, FloatArray]] = {}

    def __bool__(self) -> bool:
        return bool(self._by_depth)

    def depths(self) -> list[int]:
        """The classes that have some."""
        return list(self._by_depth)

    def add_classes(self, count: int) -> None:
        self.floors = np.concatenate([self.floors, np.full(count, np.inf)])
        self.newest = np.concatenate([self.newest, np.full(count, -1)])

    def add(self, depth: int, numbers: IntArray, distances: FloatArray) -> None:
        if len(numbers):
            held = self._by_depth.get(depth, _NONE)
            numbers, distances = np.append(held[0], numbers), np.append(held[1], distances)
            order = numbers.argsort()
            self._by_depth[depth] = numbers[order], distances[order]
            self.floors[depth], self.newest[depth] = distances.min(), numbers.max()

    def take(self, depth: int, count: int | None = None) -> tuple[IntArray, FloatArray]:
        """Take out the `count` newest of a class, or all of it."""
        numbers, distances = self._by_depth.pop(depth, _NONE)
        if count is None or count >= len(numbers):
            self.floors[depth], self.newest[depth] = np.inf, -1
            return numbers, distances
        self._by_depth[depth] = numbers[:-count], distances[:-count]
        self.newest[depth] = numbers[-count - 1]
        return numbers[-count:], distances[-count:]
