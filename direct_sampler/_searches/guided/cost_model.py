"""What a whole trial would cost at any position: a ridge regression of the costs' logarithms."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from ..._results.details import COST, INTERMEDIATE
from ..._results.outcomes import COMPLETE, PRUNED
from .linalg import inverse
from .observations import Observations

# The latest rows are modelled, which bounds the time of a step.
MAX_ROWS = 100
# Standard deviations, in logarithms of cost: of a timing, and of the effect of one feature.
NOISE, EFFECT = 0.25, 0.7
# Until the costs say otherwise, the logarithm rises by this much across an axis with a cheap end.
SLOPE_FROM_CHEAP = 1.5
# A cost of zero has no logarithm, and counts as this share of the median of the others.
ZERO_SHARE = 0.01


class Costs(NamedTuple):
    """Rows that have a cost, and the `total` spent on all rows, in units of the dearest.

    `logs` are those of a whole trial's cost, or only lower bounds of it where `is_bound`.
    """

    positions: FloatArray
    active: BoolArray
    logs: FloatArray
    is_bound: BoolArray
    total: float


def read_costs(observations: Observations) -> Costs | None:
    """The costs that were told, or None if none is above zero."""
    costs = observations.detail(COST)
    rows = np.flatnonzero(~np.isnan(costs))
    if not costs[rows].any():
        return None
    costs = costs / costs[rows].max()
    # Rows without a cost were not free.
    total = float(costs[rows].mean()) * len(costs)
    rows, is_positive = rows[-MAX_ROWS:], costs > 0
    floor = np.log(np.median(costs[is_positive])) + np.log(ZERO_SHARE)
    logs = np.log(costs[rows], where=is_positive[rows], out=np.full(len(rows), floor))
    shares, positions = _shares_run(observations)[rows], observations.positions[rows]
    is_bound = np.isnan(shares)
    logs -= np.log(np.where(is_bound, 1.0, shares))
    return Costs(positions, observations.conditions.active(positions), logs, is_bound, total)


def _shares_run(observations: Observations) -> FloatArray:
    """How much of a whole trial each row ran, by the number of its reports; NaN if unknown."""
    curves, status = observations.detail(INTERMEDIATE), observations.status
    counts = np.array([0 if curve is None else len(curve.steps) for curve in curves])
    shares = np.where(status == COMPLETE, 1.0, np.nan)
    if whole := counts[status == COMPLETE].max(initial=0):
        is_measured = (status == PRUNED) & (counts > 0)
        shares[is_measured] = np.minimum(counts[is_measured] / whole, 1.0)
    return shares


class CostModel:
    """Each axis multiplies the cost by a factor of its own, as the sizes of a model do.

    `cheap_end` is a position, with NaN on the axes that have none.
    """

    def __init__(self, costs: Costs, is_ordered: BoolArray, cheap_end: FloatArray) -> None:
        self._is_ordered = is_ordered
        self._named = np.flatnonzero(~np.isnan(cheap_end))
        self._cheap_end = cheap_end[self._named]
        # One feature for each category that has been seen: its axis, and its index there.
        seen = [
            (axis, choice)
            for axis in np.flatnonzero(~is_ordered)
            for choice in np.unique(costs.positions[:, axis])
        ]
        self._axes, self._choices = np.array(seen, dtype=np.int64).reshape(-1, 2).T

        features = self._features(costs.positions, costs.active)
        residuals = costs.logs - self._prior_mean(costs.positions)
        is_used = costs.is_bound if costs.is_bound.all() else ~costs.is_bound
        self._fit(features[is_used], residuals[is_used])
        # A trial that broke off early says nothing of a whole one. One that broke off late does.
        is_late = ~is_used & (costs.logs > self.predict(costs.positions, costs.active))
        if is_late.any():
            self._fit(features[is_used | is_late], residuals[is_used | is_late])

    def predict(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        """The logarithm of the cost at each position."""
        effects = np.einsum("ij,j->i", self._features(positions, active), self._weights)
        return np.asarray(self._prior_mean(positions) + self._level + effects)

    def _prior_mean(self, positions: FloatArray) -> FloatArray:
        gaps = np.minimum(np.abs(positions[:, self._named] - self._cheap_end), 1.0)
        return np.asarray(SLOPE_FROM_CHEAP * gaps.sum(axis=1))

    def _features(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        """Each ordered axis's offset, its square and whether it is read; then the categories."""
        offsets = 2 * positions[:, self._is_ordered] - 1
        is_chosen = positions[:, self._axes] == self._choices
        return np.hstack([offsets, offsets**2 / 2, active[:, self._is_ordered] / 2, is_chosen])

    def _fit(self, features: FloatArray, targets: FloatArray) -> None:
        """Ridge regression in its dual form, whose matrix has a row for each trial."""
        middle, mean = features.mean(axis=0), targets.mean()
        centred = features - middle
        gram = np.einsum("ik,jk->ij", centred, centred)
        gram.flat[:: len(gram) + 1] += (NOISE / EFFECT) ** 2
        coefficients = np.einsum("ij,j->i", inverse(gram), targets - mean)
        self._weights = np.einsum("ik,i->k", centred, coefficients)
        self._level = mean - np.einsum("k,k", middle, self._weights)
