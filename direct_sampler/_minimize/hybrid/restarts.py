"""Where the runs of CMA-ES start, and with what population and step size."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from .cache import Cache
from .evolution import Evolution, Normals

# Learning a covariance takes evaluations in proportion to the dimension squared.
MOST_AXES_FOR_EVOLUTION = 100
# A fifth of the cube, the usual step size for a global search.
_WIDE_SIGMA = 0.2
# In turn, since the size of the ripples around the best point is unknown.
_NARROW_SIGMAS = (0.02, 0.06, 0.006)
# A best point this far from a narrow run's own is outside its reach.
_NARROW_REACH = 0.01
# Populations stop doubling here, so that a generation stays a small part of the run.
_MOST_DOUBLINGS = 7


class _Restarts(ABC):
    """Runs of CMA-ES one after another. It is at rest when a run has just ended."""

    def __init__(self, cache: Cache, normals: Normals) -> None:
        self._cache, self._normals = cache, normals
        self._usual_size = 4 + int(3 * math.log(len(cache.continuous_axes)))  # The tutorial's (48)
        self._run: Evolution | None = None
        self._n_runs = 0

    @property
    def is_at_rest(self) -> bool:
        return self._run is None or self._run.is_finished

    def step(self) -> None:
        """Evaluate one generation."""
        if self._run is None or self._is_over(self._run):
            self._run = self._start(self._n_runs)
            self._n_runs += 1
        self._run.step()

    def _is_over(self, run: Evolution) -> bool:
        return run.is_finished

    @abstractmethod
    def _start(self, number: int) -> Evolution: ...


class WideRestarts(_Restarts):
    """Runs over the whole cube, from the best point and the centre in turn.

    The population doubles each time (as in IPOP-CMA-ES), which averages out more ripples.
    """

    def _start(self, number: int) -> Evolution:
        cache = self._cache
        size = self._usual_size * 2 ** min(number + 1, _MOST_DOUBLINGS)
        mean = np.full(len(cache.continuous_axes), 0.5) if number % 2 else None
        return Evolution(cache, cache.best, self._normals, size, _WIDE_SIGMA, mean)


class NarrowRestarts(_Restarts):
    """Small runs around the best point, which follow kinks and steps that stop a descent."""

    def _is_over(self, run: Evolution) -> bool:
        best, own = self._cache.best, run.subspace.best
        is_overtaken = best.value < own.value and self._cache.distance(best, own) > _NARROW_REACH
        return run.is_finished or is_overtaken

    def _start(self, number: int) -> Evolution:
        sigma = _NARROW_SIGMAS[number % len(_NARROW_SIGMAS)]
        return Evolution(self._cache, self._cache.best, self._normals, self._usual_size, sigma)
