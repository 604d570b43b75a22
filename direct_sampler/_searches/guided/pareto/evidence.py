"""What a history says about several objectives, and which of its rows the models should see."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from moocore import is_nondominated

from ...._basics.arrays import BoolArray, FloatArray, IntArray
from ..conditions import Conditions
from ..observations import Observations

# A model's cost grows with the cube of its rows. Of these, the first trials show the whole space,
# the front shows where to improve, and the latest keep the search from repeating itself.
MAX_ROWS, FIRST_ROWS, FRONT_ROWS = 100, 15, 45


@dataclass(frozen=True)
class Evidence:
    """The finished rows in hand-out order, and the positions of the latest pending ones.

    `objectives` has a column for each objective that varies, and is infinite in failed and pruned
    rows. While no row is feasible its only column is the violation, and all count as feasible.
    """

    positions: FloatArray
    objectives: FloatArray
    violations: FloatArray
    pending: FloatArray
    conditions: Conditions

    @classmethod
    def of(cls, observations: Observations) -> Evidence:
        objectives, violations = observations.objectives, observations.violations
        has_values = np.isfinite(objectives[:, 0])
        if violations[has_values].all():
            # An infinite violation is still better than a failure.
            capped = np.minimum(violations, np.finfo(float).max)
            objectives = np.where(has_values, capped, np.inf)[:, None]
            violations = np.zeros(len(violations))
        return cls(
            observations.positions,
            objectives[:, (objectives != objectives[:1]).any(axis=0)],
            violations,
            observations.latest_pending,
            observations.conditions,
        )

    @cached_property
    def front(self) -> IntArray:
        """The feasible rows that no other dominates; of equal ones, the first."""
        rows = np.flatnonzero((self.violations == 0) & np.isfinite(self.objectives[:, 0]))
        return rows[nondominated(self.objectives[rows])] if len(rows) else rows

    @cached_property
    def ties(self) -> FloatArray:
        """Of the results that equal a row's in every objective, the share that were repeats."""
        _, group, counts = np.unique(
            self.objectives, axis=0, return_inverse=True, return_counts=True
        )
        shares: FloatArray = 1 - 1 / counts[group.ravel()]
        return shares

    def first(self, count: int) -> Evidence:
        """The first `count` finished rows alone."""
        return replace(
            self,
            positions=self.positions[:count],
            objectives=self.objectives[:count],
            violations=self.violations[:count],
        )

    def anchor(self, weights: FloatArray) -> int:
        """The row of the front with the least weighted Chebyshev distance to its ideal point."""
        halves = self.objectives[self.front] / 2  # Their differences cannot overflow.
        excess = halves - halves.min(axis=0)
        spans = excess.max(axis=0)
        shares = excess / np.where(spans > 0, spans, 1.0)
        return int(self.front[(shares * weights).max(axis=1).argmin()])

    def overview(self) -> IntArray:
        """At most MAX_ROWS rows that stand for all, with the best in each objective among them."""
        count, front = len(self.objectives), self.front
        if count <= MAX_ROWS:
            return np.arange(count)
        wanted = [np.arange(FIRST_ROWS), np.arange(count - 1, count - 1 - MAX_ROWS, -1)]
        if len(front):
            along = front[np.argsort(self.objectives[front, 0], kind="stable")]
            ends = front[self.objectives[front].argmin(axis=0)]
            wanted = [ends, along[np.arange(FRONT_ROWS) * len(along) // FRONT_ROWS], *wanted]
        rows = np.concatenate(wanted)
        return np.sort(rows[np.sort(np.unique(rows, return_index=True)[1])][:MAX_ROWS])


def nondominated(points: FloatArray) -> BoolArray:
    """Which points no other dominates; of equal ones, the first."""
    if points.shape[1] == 1:
        is_least: BoolArray = np.arange(len(points)) == points.argmin()
        return is_least
    firsts = np.unique(points, axis=0, return_index=True)[1]
    is_kept = np.zeros(len(points), dtype=bool)
    is_kept[firsts] = is_nondominated(points[firsts])
    return is_kept
