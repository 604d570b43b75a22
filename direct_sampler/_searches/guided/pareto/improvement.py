"""The acquisition function: expected hypervolume improvement, times the chance of feasibility.

A result y adds to the hypervolume its overlap with each open cell [l, u], which is the product
over the objectives of max(u - y, 0) - max(l - y, 0). The models are independent, so the
expectation of that product is the product of the expectations, and each is a difference of two
expected improvements. See Yang, Emmerich, Deutz and Bäck, "Efficient computation of expected
hypervolume improvement using box decomposition algorithms" (2019).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...._basics.arrays import FloatArray, IntArray
from ..wide_model import MAX_TIE_CHANCE
from .cells import open_cells
from .constraint import ConstraintModel
from .evidence import Evidence, nondominated
from .objective import ObjectiveModel, ObjectiveScale

# A trial that repeats a result in every objective adds nothing, and teaches next to nothing.
TIE_AVERSION = 2.0


class HypervolumeImprovement:
    """A function from positions to log scores.

    Pending points that are expected to be feasible join the front at their predicted values. Of
    a large front, only the part around the row `anchor` can be improved on.
    """

    def __init__(
        self,
        evidence: Evidence,
        models: Sequence[ObjectiveModel],
        constraint: ConstraintModel | None,
        anchor: int,
    ) -> None:
        self._conditions, self._constraint = evidence.conditions, constraint
        values = evidence.objectives[np.append(anchor, evidence.front)].T
        known = np.array([m.warp.targets(v) for m, v in zip(models, values, strict=True)]).T
        expected = np.array([model.expected_of_pending for model in models]).T
        if constraint is not None:
            expected = expected[constraint.is_pending_feasible]
        front = known[1:]
        if len(expected):
            front = np.concatenate([front, expected])
            front = front[nondominated(front)]
        cells = open_cells(front, np.array([model.reference for model in models]), known[0])
        self._terms: list[tuple[ObjectiveModel, ObjectiveScale, IntArray, IntArray]] = []
        for model, lower, upper in zip(models, cells.lower.T, cells.upper.T, strict=True):
            scale = model.scale(np.append(lower[np.isfinite(lower)], upper))
            ends = scale.knots.searchsorted([lower, upper], side="right")
            self._terms.append((model, scale, ends[0], ends[1]))

    def __call__(self, positions: FloatArray) -> FloatArray:
        positions = self._conditions.blank(positions)
        overlaps, tie_chance = np.ones((1, 1)), np.zeros(len(positions))
        for model, scale, lower, upper in self._terms:
            gains, chance = model.forecast(positions, scale)
            overlaps = overlaps * (gains[upper] - gains[lower])
            tie_chance += chance / len(self._terms)
        scores: FloatArray = np.log(np.maximum(overlaps.sum(axis=0), np.finfo(float).tiny))
        scores += TIE_AVERSION * np.log1p(-np.clip(tie_chance, 0, MAX_TIE_CHANCE))
        if self._constraint is not None:
            scores += self._constraint.log_chance(positions)
        return scores
