"""Where a guess or an earlier search expects low losses, and how far new results bear it out."""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from ..._prior import PlacedSearch
from .conditions import Conditions
from .gaussian_process import GaussianProcess, Sample, fit_kernel
from .global_step import PRIOR
from .lattice import Lattice
from .targets import noisiness, ranked_targets

# A guess is taken to beat a point that is half of every axis away by a quarter of this.
GUESS_SLOPE = 5.0


class Shape(Protocol):
    """Expected targets up to a constant, in about the standard deviations of random trials."""

    def __call__(self, positions: FloatArray) -> FloatArray: ...


class GuessShape:
    """A bowl around the nearest guess, over the axes that it names."""

    def __init__(self, guesses: FloatArray, is_named: BoolArray, extent: FloatArray) -> None:
        self._guesses = guesses
        self._weights = is_named / is_named.sum(axis=1, keepdims=True) / extent**2

    def __call__(self, positions: FloatArray) -> FloatArray:
        gaps = np.minimum(np.square(positions[:, None] - self._guesses), 1.0)
        return np.asarray(GUESS_SLOPE * (gaps * self._weights).sum(axis=2).min(axis=1))


class EarlierShape:
    """A Gaussian process of an earlier search. It is flat along the axes that the search lacked."""

    def __init__(self, search: PlacedSearch, nearest: FloatArray, lattice: Lattice) -> None:
        self._search, self._lattice = search, lattice
        self._positions = nearest + search.overshoots

    @cached_property
    def _model(self) -> tuple[Conditions, GaussianProcess]:
        """Fitted at the first need, which the first trial does not have."""
        positions, losses = self._positions, self._search.losses
        was_read, is_complete = ~np.isnan(self._search.codes), np.isfinite(losses)
        is_ordered = self._lattice.is_ordered
        conditions = Conditions(positions[is_complete], was_read[is_complete], is_ordered)
        targets = ranked_targets(losses)
        sample = Sample(
            np.where(was_read, positions, conditions.blanks), targets, noisiness(targets)
        )
        kernel = fit_kernel(sample, PRIOR, self._lattice.extent)
        return conditions, GaussianProcess(kernel, sample, positions[:0])

    def __call__(self, positions: FloatArray) -> FloatArray:
        conditions, process = self._model
        return process.mean(conditions.blank(positions))
