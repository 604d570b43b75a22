"""The acquisition function: expected improvement, times its chance of being feasible."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import erfcx, log_ndtr

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from .gaussian_process import GaussianProcess, Prior, Sample, fit_kernel
from .observations import Observations
from .targets import feasibility_targets

# Margins have unit size by construction, and come from distances, which have little noise.
CONSTRAINT_PRIOR = Prior(weights=(0.0, 1.0), joint=(0.0, 1.0), additive=(0.0, 1.0), noise=(-6, 1))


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


class Acquisition:
    """A `model` of the finished `rows`, as a function from positions to log scores.

    The incumbent is the best feasible target, or a better one that a pending point is expected
    to bring.
    """

    def __init__(
        self, observations: Observations, rows: IntArray, model: LossModel, extent: FloatArray
    ) -> None:
        self._conditions, self._model = observations.conditions, model
        positions, is_feasible = observations.positions[rows], observations.is_feasible[rows]
        self._constraint = None
        targets, expected = model.targets, model.expected_of_pending
        if is_feasible.any() and not is_feasible.all():
            margins = feasibility_targets(positions, is_feasible)
            sides = Sample(positions, margins, np.ones(len(rows)))
            self._constraint = GaussianProcess(
                fit_kernel(sides, CONSTRAINT_PRIOR, extent), sides, observations.latest_pending
            )
            targets = targets[is_feasible]
            expected = expected[self._constraint.expected_of_pending < 0]
        self._incumbent = min(targets.min(), expected.min(initial=np.inf))

    def __call__(self, positions: FloatArray) -> FloatArray:
        active = self._conditions.active(positions)
        positions = np.where(active, positions, self._conditions.blanks)
        mean, deviation, log_weight = self._model.forecast(positions, active)
        lead = (self._incumbent - mean) / deviation
        scores: FloatArray = np.log(deviation) + _log_improvement(lead) + log_weight
        if self._constraint is not None:
            mean, deviation = self._constraint.predict(positions)
            scores += log_ndtr(-mean / deviation)
        return scores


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
