"""The chance that a trial fails, modelled apart from its value.

A fit that diverges marks a bad region; a lost disk says nothing about its parameters. A Gaussian
process of who failed tells them apart, since it puts down to noise what no position explains.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from ..._results.outcomes import COMPLETE, FAILED, PRUNED
from .acquisition import Term
from .gaussian_process import GaussianProcess, Kernel, KernelPrior, Sample, fit_kernel
from .observations import Observations
from .refit import LatestFit

# The targets are 0 and 1. Until failures turn up among successes, they are taken for regions.
PRIOR = KernelPrior(weights=(0.5, 1.0), joint=(-2.3, 1.0), additive=(-1.6, 1.0), noise=(-3.0, 1.5))
# A position explains a failure if its chance lies this far along from the overall rate to 1.
EXPLAINED = 0.6
# No position is taken to fail for certain.
MAX_CHANCE = 0.95
# Above 1, because a failure also teaches the model of the values nothing.
AVERSION = 2.5
# These bound the cost of a step. Failures before the latest are left out of the models.
LATEST_ROWS, EARLIER_ROWS, MAX_FAILURES = 50, 30, 200


class SuccessChance(NamedTuple):
    """The acquisition's term for failures. The `process` models their excess over the `rate`."""

    process: GaussianProcess
    rate: float

    def log_factor(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        chance = self.rate + self.process.mean(positions)
        return np.asarray(AVERSION * np.log1p(-np.clip(chance, 0, MAX_CHANCE)))


class FailureSieve:
    """Counts a failure that its position explains as the worst result, and leaves out any other.

    A trial that was stopped although it promised to be the best also brought no result. Where
    that is the rule, its estimate must not keep drawing the search there.
    """

    def __init__(self, extent: FloatArray) -> None:
        self._extent = extent
        self._latest: LatestFit[Kernel] = LatestFit()

    def sift(self, observations: Observations) -> tuple[Observations, tuple[Term, ...]]:
        """What the model of the values should see, and the terms to add to the acquisition."""
        status, losses = observations.status, observations.losses
        best = observations.feasible_losses[status == COMPLETE].min(initial=np.inf)
        is_lost = (status == FAILED) | ((status == PRUNED) & (losses < best) & (best < np.inf))
        # A trial that was stopped for being poor does not show whether a good one would finish.
        rows = np.flatnonzero(is_lost | (status == COMPLETE) | (best == np.inf))
        earlier = rows[:-LATEST_ROWS]
        rows = np.append(earlier[:: len(earlier) // EARLIER_ROWS + 1], rows[-LATEST_ROWS:])
        if is_lost[rows].all() or not is_lost[rows].any():
            return observations, ()
        rate = float(is_lost[rows].mean())
        sample = Sample(observations.positions[rows], is_lost[rows] - rate, np.ones(len(rows)))
        kernel = self._latest.get(sample, lambda: fit_kernel(sample, PRIOR, self._extent))
        process = GaussianProcess(kernel, sample, sample.positions[:0])

        lost = np.flatnonzero(is_lost)[-MAX_FAILURES:]
        explained = lost[process.mean(observations.positions[lost]) > EXPLAINED * (1 - rate)]
        losses, is_kept = losses.copy(), status != FAILED
        losses[explained], is_kept[explained] = np.inf, True
        sifted = replace(observations, losses=losses).subset(np.flatnonzero(is_kept))
        return sifted, (SuccessChance(process, rate),)
