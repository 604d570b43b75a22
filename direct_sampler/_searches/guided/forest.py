"""A second opinion on the mean: extremely randomised trees (Geurts, Ernst and Wehenkel, 2006).

Trees follow steps and cliffs, and never carry a trend past the data, as a Gaussian process does.
They are grown here, all together and a level at a time, since importing scikit-learn's takes
longer than a search of fifty cheap trials.
"""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray, IntArray

# The forest is a minor part of the forecast, so a few trees are smooth enough.
N_TREES, MAX_DEPTH = 10, 10
LEAST_TO_SPLIT = 3
# Each split is the best of random cuts on about this share of the features, so that trees differ.
FEATURE_SHARE = 0.6


class Forest:
    """Trees fitted to positions. The same positions and targets always give the same trees.

    Nodes are numbered across the trees, with the roots first. A row goes from a node to its
    `_left` child, or to the next node if it lies above the cut. A leaf is its own left child.
    """

    def __init__(self, positions: FloatArray, targets: FloatArray, is_ordered: BoolArray) -> None:
        self._is_ordered = is_ordered
        choices = [
            (axis, choice)
            for axis in np.flatnonzero(~is_ordered).tolist()
            for choice in np.unique(positions[:, axis]).tolist()
        ]
        self._axes = [axis for axis, _ in choices]
        self._choices = np.array([choice for _, choice in choices])
        size = 2 * N_TREES * len(targets)
        self._left, self._feature = np.arange(size), np.zeros(size, dtype=np.int64)
        self._cut, self._mean = np.full(size, np.inf), np.zeros(size)
        self._depth = self._grow(self._features(positions), targets)

    def predict(self, positions: FloatArray) -> FloatArray:
        features = self._features(positions)
        firsts = np.arange(len(features)) * features.shape[1]
        nodes = np.arange(N_TREES)[:, None]
        for _ in range(self._depth):
            is_above = features.take(firsts + self._feature[nodes]) > self._cut[nodes]
            nodes = self._left[nodes] + is_above
        return np.broadcast_to(self._mean[nodes].mean(axis=0), len(features))

    def _grow(self, features: FloatArray, targets: FloatArray) -> int:
        """Fill in the nodes, and return the depth."""
        rng = np.random.default_rng(len(targets))
        # Each tree's rows, sorted by the node that they have reached.
        nodes, rows = np.divmod(np.arange(N_TREES * len(targets)), len(targets))
        for depth in range(MAX_DEPTH + 1):
            level, starts, counts = np.unique(nodes, return_index=True, return_counts=True)
            self._mean[level] = np.add.reduceat(targets[rows], starts) / counts
            feature, cut = _best_cuts(features[rows], targets[rows], starts, counts, rng)
            splits = (counts >= LEAST_TO_SPLIT) & np.isfinite(cut)
            if depth == MAX_DEPTH or not splits.any():
                break
            parents = level[splits]
            self._feature[parents], self._cut[parents] = feature[splits], cut[splits]
            self._left[parents] = level[-1] + 1 + 2 * np.arange(len(parents))
            goes_on = np.repeat(splits, counts)
            nodes, rows = nodes[goes_on], rows[goes_on]
            nodes = self._left[nodes] + (features[rows, self._feature[nodes]] > self._cut[nodes])
            order = np.argsort(nodes, kind="stable")
            nodes, rows = nodes[order], rows[order]
        return depth

    def _features(self, positions: FloatArray) -> FloatArray:
        """The ordered axes, and a column of ones and zeros for each choice that was tried."""
        columns = [positions[:, self._is_ordered], positions[:, self._axes] == self._choices]
        return np.concatenate(columns, axis=1)


def _best_cuts(
    features: FloatArray,
    targets: FloatArray,
    starts: IntArray,
    counts: IntArray,
    rng: np.random.Generator,
) -> tuple[IntArray, FloatArray]:
    """For each run of rows, a feature and where to cut it; infinity if the rows are all alike."""
    low, high = np.minimum.reduceat(features, starts), np.maximum.reduceat(features, starts)
    cuts = low + rng.random(low.shape) * (high - low)
    is_above = features > np.repeat(cuts, counts, axis=0)
    centred = targets - np.repeat(np.add.reduceat(targets, starts) / counts, counts)
    n_above = np.add.reduceat(is_above, starts, dtype=np.int64)
    pairs = n_above * (counts[:, None] - n_above)
    # The fall in squared error, up to a factor for each run.
    gains = np.add.reduceat(is_above * centred[:, None], starts) ** 2 / np.maximum(pairs, 1)
    gains = np.where(pairs > 0, gains * (rng.random(low.shape) < FEATURE_SHARE), -1)
    best, runs = gains.argmax(axis=1), np.arange(len(starts))
    return best, np.where(pairs[runs, best] > 0, cuts[runs, best], np.inf)
