"""The acquisition's main term for several objectives: expected hypervolume improvement.

A result y adds to the hypervolume its overlap with each open cell [l, u], which is the product
over the objectives of max(u - y, 0) - max(l - y, 0). The models are independent, so the
expectation of that product is the product of the expectations, and each is a difference of two
expected improvements. See Yang, Emmerich, Deutz and Bäck, "Efficient computation of expected
hypervolume improvement using box decomposition algorithms" (2019).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...._basics.arrays import BoolArray, FloatArray, IntArray
from ..feasibility import Feasibility
from ..global_model import MAX_TIE_CHANCE
from .cells import open_cells
from .evidence import Evidence, nondominated
from .objective import ObjectiveModel, ObjectiveScale

# A trial that repeats a result in every objective adds nothing, and teaches next to nothing.
TIE_AVERSION = 2.0


class HypervolumeImprovement:
    """The volume that a trial is expected to add to the front, unless it ties with a result.

    Pending points that are expected to be feasible join the front at their predicted values. Of
    a large front, only the part around the row `anchor` can be improved on.
    """

    def __init__(
        self,
        evidence: Evidence,
        models: Sequence[ObjectiveModel],
        feasibility: Feasibility | None,
        anchor: int,
    ) -> None:
        values = evidence.objectives[np.append(anchor, evidence.front)].T
        known = np.array([m.warp.targets(v) for m, v in zip(models, values, strict=True)]).T
        expected = np.array([model.expected_of_pending for model in models]).T
        if feasibility is not None:
            expected = expected[feasibility.is_pending_feasible]
        front = known[1:]
        if len(expected):
            front = np.concatenate([front, expected])
            front = front[nondominated(front)]
        cells = open_cells(front, np.array([model.reference for model in models]), known[0])
        self._objectives: list[tuple[ObjectiveModel, ObjectiveScale, IntArray, IntArray]] = []
        for model, lower, upper in zip(models, cells.lower.T, cells.upper.T, strict=True):
            scale = model.scale(np.append(lower[np.isfinite(lower)], upper))
            ends = scale.knots.searchsorted([lower, upper], side="right")
            self._objectives.append((model, scale, ends[0], ends[1]))

    def log_factor(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        overlaps, tie_chance = np.ones((1, 1)), np.zeros(len(positions))
        for model, scale, lower, upper in self._objectives:
            gains, chance = model.forecast(positions, scale)
            overlaps = overlaps * (gains[upper] - gains[lower])
            tie_chance += chance / len(self._objectives)
        scores: FloatArray = np.log(np.maximum(overlaps.sum(axis=0), np.finfo(float).tiny))
        scores += TIE_AVERSION * np.log1p(-np.clip(tie_chance, 0, MAX_TIE_CHANCE))
        return scores
