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
from .advice import Advice, Adviser
from .cost_model import CostModel, read_costs
from .lattice import Lattice
from .observations import Observations

WEIGHT = 1.5
FEE_SHARE = 0.05
# The initial design is moved this share of the way to the cheap end.
PULL = 0.4


class Thrift(NamedTuple):
    """The acquisition's term for cost."""

    model: CostModel
    log_fee: float

    def log_factor(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        log_costs = self.model.predict(positions, active)
        return np.asarray(-WEIGHT * np.logaddexp(log_costs - self.log_fee, 0.0))


class CostAdviser(Adviser):
    """Changes nothing in a search that has neither a `cheap` end nor costs."""

    def __init__(self, lattice: Lattice, cheap: dict[str, Any] | None) -> None:
        self._lattice = lattice
        codes, unnamed = lattice.space.encode(cheap or {})
        # The position of the cheap end, with NaN on the axes that have none.
        self._end = lattice.of_codes(codes[None])[0]
        self._end[np.isin(lattice.space.axis_names, unnamed)] = np.nan

    def move_design(self, positions: FloatArray, step: int) -> FloatArray:
        # A category has no way to go part of. Every other point takes the cheap choice, so that
        # the design still shows what the others are worth.
        pull = np.where(self._lattice.is_ordered, PULL, step % 2 == 0)
        return np.where(np.isnan(self._end), positions, positions + pull * (self._end - positions))

    def advise(self, observations: Observations, step: int) -> Advice:
        costs = read_costs(observations)
        if costs is None:
            return Advice()
        model = CostModel(costs, self._lattice.is_ordered, self._end)
        return Advice(terms=(Thrift(model, float(np.log(FEE_SHARE * costs.total))),))
