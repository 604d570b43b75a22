"""The function as a local search sees it."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import FloatArray
from .cache import Cache, Point


class Subspace:
    """The function on some axes of the unit cube, with the others held at those of `origin`.

    `start` is the origin's place on those axes, and `best` the best point seen from here.
    """

    def __init__(self, cache: Cache, origin: Point, axes: list[int]) -> None:
        self._cache, self._origin, self._axes = cache, origin, np.array(axes)
        self._place = cache.place_of(origin)[None]
        self.start: FloatArray = self._place[0, axes]
        self.best = origin

    def evaluate(self, points: FloatArray) -> FloatArray:
        """The values at the rows of `points`, each moved to the nearest place in the cube."""
        unit = self._place.repeat(len(points), axis=0)
        # Unlike clip, these also replace NaN; adding zero turns -0.0 into 0.0.
        unit[:, self._axes] = np.fmin(np.fmax(points, 0.0), 1.0)
        codes = self._cache.space.to_codes(unit) + 0.0
        # The way to the cube and back may change a last bit of what has not moved.
        np.copyto(codes, self._origin.codes, where=unit == self._place)
        values = self._cache.evaluate(codes)
        leader = values.argmin()
        if values[leader] < self.best.value:
            self.best = Point(codes[leader], float(values[leader]))
        return values
