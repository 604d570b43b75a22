"""A second opinion on the mean: extremely randomised trees (Geurts, Ernst and Wehenkel, 2006).

Trees follow steps and cliffs, and never carry a trend past the data, as a Gaussian process does.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.tree import ExtraTreeRegressor

from ..._basics.arrays import BoolArray, FloatArray

# The forest is a minor part of the forecast, so a few trees are smooth enough.
N_TREES = 10
# Each split is the best of random cuts on this share of the features, so that the trees differ.
FEATURE_SHARE = 0.6


class Forest:
    """Trees fitted to positions. The same positions and targets always give the same trees."""

    def __init__(self, positions: FloatArray, targets: FloatArray, is_ordered: BoolArray) -> None:
        self._is_ordered = is_ordered
        choices = [
            (axis, choice)
            for axis in np.flatnonzero(~is_ordered).tolist()
            for choice in np.unique(positions[:, axis]).tolist()
        ]
        self._axes = [axis for axis, _ in choices]
        self._choices = np.array([choice for _, choice in choices])
        features, state = self._features(positions), np.random.RandomState(len(targets))
        # ExtraTreesRegressor would spend ten times as long on its checks as on such small trees.
        with config_context(skip_parameter_validation=True):
            self._trees = [
                ExtraTreeRegressor(
                    min_samples_split=3, max_features=FEATURE_SHARE, random_state=state
                )
                .fit(features, targets, check_input=False)
                .tree_
                for _ in range(N_TREES)
            ]

    def predict(self, positions: FloatArray) -> FloatArray:
        features = self._features(positions)
        # The estimators' own predict would double the cost of a step.
        total = sum(tree.predict(features).ravel() for tree in self._trees)
        return np.asarray(total / N_TREES)

    def _features(self, positions: FloatArray) -> NDArray[np.float32]:
        """The ordered axes, and a column of ones and zeros for each choice that was tried."""
        columns = [positions[:, self._is_ordered], positions[:, self._axes] == self._choices]
        return np.ascontiguousarray(np.concatenate(columns, axis=1), dtype=np.float32)
