"""Costs in a guided search: start near the cheap end, and weigh each gain against its cost.

The acquisition is divided by (cost + fee)^WEIGHT, where the fee is a share of all that has been
spent so far. At first that is nearly expected improvement per unit of cost (Snoek and others,
"Practical Bayesian Optimization of Machine Learning Algorithms", 2012). As the fee outgrows the
costs, they matter ever less. So the weight cools, as in Lee and others, "Cost-aware Bayesian
Optimization" (2020), but needs no budget.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from ..._clock.cheap import rates_to_raise
from .advice import Advice, Adviser
from .cost_model import CostModel, read_costs
from .lattice import Lattice
from .observations import Observations

# Above 1, because a cheap trial also teaches the model as much as a dear one does.
WEIGHT = 1.5
FEE_SHARE = 0.05
# The initial design is moved this share of the way to the cheap end. Further on, models are too
# small to show what the other parameters do, and little more time is saved.
PULL = 0.35
# People offer dear values because they expect more of them. Before any evidence, the dear end of
# an axis is taken to be better than its cheap end by this many standard deviations of the results.
WORTH_OF_SIZE = 1.5


class CostTerm(NamedTuple):
    """The acquisition's term for cost, less a constant."""

    model: CostModel
    log_fee: float

    def log_factor(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        log_costs = self.model.predict(positions, active)
        return np.asarray(-WEIGHT * np.logaddexp(log_costs - self.log_fee, 0.0))


class CostAdviser(Adviser):
    """Changes nothing in a search that has neither a `cheap` end nor costs."""

    def __init__(self, lattice: Lattice, cheap: dict[str, Any] | None) -> None:
        space, self._is_ordered = lattice.space, lattice.is_ordered
        codes, unnamed = space.encode(cheap or {})
        is_named = ~np.isin(space.axis_names, unnamed)
        # The position of the cheap end, with NaN on the axes that have none.
        self._end = np.where(is_named, lattice.of_codes(codes[None])[0], np.nan)
        self._sizes = np.flatnonzero(is_named & self._is_ordered)
        # A short training needs long steps, so the design also moves to higher learning rates.
        is_rate = np.isin(space.axis_names, rates_to_raise(space, cheap or {}))
        self._design_end = np.where(is_rate & ~is_named, 1.0, self._end)

    def move_design(self, positions: FloatArray, step: int) -> FloatArray:
        # A category cannot be approached. Every other point takes the cheap choice, so that the
        # design still shows what the others are worth.
        pull = np.where(self._is_ordered, PULL, step % 2 == 0)
        return np.asarray(positions + pull * np.nan_to_num(self._design_end - positions))

    def advise(self, observations: Observations, step: int) -> Advice:
        costs = read_costs(observations)
        if costs is None:
            return Advice()
        model = CostModel(costs, self._is_ordered, self._end)
        term = CostTerm(model, float(np.log(FEE_SHARE * costs.total)))
        return Advice(terms=(term,), prior_means=(lambda positions, targets: self._prior_mean,))

    def _prior_mean(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        """Falls with size. Its variance over the cube is the same for any number of sizes."""
        offsets = np.abs(positions[:, self._sizes] - self._end[self._sizes]) - 0.5
        return np.asarray(-WORTH_OF_SIZE * offsets.sum(axis=1) / np.sqrt(len(self._sizes) or 1))
