"""Descents from good points that lie far from earlier descents."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist

from .cache import Cache, Point
from .descent import descend
from .variant import VariantSearch

# A variant's first points cover the cube; its later ones crowd around the minima that it knows.
_POINTS_PER_VARIANT = 1000
# A start must be at least this share as far from earlier descents as the farthest point is.
_LEAST_REMOTENESS = 0.25
# A variant's new best point this near to an earlier descent is taken to be in the same basin.
_SAME_BASIN = 0.05


class Multistart:
    """Starts descents from the variants' points, and knows where all descents began and ended.

    `_gaps` holds each of those points' distance to the nearest such place.
    """

    is_at_rest = True

    def __init__(self, cache: Cache, variants: list[VariantSearch]) -> None:
        self._cache, self._variants = cache, variants
        self._n_read = [0] * len(variants)
        self._last_best = [math.inf] * len(variants)
        self._visited = self._places = np.empty((0, cache.space.n_axes))
        self._points: list[Point] = []
        self._values, self._gaps = np.empty(0), np.empty(0)
        self._polished_value = math.inf

    def step(self) -> None:
        """One descent: from a variant's new best point, or else from the best remote one."""
        for i, variant in enumerate(self._variants):
            if variant.best.value < self._last_best[i]:
                self._last_best[i] = variant.best.value
                place = self._cache.place_of(variant.best)[None]
                if cdist(place, self._visited).min(initial=math.inf) > _SAME_BASIN:
                    self.descend(variant.best)
                    return
        self._read_variants()
        if (farthest := self._gaps.max(initial=0.0)) > 0:
            remote = np.flatnonzero(self._gaps >= _LEAST_REMOTENESS * farthest)
            self.descend(self._points[remote[self._values[remote].argmin()]])

    def polish(self) -> None:
        """Descend from the best point, unless a descent ended there."""
        if self._cache.best.value < self._polished_value:
            self.descend(self._cache.best)

    def descend(self, start: Point, is_users_guess: bool = False) -> None:
        end = descend(self._cache, start, is_users_guess)
        self._polished_value = min(self._polished_value, end.value)
        ends = np.array([self._cache.place_of(start), self._cache.place_of(end)])
        self._visited = np.concatenate([self._visited, ends])
        self._gaps = np.minimum(self._gaps, cdist(self._places, ends).min(axis=1))

    def _read_variants(self) -> None:
        for i, variant in enumerate(self._variants):
            rows = slice(self._n_read[i], _POINTS_PER_VARIANT)
            codes, values = variant.ledger.codes.data[rows], variant.ledger.values.data[rows]
            self._n_read[i] += len(codes)
            is_sound = (values < math.inf) & (variant.ledger.violations.data[rows] == 0)
            codes, values = codes[is_sound], values[is_sound]
            if len(codes):
                codes = self._cache.settle(codes)
                places = self._cache.space.to_unit(codes).clip(0.0, 1.0)
                gaps = cdist(places, self._visited).min(axis=1, initial=math.inf)
                self._points += map(Point, codes, values.tolist())
                self._places = np.concatenate([self._places, places])
                self._values = np.concatenate([self._values, values])
                self._gaps = np.concatenate([self._gaps, gaps])
