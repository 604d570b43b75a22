"""Warping of the inputs, for parameters that act on a logarithmic scale near an end of their range.

A learning rate in [1e-5, 1] without ``log=True`` does all that it does in the first hundredth of
its axis. See Snoek and others, "Input Warping for Bayesian Optimization of Non-Stationary
Functions" (2014). Here a warp is chosen from a short list, by the marginal likelihood.
"""

from __future__ import annotations

from bisect import bisect
from typing import NamedTuple

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from .gaussian_process import Kernel, Sample, log_likelihood

# A bend b makes an axis logarithmic from 1 / b of its length on.
BENDS = (20.0, 400.0, 8e3, 16e4)
# A bend b needs a result within REACH / b of the end, or it would only set the end itself apart.
REACH = 30.0
# Only an axis on which the best result lies this close to an end is tried.
NEAR_END = 0.1
# The gain in log likelihood that a bend must bring.
LEAST_GAIN = 2.0
# An axis that needs a bend was fitted a short scale, which it no longer needs once it has one.
MAX_WEIGHT = 2.0
# Bounds the cost of a fit.
MAX_AXES = 8


class InputWarp(NamedTuple):
    """Maps u to log(1 + b u) / log(1 + b) on an axis with the bend b > 0.

    A negative bend does the same from the upper end, and 0 leaves the axis as it is.
    """

    bends: FloatArray

    def __call__(self, positions: FloatArray) -> FloatArray:
        return self._map(positions, is_inverse=False)

    def inverse(self, warped: FloatArray) -> FloatArray:
        return self._map(warped, is_inverse=True)

    def _map(self, positions: FloatArray, is_inverse: bool) -> FloatArray:
        axes = np.flatnonzero(self.bends)
        if not len(axes):
            return positions
        is_upper, size = self.bends[axes] < 0, np.abs(self.bends[axes])
        u = np.where(is_upper, 1 - positions[:, axes], positions[:, axes])
        if is_inverse:
            u = np.where(u < 1, np.expm1(u * np.log1p(size)) / size, 1.0)
        else:
            u = np.log1p(size * u) / np.log1p(size)
        mapped = positions.copy()
        mapped[:, axes] = np.where(is_upper, 1 - u, u)
        return mapped


def fit_warp(sample: Sample, kernel: Kernel, best: FloatArray, is_ordered: BoolArray) -> InputWarp:
    """Bend one axis after another, as far as that makes the sample likelier under `kernel`."""
    bends = np.zeros(len(best))
    axes = np.flatnonzero(is_ordered & (np.minimum(best, 1 - best) < NEAR_END))
    axes = axes[np.argsort(-kernel.weights[axes], kind="stable")][:MAX_AXES]
    to_beat = log_likelihood(kernel, sample) + LEAST_GAIN if len(axes) else 0.0
    for axis in axes.tolist():
        weights, trial, last = kernel.weights.copy(), bends.copy(), -np.inf
        weights[axis] = min(weights[axis], MAX_WEIGHT)
        smoother = kernel._replace(weights=weights)
        gaps = np.abs(sample.positions[:, axis] - round(best[axis]))
        for size in BENDS[: bisect(BENDS, REACH / gaps[gaps > 0].min(initial=1.0))]:
            trial[axis] = size if best[axis] < 0.5 else -size
            warped = sample._replace(positions=InputWarp(trial)(sample.positions))
            if (likelihood := log_likelihood(smoother, warped)) < last:
                break
            last = likelihood
            if likelihood > to_beat:
                bends[axis], kernel = trial[axis], smoother
        if bends[axis]:
            to_beat = last + LEAST_GAIN
    return InputWarp(bends)
