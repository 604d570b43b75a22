"""The acquisition's main term for one objective: expected improvement."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import erfcx

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from ..._results.outcomes import COMPLETE
from .acquisition import Term
from .feasibility import fit_feasibility
from .observations import Observations


class Forecast(NamedTuple):
    """A normal distribution of each position's target, and the log of a factor on its score."""

    mean: FloatArray
    deviation: FloatArray
    log_weight: FloatArray | float = 0.0


class LossModel(Protocol):
    """A model of some rows' `targets`, which are lower for better losses."""

    targets: FloatArray
    expected_of_pending: FloatArray

    def forecast(self, positions: FloatArray, active: BoolArray) -> Forecast:
        """What trials would report at `positions`, whose inactive axes are blank."""


class ExpectedImprovement(NamedTuple):
    """How far a trial is expected to fall below the `incumbent` target."""

    model: LossModel
    incumbent: float

    def log_factor(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        mean, deviation, log_weight = self.model.forecast(positions, active)
        lead = (self.incumbent - mean) / deviation
        return np.asarray(np.log(deviation) + _log_improvement(lead) + log_weight)


def feasible_improvement(
    observations: Observations, rows: IntArray, model: LossModel, extent: FloatArray
) -> list[Term | None]:
    """The terms for a `model` of the finished `rows`: improvement, and the chance of feasibility.

    The incumbent is the best target of a complete and feasible trial, or a better one that a
    pending point is expected to bring.
    """
    is_feasible = observations.is_feasible[rows]
    violations = np.where(is_feasible, 0.0, observations.violations[rows])
    feasibility = fit_feasibility(
        observations.positions[rows], violations, extent, observations.latest_pending
    )
    counts = is_feasible & (observations.status[rows] == COMPLETE)
    targets, expected = model.targets[counts if counts.any() else ...], model.expected_of_pending
    if feasibility is not None:
        expected = expected[feasibility.is_pending_feasible]
    incumbent = min(targets.min(), expected.min(initial=np.inf))
    return [ExpectedImprovement(model, incumbent), feasibility]


def _log_improvement(lead: FloatArray) -> FloatArray:
    """The logarithm of E[max(lead + Z, 0)] for a standard normal Z, up to a constant.

    `lead` is z = (incumbent - mean) / deviation. The expectation is pdf(z) + z cdf(z), which
    underflows far below zero. Following Ament and others, "Unexpected Improvements to Expected
    Improvement" (2023), it is taken as pdf(z) (1 + z sqrt(pi / 2) erfcx(-z / sqrt(2))). Outside
    the range in which that is accurate only the order matters, which the last term keeps.
    """
    z = np.minimum(np.maximum(lead, -1e3), 20.0)
    scores: FloatArray = np.log1p(z * np.sqrt(np.pi / 2) * erfcx(z * -np.sqrt(0.5))) - z * z / 2
    return scores + np.arcsinh((lead - z) / 20)
