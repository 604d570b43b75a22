"""The numbers that the models are fitted to, made from results of any scale and kind."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..._basics.arrays import BoolArray, FloatArray

OUTLIER = 100.0
NOISE_OF_WORST = 20.0


def ranked_targets(values: FloatArray) -> FloatArray:
    """Standardised values, lower is better. Infinity marks a result with no usable value.

    The better half keeps its shape. The worse half is replaced by its normal scores, so that
    one diverged run does not flatten the differences that matter.
    """
    usable = np.isfinite(values)
    if not usable.any():
        return np.zeros(len(values))
    halves = values[usable] / 2  # Their differences cannot overflow.
    ordered = np.sort(halves)
    median = ordered[(len(ordered) - 1) // 2] / 2 + ordered[len(ordered) // 2] / 2
    ranks = (ordered.searchsorted(halves) + ordered.searchsorted(halves, "right")) / 2
    scores = ndtri(ranks / len(halves))
    is_good = halves <= median
    gains = (median - halves[is_good]) / (median - ordered[0] or 1.0)
    scores[is_good] = -gains / (np.sqrt(np.mean(gains**2)) or 1.0)
    targets = np.full(len(values), max(scores.max(), 1.0))
    targets[usable] = scores
    return _standardise(targets)


def linear_targets(values: FloatArray) -> FloatArray:
    """Standardised values that keep their shape, as closing in on a smooth minimum needs.

    Only outliers are capped, and results with no usable value count as the worst.
    """
    usable = np.isfinite(values)
    if not usable.any():
        return np.zeros(len(values))
    excess = values / 2 - values[usable].min() / 2
    worse = np.sort(excess[usable & (excess > 0)])
    if not len(worse):
        return _standardise(np.where(usable, 0.0, 1.0))
    cap = min(float(worse[-1]), OUTLIER * float(worse[len(worse) // 2]))
    return _standardise(np.minimum(excess, cap) / cap)


def noisiness(targets: FloatArray) -> FloatArray:
    """Noise factors that grow with rank: the poor results are the erratic ones."""
    ordered = np.sort(targets)
    ranks = (ordered.searchsorted(targets) + ordered.searchsorted(targets, "right")) / 2
    return 1 + NOISE_OF_WORST * (ranks / len(targets)) ** 2


def feasibility_targets(positions: FloatArray, is_feasible: BoolArray) -> FloatArray:
    """Each point's distance to the other side of the constraints, negative if it is feasible.

    Violations say nothing about the slack of a feasible point; these do, and cross zero
    midway between the two kinds.
    """
    distances = np.zeros((len(positions), len(positions)))
    for column in positions.T:
        distances += np.minimum((column[:, None] - column) ** 2, 1.0)
    nearest = np.sqrt(np.where(is_feasible[:, None] != is_feasible, distances, np.inf).min(axis=1))
    targets: FloatArray = np.where(is_feasible, -nearest, nearest)
    return targets / (np.sqrt(np.mean(targets**2)) or 1.0)


def _standardise(targets: FloatArray) -> FloatArray:
    standard: FloatArray = (targets - targets.mean()) / (targets.std() or 1.0)
    return standard
