"""The acquisition function: expected improvement, times its chance of being feasible."""

from __future__ import annotations

import numpy as np
from scipy.special import erfcx, log_ndtr

from ..._basics.arrays import FloatArray, IntArray
from .gaussian_process import GaussianProcess, Kernel, Prior, Sample, fit_kernel
from .observations import Observations
from .targets import feasibility_targets

MAX_PENDING = 64
CONSTRAINT_PRIOR = Prior(weights=(0.0, 1.0), joint=(0.0, 1.0), additive=(0.0, 1.0), noise=(-6, 1))


class Acquisition:
    """Models of the finished `rows`, as a function from positions to log scores.

    `boldness` multiplies the model's standard deviation.
    """

    def __init__(
        self,
        observations: Observations,
        rows: IntArray,
        sample: Sample,
        kernel: Kernel,
        extent: FloatArray,
        boldness: float = 1.0,
    ) -> None:
        self._conditions, self._boldness = observations.conditions, boldness
        pending, is_feasible = observations.pending[-MAX_PENDING:], observations.is_feasible[rows]
        self._loss = GaussianProcess(kernel, sample, pending)
        self._constraint = None
        targets, expected = sample.targets, self._loss.expected_of_pending
        if is_feasible.any() and not is_feasible.all():
            margins = feasibility_targets(sample.positions, is_feasible)
            sides = Sample(sample.positions, margins, np.ones(len(rows)))
            self._constraint = GaussianProcess(
                fit_kernel(sides, CONSTRAINT_PRIOR, extent), sides, pending
            )
            targets = targets[is_feasible]
            expected = expected[self._constraint.expected_of_pending < 0]
        self._incumbent = min(targets.min(), expected.min(initial=np.inf))

    def __call__(self, positions: FloatArray) -> FloatArray:
        positions = self._conditions.blank(positions)
        mean, deviation = self._loss.predict(positions)
        deviation *= self._boldness
        scores: FloatArray = np.log(deviation) + _log_improvement(
            (self._incumbent - mean) / deviation
        )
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
