"""The function as a local search sees it."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..._basics.arrays import FloatArray
from ..._space import Space
from ..._space.axes import LinearAxis
from .cache import Cache, Point

# Differences are a share of a range, and beyond this width too coarse for features of size 1.
# A wider range is searched again in windows, each this many times narrower than the last.
_WIDEST_RANGE, _ZOOM = 2e3, 1e3


class Subspace:
    """The function on some axes of the unit cube, with the others held at those of `origin`.

    `start` is the origin's place on those axes, `lower` and `upper` are their bounds, and `best` is
    the best point seen from here.
    """

    def __init__(self, cache: Cache, origin: Point, axes: list[int]) -> None:
        self._cache, self._origin, self._axes = cache, origin, np.array(axes)
        self._place = self._to_unit(origin.codes[None])
        self.start: FloatArray = self._place[0, axes]
        self.lower, self.upper = np.zeros(len(axes)), np.ones(len(axes))
        self.best = origin

    @property
    def resolutions(self) -> FloatArray:
        """The least useful length on each axis."""
        return np.array([self._cache.space.axes[i].resolution for i in self._axes])

    def evaluate(self, points: FloatArray) -> FloatArray:
        """The values at the rows of `points`."""
        codes = self.to_codes(points)
        values = self._cache.evaluate(codes)
        leader = values.argmin()
        if values[leader] < self.best.value:
            self.best = Point(self._cache.settle(codes)[leader], float(values[leader]))
        return values

    def settle(self, points: FloatArray) -> FloatArray:
        """The places whose values `evaluate` gives for these points."""
        return self._to_unit(self._cache.settle(self.to_codes(points)))[:, self._axes]

    def to_codes(self, points: FloatArray) -> FloatArray:
        """The configurations at the rows of `points`, each moved within the bounds."""
        unit = self._place.repeat(len(points), axis=0)
        # Unlike clip, these also replace NaN; adding zero turns -0.0 into 0.0.
        unit[:, self._axes] = np.fmin(np.fmax(points, self.lower), self.upper)
        codes = self._from_unit(unit) + 0.0
        # The way to the cube and back may change a last bit of what has not moved.
        np.copyto(codes, self._origin.codes, where=unit == self._place)
        return codes

    def _to_unit(self, codes: FloatArray) -> FloatArray:
        return self._cache.space.to_unit(codes).clip(0.0, 1.0)

    def _from_unit(self, unit: FloatArray) -> FloatArray:
        return self._cache.space.to_codes(unit)


class Window(Subspace):
    """The continuous axes, with each wide linear one measured from the origin in units of `width`.

    So its differences are finer. A search may still go far beyond the window.
    """

    def __init__(self, cache: Cache, origin: Point, width: float) -> None:
        wide = _wide_axes(cache.space)
        self._wide, self._middle = list(wide), origin.codes[list(wide)]
        self._low, self._high = np.array([(axis.low, axis.high) for axis in wide.values()]).T
        self._ulps = np.array([math.ulp(middle) for middle in self._middle])
        # A window must still hold many floats, and be no wider than its range.
        self._widths = np.clip(width, 1e6 * self._ulps, [axis.width for axis in wide.values()])
        super().__init__(cache, origin, cache.continuous_axes)
        self._is_wide = np.isin(self._axes, self._wide)
        with np.errstate(over="ignore"):
            ends = (np.array([self._low, self._high]) - self._middle) / self._widths
        self.lower[self._is_wide], self.upper[self._is_wide] = ends.clip(-_ZOOM, _ZOOM)

    @property
    def resolutions(self) -> FloatArray:
        resolutions = super().resolutions
        resolutions[self._is_wide] = 12 * self._ulps / self._widths
        return resolutions

    def _to_unit(self, codes: FloatArray) -> FloatArray:
        unit = super()._to_unit(codes)
        unit[:, self._wide] = (codes[:, self._wide] / 2 - self._middle / 2) / self._widths * 2
        return unit

    def _from_unit(self, unit: FloatArray) -> FloatArray:
        codes = super()._from_unit(unit.clip(0.0, 1.0))
        with np.errstate(over="ignore"):
            values = self._middle + unit[:, self._wide] * self._widths
        codes[:, self._wide] = values.clip(self._low, self._high)
        return codes


def window_widths(space: Space) -> Iterator[float]:
    """From wide to narrow; none for an ordinary box."""
    width = max((axis.width for axis in _wide_axes(space).values()), default=0.0)
    while width > _WIDEST_RANGE:
        width /= _ZOOM
        yield width


def _wide_axes(space: Space) -> dict[int, LinearAxis]:
    axes = enumerate(space.axes)
    return {i: a for i, a in axes if isinstance(a, LinearAxis) and a.width > _WIDEST_RANGE}
