"""The model of one objective, and what a step down its scale is worth."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ...._basics.arrays import BoolArray, FloatArray
from ..forest import Forest
from ..gaussian_process import GaussianProcess, Kernel, KernelPrior, Sample, fit_kernel
from ..global_model import MAX_TIE_CHANCE
from ..targets import noisiness
from .warp import BENDS, Warp

# In targets: how far the reference point lies beyond the worst, so that the front's ends count.
MARGIN = 0.3
# All values worse than a typical configuration's are together worth this share of the better
# ones. At full worth, the volume is mostly that of models too poor or too costly to be chosen.
WORTH_OF_POOR = 0.1
# The forest follows the steps that the process smooths over, but blurs its trends.
FOREST_SHARE = 0.3
# A plateau holds at least so many results, and this share of all. Fewer are equal by chance, or
# because the objective reads only a few parameters.
LEAST_PLATEAU, PLATEAU_SHARE = 4, 0.25


class ObjectiveScale(NamedTuple):
    """Rising targets, and the worth of a unit of target in the stretch below each of them."""

    knots: FloatArray
    slopes: FloatArray

    def expected_gains(self, mean: FloatArray, deviation: FloatArray) -> FloatArray:
        """The expected worth of the way from a normal target up to minus infinity and each knot.

        With slopes of 1, the row of a knot t is the expected improvement s (z cdf(z) + pdf(z)),
        where s is the deviation and z = (t - mean) / s. Each stretch adds its slope times the
        rise of that along it.
        """
        z = (self.knots[:, None] - mean) / deviation
        gains = np.zeros((len(z) + 1, len(mean)))
        gains[1:] = deviation * (z * ndtr(z) + np.exp(z * z / -2) / math.sqrt(2 * math.pi))
        np.cumsum((gains[1:] - gains[:-1]) * self.slopes[:, None], axis=0, out=gains[1:])
        return gains


class ObjectiveModel:
    """A Gaussian process of one objective's warped values, and of the rows' tie shares.

    The commonest value may be a plateau, such as the score of a constant prediction. A forecast
    is then a mixture of that very value and a normal distribution.

    Gains are measured in the objective's own units, not the warped ones, from its best value up
    to a typical one. They count for little from there to `reference`, which is a target.
    """

    def __init__(
        self, sample: Sample, warp: Warp, kernel: Kernel, ties: FloatArray, pending: FloatArray
    ) -> None:
        self._sample, self.warp = sample, warp
        self._process = GaussianProcess(kernel, sample, pending)
        is_on_plateau = _on_plateau(sample.targets)
        self._plateau = sample.targets[is_on_plateau][:1]
        self._coefficients = self._process.coefficients(
            np.array([sample.targets, ties, is_on_plateau])
        )
        self._forest: Forest | None = None
        self.expected_of_pending = self._process.expected_of_pending
        self.reference = self._typical = float(sample.targets.max()) + MARGIN

    def add_forest(self, is_ordered: BoolArray) -> None:
        """Mix a forest's opinion into the mean."""
        self._forest = Forest(self._sample.positions, self._sample.targets, is_ordered)

    def discount_beyond_median(self, positions: FloatArray, best: float) -> None:
        """Take the median prediction at `positions` as typical, but keep it worse than `best`."""
        median = float(np.median(self._process.predict(positions)[0]))
        self._typical = min(max(median, best + MARGIN / 3), self.reference - MARGIN / 2)

    def forecast(
        self, positions: FloatArray, scale: ObjectiveScale
    ) -> tuple[FloatArray, FloatArray]:
        """The expected gains on `scale`, and the chances of repeating a known result."""
        # Noise is left out of the deviation, or the front's neighbours would always promise.
        means, variance = self._process.posterior(positions, self._coefficients)
        mean, tie_chance, plateau_chance = means
        if self._forest is not None:
            mean += FOREST_SHARE * (self._forest.predict(positions) - mean)
        gains = scale.expected_gains(mean, np.sqrt(variance))
        if len(self._plateau):
            on_plateau = scale.expected_gains(self._plateau, np.array([1e-12]))
            # The chance is too rough to raise the hopes of a position that is forecast worse.
            shortfall = np.maximum(gains - on_plateau, 0)
            gains -= np.clip(plateau_chance, 0, MAX_TIE_CHANCE) * shortfall
        return gains, tie_chance

    def scale(self, corners: FloatArray) -> ObjectiveScale:
        """A scale that has the `corners` among its knots, and ends at the last of them."""
        warp, least, typical = self.warp, self._sample.targets.min(), self._typical
        knots = np.append(corners, [least, (least + typical) / 2, typical])
        knots = np.unique(np.minimum(knots, corners.max()))
        middles = np.append(knots[0], (knots[1:] + knots[:-1]) / 2)
        slopes = warp.deviation * (1 + warp.bend * warp.excess(middles))  # d excess / d target
        if typical < self.reference:
            good = float(warp.excess(np.array(typical)))
            slopes[middles > typical] = WORTH_OF_POOR * good / (self.reference - typical)
        return ObjectiveScale(knots, slopes)


def _on_plateau(targets: FloatArray) -> BoolArray:
    """Which targets have the commonest value, if that is common enough and not the best."""
    levels, counts = np.unique(targets, return_counts=True)
    commonest = int(counts.argmax())
    is_plateau = commonest > 0 and counts[commonest] >= max(
        LEAST_PLATEAU, PLATEAU_SHARE * len(targets)
    )
    return np.asarray((targets == levels[commonest]) & is_plateau)


def warped_sample(positions: FloatArray, values: FloatArray, warp: Warp) -> Sample:
    targets = warp.targets(values)
    return Sample(positions, targets, noisiness(targets))


def likeliest_warp(positions: FloatArray, values: FloatArray, kernel: Kernel) -> Warp:
    """The warp under which the values are most probable, at the kernel's best amplitude.

    For n targets y with the covariance K, that log likelihood is -n/2 log(y' K^-1 y) plus the
    Jacobian term, up to a constant. See Snelson, Rasmussen and Ghahramani, "Warped Gaussian
    Processes" (2003).
    """
    warps = [Warp.of(values, bend) for bend in BENDS]
    sample = warped_sample(positions, values, warps[0])
    precision = GaussianProcess(kernel, sample, positions[:0]).precision

    def likelihood(warp: Warp) -> float:
        targets = warp.targets(values)
        misfit = float(np.einsum("i,ij,j", targets, precision, targets))
        return warp.log_slope(targets) - len(values) / 2 * math.log(max(misfit, 1e-300))

    return max(warps, key=likelihood)


def fit_objective(
    positions: FloatArray, values: FloatArray, prior: KernelPrior, extent: FloatArray
) -> Kernel:
    """The most probable kernel, under the warp that the prior's own kernel favours."""
    weight, *variances = (math.exp(mean) for mean, _ in prior)
    warp = likeliest_warp(positions, values, Kernel(weight / extent**2, *variances))
    return fit_kernel(warped_sample(positions, values, warp), prior, extent)
