"""The numbers that the models are fitted to, made from results of any scale and kind."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..._basics.arrays import FloatArray

# A value this many times as far from the best as the median is has diverged, and is capped.
OUTLIER = 100.0
# The worst result has this much more noise variance than the best: where fits go wrong, they vary.
NOISE_OF_WORST = 8.0
# Spreads the worse half, whose order shows the way out of a region where nothing is learned.
WORSE_SPREAD = 1.3
# Error rates tie a few times by chance. Beyond that, a value that came k times is marked down
# by log(k / CHANCE_TIES) standard deviations, so that even the best plateau is given up in time.
CHANCE_TIES = 3


def ranked_targets(values: FloatArray) -> FloatArray:
    """Standardised values, lower is better. Infinity marks a result with no usable value.

    The better half keeps its shape. The worse half is replaced by its normal scores, so that
    one diverged run does not flatten the differences that matter. A value that keeps coming back
    counts as ever worse, up to the worst. Equal values keep equal targets, or the axes that
    they differ on would seem to matter.
    """
    usable = np.isfinite(values)
    if not usable.any():
        return np.zeros(len(values))
    halves = values[usable] / 2  # Their differences cannot overflow.
    ordered = np.sort(halves)
    median = ordered[(len(ordered) - 1) // 2] / 2 + ordered[len(ordered) // 2] / 2
    first, stop = ordered.searchsorted(halves), ordered.searchsorted(halves, "right")
    scores = WORSE_SPREAD * ndtri((first + stop) / 2 / len(halves))
    is_good = halves <= median
    gains = (median - halves[is_good]) / (median - ordered[0] or 1.0)
    scores[is_good] = -gains / (np.sqrt(np.mean(gains**2)) or 1.0)
    scores = np.minimum(scores + np.log(np.maximum((stop - first) / CHANCE_TIES, 1)), scores.max())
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


def tie_shares(values: FloatArray) -> FloatArray:
    """For each value, the share of the results with exactly that value that were repeats.

    It is 0 for a value that came once, and nears 1 on a plateau. Results with no usable value
    do not tie: they count as the worst already.
    """
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.where(np.isfinite(values), 1 - 1 / counts[group], 0.0)


def _standardise(targets: FloatArray) -> FloatArray:
    standard: FloatArray = (targets - targets.mean()) / (targets.std() or 1.0)
    return standard
