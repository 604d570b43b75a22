"""The global step's forecast of a trial, made for what real model fits do.

A Gaussian process alone sends trials to the corners, where its trends and its doubt are
greatest, and keeps returning to a plateau that holds the best value. So it gets a prior mean that
rises towards the faces, a forest's second opinion, and the chance of leaving the known plateaus.
"""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from .advice import Advice
from .forest import Forest
from .gaussian_process import GaussianProcess, Kernel, Sample
from .improvement import Forecast
from .input_warp import InputWarp
from .observations import Observations
from .targets import noisiness, ranked_targets, tie_shares

# People put a range around what they expect to work. Before any evidence, a corner is taken to
# be worse than the centre by this many standard deviations of the results.
PRIOR_MEAN_AT_CORNER = 0.8
# A fitted kernel is surer than a few dozen results warrant, so its deviations are widened.
DEVIATION_INFLATION = 1.35
# A larger share slows the search of a branch with few trials.
FOREST_SHARE = 0.2
# A tie is never taken for certain: a plateau may hold a dip.
MAX_TIE_CHANCE = 0.95
# Above 1, because a trial that ties also teaches the model next to nothing.
TIE_AVERSION = 1.5


class GlobalSample:
    """Some finished rows as the global step models them.

    `targets` are their ranked losses, and `residuals` what the prior mean leaves of those.
    """

    def __init__(
        self,
        observations: Observations,
        rows: IntArray,
        is_ordered: BoolArray,
        advice: Advice,
        warp: InputWarp,
    ) -> None:
        self.positions, self.losses = observations.positions[rows], observations.losses[rows]
        self.is_ordered, self.warp = is_ordered, warp
        active = observations.conditions.active(self.positions)
        self._n_read = max(float(active.sum(axis=1).mean()), 1.0)
        self.targets = ranked_targets(self.losses)
        self._further_means = [fit(self.positions, self.targets) for fit in advice.prior_means]
        residuals = self.targets - self.prior_mean(self.positions, active)
        noise = noisiness(self.targets) * observations.noisiness[rows]
        self.residuals = Sample(warp(self.positions), residuals, noise)

    def prior_mean(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        """A bowl over the ordered axes that are read, plus what the advisers expect.

        (2x - 1)^2 averages 1/3 along an axis. Without that, every branch is level with the others
        on average, however many axes it reads.
        """
        heights = (np.square(2 * self.warp(positions) - 1) - 1 / 3) * (active & self.is_ordered)
        mean: FloatArray = heights.sum(axis=1) * (PRIOR_MEAN_AT_CORNER / self._n_read)
        for further in self._further_means:
            mean = mean + further(positions, active)
        return mean


class GlobalModel:
    """Forecasts in the units of its sample's targets."""

    def __init__(self, sample: GlobalSample, kernel: Kernel, observations: Observations) -> None:
        pending = observations.latest_pending
        self._sample, self.targets = sample, sample.targets
        self._process = GaussianProcess(kernel, sample.residuals, sample.warp(pending))
        self._forest = Forest(sample.positions, sample.targets, sample.is_ordered)
        # Axes that change the loss are those that lead off a plateau, so one kernel serves both.
        self._coefficients = self._process.coefficients(
            np.array([sample.residuals.targets, tie_shares(sample.losses)])
        )
        self.expected_of_pending = self._process.expected_of_pending + sample.prior_mean(
            pending, observations.conditions.active(pending)
        )

    def forecast(self, positions: FloatArray, active: BoolArray) -> Forecast:
        # Noise is left out of the deviation, or the best point's neighbours would always promise.
        (residual, tie_chance), variance = self._process.posterior(
            self._sample.warp(positions), self._coefficients
        )
        mean = residual + self._sample.prior_mean(positions, active)
        mean += FOREST_SHARE * (self._forest.predict(positions) - mean)
        log_weight = TIE_AVERSION * np.log1p(-np.clip(tie_chance, 0, MAX_TIE_CHANCE))
        return Forecast(mean, DEVIATION_INFLATION * np.sqrt(variance), log_weight)
