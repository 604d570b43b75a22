"""The numbers that the models are fitted to, made from results of any scale and kind."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from .._arrays import BoolArray, FloatArray


def loss_targets(values: FloatArray) -> FloatArray:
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
    targets -= targets.mean()
    return targets / (targets.std() or 1.0)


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
